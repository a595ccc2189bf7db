"""Predicts where a dry cell's own conductivity would keep out the rain that should wet it."""

import numpy as np
from numpy.typing import ArrayLike

from seepage.conditions import Head, heads_at
from seepage.mesh import Mesh
from seepage.paper.elements import Elements
from seepage.paper.laws import CellLaws
from seepage.problem import Problem

SHUT_OUT_WARNING = (
    "The formulation 'consistent' often shuts rain out of cells this dry or this long: too much "
    "then runs off, and a factor of safety is too high. Compare with the formulation 'lumped'."
)
TOLERATED_DELAY = 1.2  # a cell's time to get wet, over the time that the rain alone would need
SLOW_SHARE = 0.1  # of the rain's duration
COLLAPSE_SHARE = 0.35  # of the rate of infiltration
STAGES = 24  # of wetting, over which those times are summed


def shuts_rain_out(problem: Problem, initial: Head | ArrayLike) -> bool:
    """Whether the formulation "consistent" would hold back the problem's rain from this state."""
    return is_throttled(problem, CellLaws(problem), cell_heads(problem.mesh, initial))


def cell_heads(mesh: Mesh, initial: Head | ArrayLike) -> np.ndarray:
    what = "the initial pressure head"
    if callable(initial):
        return heads_at(initial, mesh.centroids, what)
    return heads_at(initial, mesh.midpoints, what)[mesh.cell_edges].mean(axis=1)


def is_throttled(problem: Problem, laws: CellLaws, psi: np.ndarray) -> bool:
    """Compare, in each cell that the rain can reach, two times to wet it.

    One is set by the rain, or Ks if that is less. The other is set by what the cell can draw
    through its own conductivity from an edge at zero pressure. A cell that needs much of
    the storm to fill is too slow in any case.
    """
    mesh, rain = problem.mesh, problem.rain
    if not rain.rates.any():
        return False
    rate = np.minimum(rain.rates.max(), laws.ks)
    # The length of soil that resists as much as the way in through the cell's top edge does.
    # In a long, flat cell it is set by the length, not by the height.
    widths = mesh.normals[..., 1].max(axis=1)
    to_edge = widths * Elements(problem).energy(np.eye(3)[mesh.normals[..., 1].argmax(axis=1)])
    saturation = laws.saturation(psi)
    deficit = laws.pores * (1 - saturation)

    ground = mesh.boundary_edges("ground")
    depth = np.interp(mesh.centroids[:, 0], *mesh.midpoints[ground].T) - mesh.centroids[:, 1]
    wet_time = np.diff(rain.times)[rain.rates > 0].sum()
    supply = np.minimum(rain.rates @ np.diff(rain.times), laws.ks * wet_time)
    reached = depth * deficit < supply
    reached[mesh.edge_cells[ground, 0]] = True

    draw = laws.conductivity(psi) * (1 - np.minimum(psi, 0) / to_edge)
    is_slow = (draw < rain.rates.max()) & (
        deficit * mesh.areas / widths > SLOW_SHARE * wet_time * draw
    )
    # For n near 1, K collapses within the suction that a cell has below a saturated edge.
    is_slow |= laws.conductivity(np.maximum(psi, -to_edge)) < COLLAPSE_SHARE * rate

    by_rain, by_cell = np.zeros((2, len(psi)))
    for share in np.geomspace(1, 1e-3, STAGES + 1)[1:]:
        wetter = np.minimum(psi, 0) * share
        middle = wetter * 1e3 ** (0.5 / STAGES)
        conductivity = laws.conductivity(middle)
        gained = laws.saturation(wetter) - saturation
        saturation = saturation + gained
        gained *= conductivity < rate  # the rain wets the soil only until it can carry it
        by_rain += gained / rate
        by_cell += gained / np.minimum(rate, conductivity * (1 - middle / to_edge))
    return bool((is_slow | (by_cell > TOLERATED_DELAY * by_rain))[reached].any())
