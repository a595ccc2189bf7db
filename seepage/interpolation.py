"""From values on edges to values at points."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from seepage.compiling import kernel
from seepage.mesh_geometry import MeshGeometry

SAMPLED_CELLS = 101  # for the field's typical gradient
_SOIL_MESHES: WeakKeyDictionary[MeshGeometry, dict[int, "_SoilMesh"]] = WeakKeyDictionary()


class Interpolator:
    """Each point takes its value from the cells of one soil, up to that soil's contacts.

    The gradient of pressure jumps at a contact. Water may stand on a clay that is dry a cell
    further down, and a mean across the contact would lose that water.

    `regions` says in which soil to read each point, which settles a point on a contact. By default
    it is the soil that the point lies in.
    """

    def __init__(
        self, mesh: MeshGeometry, points: ArrayLike, regions: ArrayLike | None = None
    ) -> None:
        points = np.array(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
            raise ValueError("points must be a (p, 2) array of finite x and z")
        soils = np.unique(mesh.regions)
        if regions is None and len(soils) > 1:
            regions = mesh.regions[_locate(mesh, points)[0]]
        regions = np.full(len(points), soils[0] if regions is None else regions)
        if not np.isin(regions, soils).all():
            raise ValueError(f"regions must be among those of the mesh, {soils.tolist()}")
        self._edge_count, self.cells = len(mesh.edges), np.zeros(len(points), np.int64)
        self._parts = []
        for region in np.unique(regions):
            soils_of_mesh, chosen = _SOIL_MESHES.setdefault(mesh, {}), regions == region
            if region not in soils_of_mesh:
                soils_of_mesh[region] = _SoilMesh(mesh, region)
            soil = soils_of_mesh[region]
            part = _WithinSoil(soil, points[chosen])
            self.cells[chosen] = soil.cells[part.cells]
            self._parts.append((chosen, soil.edges, part))

    def __call__(self, edge_values: ArrayLike) -> np.ndarray:
        """(..., e) -> (..., p)."""
        values = np.asarray(edge_values, dtype=float)
        if values.shape[-1:] != (self._edge_count,):
            raise ValueError(f"expected values on {self._edge_count} edges, not {values.shape}")
        fields = values.reshape(-1, self._edge_count)
        result = np.empty((len(self.cells), len(fields)))
        for chosen, edges, part in self._parts:
            if len(self._parts) == 1:
                result = part(fields.T[edges])
            else:
                result[chosen] = part(fields.T[edges])
        return result.T.reshape(*values.shape[:-1], len(self.cells))


class _SoilMesh:
    """One soil's `cells` and `edges` as a mesh of their own, and the values at its corners.

    A cell's own plane overshoots at its corners where a front is sharp. So a corner takes a mean
    of the edges that meet there, with positive weights that are exact for a linear field.
    """

    def __init__(self, whole: MeshGeometry, region: int) -> None:
        self.cells = cells = np.flatnonzero(whole.regions == region)
        self.mesh = mesh = MeshGeometry(whole.points, whole.triangles[cells], whole.regions[cells])
        # Both meshes number their edges in the order of their points.
        self.edges = np.flatnonzero(np.bincount(whole.cell_edges[cells].ravel()))
        self.corner_means = _corner_means(mesh)

        # Where the outline bends, its corner lies off the line between the two midpoints.
        outline = np.flatnonzero(mesh.edge_cells[:, 1] < 0)
        self.bends, first = np.unique(mesh.edges[outline], return_index=True)
        offsets = mesh.points[self.bends] - (self.corner_means @ mesh.midpoints)[self.bends]
        self._distances = np.hypot(*offsets.T)
        beside = mesh.edge_cells[outline[first // 2], 0]
        self._bend_edges = mesh.cell_edges[beside]
        self._bend_weights = np.einsum("ckd,cd->ck", mesh.normals[beside], offsets)
        self._bend_weights /= mesh.areas[beside, None]
        # Sampling by area keeps the many thin cells at the ground from setting the gradient.
        area = np.cumsum(mesh.areas)
        sample = np.searchsorted(area, (np.arange(SAMPLED_CELLS) + 0.5) * area[-1] / SAMPLED_CELLS)
        self._sample_edges = mesh.cell_edges[sample]
        self._sample_weights = mesh.normals[sample] / mesh.areas[sample, None, None]

    def at_bends(self, fields: np.ndarray) -> np.ndarray:
        """(e, fields) -> (bends, fields): what to add to the means at the outline's corners."""
        gradients = self._sample_weights.transpose(0, 2, 1) @ fields[self._sample_edges]
        bound = self._distances[:, None] * np.median(np.linalg.norm(gradients, axis=1), axis=0)
        return (self._bend_weights[:, None] @ fields[self._bend_edges])[:, 0].clip(-bound, bound)


class _WithinSoil:
    """Continuous, and linear in each quarter of a cell, between midpoints and corners."""

    def __init__(self, soil: _SoilMesh, points: np.ndarray) -> None:
        self._soil, mesh = soil, soil.mesh
        self.cells, coordinates = _locate(mesh, points)
        own = np.arange(len(points))
        nearest = coordinates.argmax(axis=1)
        corner_weight = (2 * coordinates[own, nearest] - 1).clip(min=0)
        edge_weights = 1 - 2 * coordinates - corner_weight[:, None]
        edge_weights[own, nearest] += 2 * corner_weight
        # Each point reads three edges and a corner, which are numbered in one row.
        corner = len(mesh.edges) + mesh.triangles[self.cells, nearest]
        places = np.column_stack([mesh.cell_edges[self.cells], corner]).ravel()
        weights = np.column_stack([edge_weights, corner_weight]).ravel()
        self._weights = csr_array(
            (weights, places, np.arange(0, len(places) + 1, 4)),
            shape=(len(points), len(mesh.edges) + len(mesh.points)),
        )

    def __call__(self, fields: np.ndarray) -> np.ndarray:
        """(e, fields) -> (p, fields)."""
        corners = self._soil.corner_means @ fields
        corners[self._soil.bends] += self._soil.at_bends(fields)
        return self._weights @ np.vstack([fields, corners])


def _corner_means(mesh: MeshGeometry) -> csr_array:
    """Mean value coordinates inside the mesh; along the outline, its two edges alone."""
    corners = mesh.triangles.ravel()
    after, before = mesh.cell_edges[:, [1, 2, 0]].ravel(), mesh.cell_edges[:, [2, 0, 1]].ravel()
    u, v = (
        (mesh.midpoints[edges] - mesh.points[corners]) / mesh.lengths[edges, None]
        for edges in (after, before)
    )
    half_angle_tangent = np.hypot(*(u - v).T) / np.hypot(*(u + v).T)
    corners, edges = np.tile(corners, 2), np.r_[after, before]
    outer = mesh.edge_cells[edges, 1] < 0
    on_outline = np.bincount(corners, outer)[corners] > 0
    weights = np.where(on_outline, outer, np.tile(half_angle_tangent, 2)) / mesh.lengths[edges]
    weights /= np.bincount(corners, weights)[corners]
    return csr_array((weights, (corners, edges)), shape=(len(mesh.points), len(mesh.edges)))


def _locate(mesh: MeshGeometry, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's cell and barycentric coordinates. Points just outside move to the outline."""
    cells, coordinates, distances = nearest_cells(mesh, points)
    far = distances > mesh.lengths[mesh.cell_edges[cells]].max(axis=1)
    if far.any():
        x, z = points[far.argmax()]
        raise ValueError(f"the point x = {x:g}, z = {z:g} lies outside the mesh")
    return cells, coordinates


def nearest_cells(
    mesh: MeshGeometry, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point's nearest cell, the barycentric coordinates there, and its distance from it."""
    corners = mesh.points[mesh.triangles]
    left, right = corners[..., 0].min(axis=1), corners[..., 0].max(axis=1)
    borders = np.arange(left.min(), right.max(), (right - left).mean())[1:]
    first, last = np.searchsorted(borders, left), np.searchsorted(borders, right, side="right")
    spans = last - first + 1
    members = np.arange(len(corners)).repeat(spans)
    strips = np.arange(len(members)) - (np.cumsum(spans) - spans - first).repeat(spans)
    order = np.argsort(strips, kind="stable")
    start = np.searchsorted(strips[order], np.arange(len(borders) + 2))

    cells, distances = np.zeros(len(points), np.int64), np.full(len(points), np.inf)
    coordinates = np.zeros((len(points), 3))
    strip_of = np.searchsorted(borders, points[:, 0])
    _search(points, strip_of, start, members[order], corners, cells, coordinates, distances)
    return cells, coordinates, distances


@kernel
def _search(
    points: np.ndarray,
    strip_of: np.ndarray,
    start: np.ndarray,
    members: np.ndarray,
    corners: np.ndarray,
    cells: np.ndarray,
    coordinates: np.ndarray,
    distances: np.ndarray,
) -> None:
    for p in range(len(points)):
        x, z = points[p, 0], points[p, 1]
        candidates = range(start[strip_of[p]], start[strip_of[p] + 1])
        for member in candidates:
            c = members[member]
            x0, x1, x2 = corners[c, 0, 0] - x, corners[c, 1, 0] - x, corners[c, 2, 0] - x
            z0, z1, z2 = corners[c, 0, 1] - z, corners[c, 1, 1] - z, corners[c, 2, 1] - z
            a0, a1, a2 = x1 * z2 - x2 * z1, x2 * z0 - x0 * z2, x0 * z1 - x1 * z0
            if min(a0, a1, a2) >= 0 or max(a0, a1, a2) <= 0:
                area = a0 + a1 + a2
                cells[p], distances[p] = c, 0.0
                coordinates[p, 0], coordinates[p, 1] = a0 / area, a1 / area
                coordinates[p, 2] = a2 / area
                break
        if distances[p] == 0:
            continue
        for member in candidates:
            c = members[member]
            for k in range(3):
                a, b = (k + 1) % 3, (k + 2) % 3
                dx, dz = corners[c, b, 0] - corners[c, a, 0], corners[c, b, 1] - corners[c, a, 1]
                px, pz = x - corners[c, a, 0], z - corners[c, a, 1]
                along = min(max((px * dx + pz * dz) / (dx * dx + dz * dz), 0.0), 1.0)
                distance = np.sqrt((px - along * dx) ** 2 + (pz - along * dz) ** 2)
                if distance < distances[p]:
                    cells[p], distances[p] = c, distance
                    coordinates[p, k], coordinates[p, a], coordinates[p, b] = 0.0, 1 - along, along
