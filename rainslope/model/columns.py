"""Pressures on the mesh, sampled in the vertical columns that the stability library reads."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

import seepage
from rainslope.arrays import Array
from rainslope.model.section import Layers, Section, height

_FEWEST_LEVELS, _MOST_LEVELS = 28, 120
_MOST_COLUMNS = 3000
# The deepest interval over the shallowest: fronts are sharp near the ground, smooth at depth.
_STRETCH = 12.0
_OFF_CONTACT = 2e-5  # m
_FRONT_LAG = 0.8  # rows; `python -m benchmarks.wetting_fronts` measures what is left
_NOTABLE_BEND = 0.02  # of the cover, by which a contact may leave the line between two columns


class HeadSampler:
    """Pressure head at (column, level) depths below the ground, each read in one layer.

    The mesh smooths the profile a little. Going by elevation would turn that into a false head,
    so depths count from the mesh's own ground. Beyond the mesh's own limits of a layer, the head
    goes on hydrostatically. By default a point's layer is the one that the mesh has there.
    """

    def __init__(
        self, mesh: seepage.Mesh, x: Array, depths: Array, layers: NDArray[np.intp] | None = None
    ) -> None:
        lines = _layer_lines(mesh, x)
        wanted, column = lines[:, :1] - depths, np.arange(len(x))[:, None]
        inside = np.clip(wanted, lines[:, -1:] + 1e-6, lines[:, :1] - 1e-6)
        regions = (lines[:, None, 1:-1] > inside[..., None]).sum(axis=2)
        if layers is not None:
            meshed = np.minimum(layers, lines.shape[1] - 2)
            present = (meshed == layers) & (-np.diff(lines)[column, meshed] > 1e-6)
            regions = np.where(present, layers, regions)
        z = np.clip(wanted, lines[column, regions + 1], lines[column, regions])
        self._beyond_layer = z - wanted
        points = np.column_stack([x.repeat(z.shape[1]), z.ravel()])
        self._interpolate = mesh.interpolator(points, regions.ravel())
        cells = self._interpolate.cells.reshape(z.shape)
        widths = np.ptp(mesh.points[mesh.triangles, 0], axis=1)
        self.row_height: Array = (2 * mesh.areas / widths)[cells]
        self.depth_in_layer: Array = lines[column, regions] - z

    def __call__(self, on_edges: NDArray[np.floating]) -> Array:
        """(time, edge) values as (time, column, level)."""
        heads = self._interpolate(on_edges).reshape(-1, *self._beyond_layer.shape)
        return heads + self._beyond_layer


def _layer_lines(mesh: seepage.Mesh, x: Array) -> Array:
    """(column, line): the elevation of the mesh's ground, and of the bottom of each layer."""
    count = mesh.regions.max() + 1
    sides = mesh.regions[np.where(mesh.edge_cells < 0, mesh.edge_cells[:, :1], mesh.edge_cells)]
    above, below = sides.min(axis=1), sides.max(axis=1)
    above[mesh.boundary_edges("ground")], below[mesh.boundary_edges("base")] = -1, count
    lines = []
    for line in range(count + 1):
        points = mesh.points[np.unique(mesh.edges[(above < line) & (below >= line)])]
        lines.append(height(points[np.argsort(points[:, 0])], x))
    return np.minimum.accumulate(np.column_stack(lines), axis=1)


class Columns:
    """Points from the ground to bedrock under each ground node of the mesh."""

    def __init__(
        self, section: Section, layers: Layers, mesh: seepage.Mesh, soils: Sequence[seepage.Soil]
    ) -> None:
        self.x = _column_positions(section, layers, mesh)
        cover, contacts = section.cover(self.x)[:, None], section.contact_depths(layers, self.x)
        rows = len(mesh.triangles) / len(mesh.boundaries["ground"]) / 2
        levels = int(np.clip(1.5 * rows, _FEWEST_LEVELS, _MOST_LEVELS))
        share = (_STRETCH ** np.linspace(0, 1, levels) - 1) / (_STRETCH - 1)
        # Perched water peaks on a contact, and saturation jumps across it.
        depths = np.hstack([cover * share, contacts - _OFF_CONTACT, contacts + _OFF_CONTACT])
        depths = np.sort(np.clip(depths, 0, cover), axis=1)
        inside = np.clip(depths, _OFF_CONTACT / 2, cover - _OFF_CONTACT / 2)
        layer = (contacts[:, None] < inside[..., None]).sum(axis=2)
        self.z: Array = height(section.profile.ground, self.x)[:, None] - depths
        self._here = here = HeadSampler(mesh, self.x, depths, layer)
        lag = np.minimum(_FRONT_LAG * here.row_height, here.depth_in_layer / 2)
        self._above = HeadSampler(mesh, self.x, depths - lag, layer)
        self._soils = [(layer == n, soils[n]) for n in np.unique(layer)]

    def pressure_head(self, on_edges: NDArray[np.floating]) -> Array:
        """(time, edge) values as (time, column, level), with wetting fronts at their full depth.

        The solver smears a front over a few rows, so its wet side, where slips start, lies too
        shallow. A point therefore takes the head from a little higher up in its layer, in so far as
        most of its suction is gone there. A front that the rows resolve hardly moves, and pressure
        that rises with depth stays as it is.
        """
        here = self._here(on_edges)
        gain = (self._above(on_edges) - here).clip(min=0)
        suction_lost = gain / np.maximum(-here, 1e-9)
        return here + gain * np.clip(2 * suction_lost - 0.5, 0, 1)

    def soil_property(self, name: str, pressure_head: Array) -> Array:
        """`effective_saturation` or `water_content` at the same points."""
        if len(self._soils) == 1:
            return _with_law(getattr(self._soils[0][1], name), pressure_head)
        values = np.empty_like(pressure_head)
        for inside, soil in self._soils:
            values[:, inside] = _with_law(getattr(soil, name), pressure_head[:, inside])
        return values


def _with_law(law: Callable[[Array], Array], pressure_head: Array) -> Array:
    """The law is slow, and has one value wherever the soil is saturated."""
    values, dry = np.full_like(pressure_head, law(np.zeros(1))[0]), pressure_head < 0
    values[dry] = law(pressure_head[dry])
    return values


def _column_positions(section: Section, layers: Layers, mesh: seepage.Mesh) -> Array:
    """At and between the mesh's ground nodes, and wherever a contact bends between those."""
    nodes = np.unique(mesh.points[mesh.boundaries["ground"], 0])
    count = min(2 * len(nodes) - 1, _MOST_COLUMNS)
    x = np.interp(np.linspace(0, len(nodes) - 1, count), np.arange(len(nodes)), nodes)
    corners = np.unique(mesh.points[mesh.edges[_contact_edges(mesh)], 0])
    if not len(corners):
        return x
    chords = [np.interp(corners, x, depth) for depth in section.contact_depths(layers, x).T]
    bend = np.abs(section.contact_depths(layers, corners) - np.column_stack(chords)).max(axis=1)
    x = np.union1d(x, corners[bend > _NOTABLE_BEND * section.cover(corners)])
    return x[np.diff(x, prepend=-np.inf) > 1e-6]


def _contact_edges(mesh: seepage.Mesh) -> NDArray[np.bool_]:
    first, second = mesh.edge_cells.T
    return (second >= 0) & (mesh.regions[first] != mesh.regions[second])
