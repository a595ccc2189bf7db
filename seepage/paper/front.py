"""A first guess for a step, from solving it only about the wetting front.

Nearly all iterations go to the front, which is a small part of a thick cover. The whole mesh is
solved afterwards, so the guess changes the time that a step takes and not its result.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from seepage.conditions import FixedHead
from seepage.mesh import Mesh
from seepage.paper.linear import Fields
from seepage.problem import Problem

FEWEST_CELLS = 20_000  # below this, setting up the part costs more than it saves
MARGIN = 8  # cells
MOVING_SHARE = 1e-3  # of the last step's greatest change in head
_CUT = "the cut about the front"


def cells_about_the_front(mesh: Mesh, last_change: np.ndarray) -> np.ndarray | None:
    """Those near the ground or a recent change, or None if they are too many to be worth it."""
    if len(mesh.areas) < FEWEST_CELLS or not len(mesh.boundaries.get("ground", ())):
        return None
    near = np.abs(last_change) > MOVING_SHARE * np.abs(last_change).max()
    near[mesh.edge_cells[mesh.boundary_edges("ground"), 0]] = True
    for _ in range(MARGIN):
        around = mesh.edge_cells[mesh.cell_edges[near]]
        near[around[around >= 0]] = True
    return np.flatnonzero(near) if near.mean() < 0.5 else None


class Subdomain:
    """Some cells of a problem, with the heads of `fields` held where they border on the rest."""

    def __init__(self, whole: Problem, cells: np.ndarray, fields: Fields) -> None:
        mesh, self._cells, self._whole = whole.mesh, cells, fields
        uses = np.bincount(mesh.cell_edges[cells].ravel(), minlength=len(mesh.edges))
        cut = np.flatnonzero((uses == 1) & (mesh.edge_cells[:, 1] >= 0))
        outline = {name: mesh.boundary_edges(name) for name in mesh.boundaries} | {_CUT: cut}
        kept = {name: mesh.edges[e[uses[e] > 0]] for name, e in outline.items() if uses[e].any()}
        part = Mesh(mesh.points, mesh.triangles[cells], mesh.regions[cells], kept)

        def held(x: np.ndarray, z: np.ndarray) -> np.ndarray:
            return fields.edge_psi[cut[KDTree(mesh.midpoints[cut]).query(np.c_[x, z])[1]]]

        conditions = {**whole.boundaries, _CUT: FixedHead(pressure_head=held)}
        boundaries = {name: condition for name, condition in conditions.items() if name in kept}
        self.problem = replace(whole, mesh=part, boundaries=boundaries)
        self._edges = np.empty(len(part.edges), int)
        self._edges[part.cell_edges] = mesh.cell_edges[cells]
        self.fields = Fields(
            fields.psi[cells], fields.edge_psi[self._edges], fields.outflows[cells]
        )

    def within_the_whole(self, solved: Fields) -> Fields:
        old = self._whole
        new = Fields(old.psi.copy(), old.edge_psi.copy(), old.outflows.copy())
        new.psi[self._cells], new.outflows[self._cells] = solved.psi, solved.outflows
        new.edge_psi[self._edges] = solved.edge_psi
        return new
