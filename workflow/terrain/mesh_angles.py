"""Splits obtuse triangles, in which the lumped scheme would pass water uphill."""

from collections import deque
from math import cos, hypot, radians

import numpy as np

from workflow.terrain.mesh_outline import Floats, Indices

WIDEST_ANGLE = 120.0
SHORTEST_EDGE = 2e-4  # m

Edge = tuple[int, int]


def widest_cosines(points: Floats, triangles: Indices) -> Floats:
    """The cosine of each triangle's widest angle."""
    sides = points[np.roll(triangles, -1, axis=1)] - points[triangles]
    sides /= np.hypot(sides[..., 0], sides[..., 1])[..., None]
    return -(sides * np.roll(sides, 1, axis=1)).sum(axis=2).max(axis=1)


def restore_delaunay(points: Floats, triangles: Indices, lines: dict[Edge, int]) -> Indices:
    """Flip away the flat triangles that gmsh leaves where it forces a line into the mesh."""
    start, end, apex = (np.roll(triangles, -turn, axis=1).ravel() for turn in range(3))
    u, v = points[start] - points[apex], points[end] - points[apex]
    angle = np.arctan2(np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]), (u * v).sum(axis=1))
    keys = np.minimum(start, end) * len(points) + np.maximum(start, end)
    edge = np.unique(keys, return_inverse=True)[1]
    wrong = (np.bincount(edge, angle)[edge] > np.pi + 1e-6) & (start < end)
    if not wrong.any():
        return triangles
    mesh = _Triangulation(points, triangles, lines)
    mesh.flip_to_delaunay(list(zip(start[wrong].tolist(), end[wrong].tolist(), strict=True)))
    return mesh.triangles()


def split_obtuse(
    points: Floats, triangles: Indices, lines: dict[Edge, int]
) -> tuple[Floats, Indices]:
    """Drop a perpendicular from each wide corner, and restore the Delaunay property around it.

    Triangles are anticlockwise. The edges in `lines` are never flipped, and are split in place.
    """
    limit = cos(radians(WIDEST_ANGLE))
    obtuse = triangles[widest_cosines(points, triangles) < limit]
    if not len(obtuse):
        return points, triangles
    mesh = _Triangulation(points, triangles, lines)
    for a, b, c in obtuse.tolist():
        mesh.pending.extend([(a, b), (b, c), (c, a)])
    most_points = 2 * len(points) + 500
    while mesh.pending and len(mesh.points) < most_points:
        mesh.split_if_wide(*mesh.pending.popleft(), limit)
    return np.array(mesh.points), mesh.triangles()


class _Triangulation:
    """Each directed edge maps to the third corner of the triangle on its left."""

    def __init__(self, points: Floats, triangles: Indices, lines: dict[Edge, int]) -> None:
        self.points: list[list[float]] = points.tolist()
        a, b, c = (np.roll(triangles, -turn, axis=1).ravel().tolist() for turn in range(3))
        self.apex: dict[Edge, int] = dict(zip(zip(a, b, strict=True), c, strict=True))
        self.lines = lines
        self.pending: deque[Edge] = deque()

    def triangles(self) -> Indices:
        return np.array([(a, b, c) for (a, b), c in self.apex.items() if a < b and a < c])

    def split_if_wide(self, a: int, b: int, limit: float) -> None:
        c = self.apex.get((a, b))
        if c is None:
            return
        (ax, az), (bx, bz), (cx, cz) = self.points[a], self.points[b], self.points[c]
        ux, uz, vx, vz = ax - cx, az - cz, bx - cx, bz - cz
        if ux * vx + uz * vz >= limit * hypot(ux, uz) * hypot(vx, vz):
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
        self.flip_to_delaunay(rim)

    def flip_to_delaunay(self, suspects: list[Edge]) -> None:
        for _ in range(100 * len(self.apex)):  # a bound, should round-off make flips cycle
            if not suspects:
                return
            a, b = suspects.pop()
            near, far = self.apex.get((a, b)), self.apex.get((b, a))
            if near is None or far is None or (a, b) in self.lines or (b, a) in self.lines:
                continue
            if self._cotangent(a, b, near) + self._cotangent(b, a, far) < -1e-6:
                del self.apex[a, b], self.apex[b, a]
                self._add(a, far, near)
                self._add(far, b, near)
                suspects += [(a, far), (far, b), (b, near), (near, a)]

    def _add(self, a: int, b: int, c: int) -> None:
        self.apex[a, b], self.apex[b, c], self.apex[c, a] = c, a, b
        self.pending.extend([(a, b), (b, c), (c, a)])

    def _cotangent(self, a: int, b: int, corner: int) -> float:
        (ax, az), (bx, bz), (cx, cz) = self.points[a], self.points[b], self.points[corner]
        ux, uz, vx, vz = ax - cx, az - cz, bx - cx, bz - cz
        dot = ux * vx + uz * vz
        return dot / max(ux * vz - uz * vx, 1e-9 * abs(dot))
