"""Nodes along drains, and in rings about their ends, where the flow converges."""

import numpy as np
import shapely

from rainslope.arrays import Array
from rainslope.terrain.mesh_outline import GROUND, Outline
from rainslope.terrain.mesh_sizes import Sizes

_LONGEST_STEP = 0.5  # m
_END_STEP = 0.05  # m
_GROWTH = 0.5  # of the distance from an end
_RING = np.exp(2j * np.pi * np.arange(12) / 12)
_APART = 0.55  # of their spacing, between two nodes


class DrainNodes:
    """`inner` has nodes and their spacing. One that is too near a line of the outline is `on_lines`
    instead, as the segment and the share of the way along it.

    Nodes on a drain are nearer to each other than to any other node, so edges follow the drain.
    """

    def __init__(
        self, drains: list[Array], outline: Outline, sizes: Sizes, tree: shapely.STRtree
    ) -> None:
        self._outline, self._sizes = outline, sizes
        self._ground = shapely.linestrings(outline.polyline(0))
        lines = [shapely.linestrings(drain) for drain in drains]
        nodes = np.vstack([*map(self._along, lines), *(self._rings(drain) for drain in drains)])
        self._points, self._spacing = _thinned(nodes[:, :2], nodes[:, 2])
        self.inner = self._points, self._spacing
        # Beside a line there is a node on it too, so that the cells between are not flat.
        node, segment = tree.query(shapely.points(self._points), "dwithin", self._spacing)
        buried = outline.kinds[segment] != GROUND
        node, segment = node[buried], segment[buried]
        places = shapely.points(self._points[node])
        shares = shapely.line_locate_point(tree.geometries[segment], places, normalized=True)
        self.on_lines, self.line_spacing = (segment, shares), self._spacing[node]

    def away_from(self, points: Array) -> Array:
        """Those of other nodes that leave room for these."""
        tree = shapely.STRtree(shapely.points(points))
        near = tree.query(shapely.points(self._points), "dwithin", 1.3 * _APART * self._spacing)[1]
        return np.delete(points, near, axis=0)

    def _row_height(self, point: Array) -> float:
        outline, sizes = self._outline, self._sizes
        cover = np.interp(point[:1], outline.x, outline.z[0] - outline.z[-1])
        height = sizes.rows(cover).height(self._ground.distance(shapely.points(point)))
        return min(float(height[0]), _LONGEST_STEP / sizes.settings.refine)

    def _from_end(self, distance: float) -> float:
        return max(_END_STEP, _GROWTH * distance) / self._sizes.settings.refine

    def _along(self, line: shapely.LineString) -> Array:
        """Rows of x, z and spacing, with the line's corners first."""
        corners, places = shapely.get_coordinates(line), [0.0]
        while places[-1] < line.length:
            here = shapely.get_coordinates(line.interpolate(places[-1]))[0]
            from_end = self._from_end(min(places[-1], line.length - places[-1]))
            places.append(
                places[-1] + max(min(self._row_height(here), from_end), line.length / 2e3)
            )
        steps, along = np.diff(places), np.array(places) * line.length / places[-1]
        spacing = np.minimum(np.append(steps, steps[-1]), np.append(steps[0], steps))
        at_corners = np.interp(line.project(shapely.points(corners)), along, spacing)
        points = shapely.get_coordinates(line.interpolate(along))
        return np.column_stack([np.vstack([corners, points]), np.append(at_corners, spacing)])

    def _rings(self, drain: Array) -> Array:
        rings = [np.empty((0, 3))]
        for end, inwards in ((drain[0], drain[1] - drain[0]), (drain[-1], drain[-2] - drain[-1])):
            radius, turn = self._from_end(0), np.exp(1j * np.arctan2(inwards[1], inwards[0]))
            while (step := self._from_end(radius)) < self._row_height(end):
                ring = complex(*end) + radius * turn * _RING[1:]
                rings.append(np.column_stack([ring.real, ring.imag, np.full(len(ring), step)]))
                radius += step
        return np.vstack(rings)


def _thinned(points: Array, spacing: Array) -> tuple[Array, Array]:
    """Without those that crowd an earlier one."""
    places, kept = shapely.points(points), np.ones(len(points), bool)
    later, earlier = shapely.STRtree(places).query(places, "dwithin", _APART * spacing)
    for one, other in zip(later[earlier < later], earlier[earlier < later], strict=True):
        kept[one] &= not kept[other]
    return points[kept], spacing[kept]
