"""Edits a Delaunay triangulation so that it follows given lines and has no very wide angle.

gmsh can force lines itself, but misses some among collinear points, which columns are full of.
"""

from collections import deque
from math import cos, hypot, radians

import numpy as np

from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.terrain.mesh_outline import Indices

WIDEST_COSINE = cos(radians(120))
SHORTEST_EDGE = 2e-4  # m
CURE = "try a slightly different mesh.refine"

Edge = tuple[int, int]


def widest_cosines(points: Array, triangles: Indices) -> Array:
    """The cosine of each triangle's widest angle."""
    sides = points[np.roll(triangles, -1, axis=1)] - points[triangles]
    sides /= np.hypot(sides[..., 0], sides[..., 1])[..., None]
    return -(sides * np.roll(sides, 1, axis=1)).sum(axis=2).max(axis=1)


class Triangulation:
    """Each directed edge maps to the third corner of the triangle on its left.

    The edges in `lines` are never flipped, and are split in place.
    """

    def __init__(self, points: Array, triangles: Indices, lines: dict[Edge, int]) -> None:
        self.points: list[list[float]] = points.tolist()
        a, b, c = (np.roll(triangles, -turn, axis=1).ravel().tolist() for turn in range(3))
        self.apex: dict[Edge, int] = dict(zip(zip(a, b, strict=True), c, strict=True))
        self.lines = lines
        wide = triangles[widest_cosines(points, triangles) < WIDEST_COSINE].tolist()
        self.changed = deque(edge for a, b, c in wide for edge in ((a, b), (b, c), (c, a)))

    def triangles(self) -> Indices:
        return np.array([(a, b, c) for (a, b), c in self.apex.items() if a < b and a < c])

    def force_lines(self) -> None:
        """Flip the edges that cross each line until the line is an edge itself."""
        missing = [line for line in self.lines if line not in self.apex]
        neighbour = dict(self.apex.keys()) if missing else {}
        for start, end in missing:
            crossing = self._crossing_edges(start, end, neighbour[start])
            for _ in range(100 * len(crossing) ** 2):
                if not crossing:
                    break
                a, b = crossing.popleft()
                near, far = self.apex[a, b], self.apex[b, a]
                if min(self._side(a, far, near), self._side(far, b, near)) <= 0:
                    crossing.append((a, b))
                    continue
                self._flip(a, b)
                neighbour[a] = neighbour[b] = near
                if self._side(start, end, near) * self._side(start, end, far) < 0:
                    crossing.append((near, far))
            if (start, end) not in self.apex:
                raise SectionError(f"the mesh cannot follow a line: {CURE}")
        for a, b in list(self.changed):
            if a < b:
                self._flip_to_delaunay([(a, b)])

    def remove_frame(self, first: int) -> None:
        """Drop the points from `first` on, and all that can be reached from them without a line."""
        outside = [(first, first + 1)]
        while outside:
            a, b = outside.pop()
            if (a, b) in self.apex and (a, b) not in self.lines and (b, a) not in self.lines:
                c = self.apex[a, b]
                del self.apex[a, b], self.apex[b, c], self.apex[c, a]
                outside += [(c, b), (a, c)]
        del self.points[first:]

    def split_obtuse(self) -> None:
        """Drop a perpendicular from each wide corner onto the side that faces it."""
        most_points = 2 * len(self.points) + 500
        while self.changed and len(self.points) < most_points:
            self._split_if_wide(*self.changed.popleft())

    def _crossing_edges(self, start: int, end: int, right: int) -> deque[Edge]:
        crossing: deque[Edge] = deque()
        if (start, end) in self.apex:
            return crossing
        for _ in range(len(self.points)):
            left = self.apex[start, right]
            if self._side(start, end, right) < 0 < self._side(start, end, left):
                break
            right = left
        else:
            return crossing
        while True:
            crossing.append((right, left))
            beyond = self.apex.get((left, right), end)
            if beyond == end:
                return crossing
            left, right = (beyond, right) if self._side(start, end, beyond) > 0 else (left, beyond)

    def _split_if_wide(self, a: int, b: int) -> None:
        c = self.apex.get((a, b))
        if c is None:
            return
        (ax, az), (bx, bz), (cx, cz) = self.points[a], self.points[b], self.points[c]
        ux, uz, vx, vz = ax - cx, az - cz, bx - cx, bz - cz
        if ux * vx + uz * vz >= WIDEST_COSINE * hypot(ux, uz) * hypot(vx, vz):
            return
        dx, dz = bx - ax, bz - az
        length = hypot(dx, dz)
        along = -(ux * dx + uz * dz) / length
        if min(along, length - along, (ux * vz - uz * vx) / length) < SHORTEST_EDGE:
            return
        self.points.append([ax + along / length * dx, az + along / length * dz])
        self._split(a, b, len(self.points) - 1)

    def _split(self, a: int, b: int, new: int) -> None:
        rim = []
        for start, end in ((a, b), (b, a)):
            if (start, end) in self.lines:
                self.lines[start, new] = self.lines[new, end] = self.lines.pop((start, end))
            if (apex := self.apex.pop((start, end), None)) is not None:
                self._add(start, new, apex)
                self._add(new, end, apex)
                rim += [(apex, start), (end, apex)]
        self._flip_to_delaunay(rim)

    def _flip_to_delaunay(self, suspects: list[Edge]) -> None:
        for _ in range(100 * len(self.apex)):  # a bound, should round-off make flips cycle
            if not suspects:
                return
            a, b = suspects.pop()
            near, far = self.apex.get((a, b)), self.apex.get((b, a))
            if near is None or far is None or (a, b) in self.lines or (b, a) in self.lines:
                continue
            if self._cotangent(a, b, near) + self._cotangent(b, a, far) < -1e-6:
                self._flip(a, b)
                suspects += [(a, far), (far, b), (b, near), (near, a)]

    def _flip(self, a: int, b: int) -> None:
        near, far = self.apex.pop((a, b)), self.apex.pop((b, a))
        self._add(a, far, near)
        self._add(far, b, near)

    def _side(self, a: int, b: int, c: int) -> float:
        """Positive if c is left of the line from a to b, zero if on it to round-off."""
        (ax, az), (bx, bz), (cx, cz) = self.points[a], self.points[b], self.points[c]
        cross = (bx - ax) * (cz - az) - (bz - az) * (cx - ax)
        return cross if abs(cross) > 1e-11 else 0.0

    def _add(self, a: int, b: int, c: int) -> None:
        self.apex[a, b], self.apex[b, c], self.apex[c, a] = c, a, b
        self.changed.extend([(a, b), (b, c), (c, a)])

    def _cotangent(self, a: int, b: int, corner: int) -> float:
        (ax, az), (bx, bz), (cx, cz) = self.points[a], self.points[b], self.points[corner]
        ux, uz, vx, vz = ax - cx, az - cz, bx - cx, bz - cz
        dot = ux * vx + uz * vz
        return dot / max(ux * vz - uz * vx, 1e-9 * abs(dot), 1e-300)
