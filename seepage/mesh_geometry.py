"""The geometry of a set of triangles, and the topology of their edges."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class MeshGeometry:
    """A `Mesh` without named boundaries. It has n points, m cells and e edges."""

    points: np.ndarray
    triangles: np.ndarray
    regions: np.ndarray
    edges: np.ndarray = field(init=False, repr=False)  # (e, 2) points, the lower number first
    cell_edges: np.ndarray = field(init=False, repr=False)  # (m, 3)

    def __post_init__(self) -> None:
        points = np.array(self.points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
            raise ValueError("points must be an (n, 2) array of finite x and z")
        triangles = point_numbers("triangles", self.triangles, 3, len(points))
        regions = np.array(self.regions, dtype=np.int64)
        if not len(triangles) or regions.shape != (len(triangles),) or regions.min() < 0:
            raise ValueError("a mesh needs triangles, and for each one a region of 0 or more")
        sides = triangles[:, [[1, 2], [2, 0], [0, 1]]]
        keys, cell_edges = np.unique(pair_keys(sides, len(points)), return_inverse=True)
        vars(self).update(
            points=points,
            triangles=triangles,
            regions=regions,
            edges=np.column_stack(np.divmod(keys, len(points))),
            cell_edges=cell_edges.reshape(-1, 3),
        )
        self._check_cells()

    def _check_cells(self) -> None:
        flat = self.areas <= 1e-14 * self.lengths[self.cell_edges].max(axis=1) ** 2
        if flat.any():
            x, z = self.centroids[flat.argmax()]
            raise ValueError(f"the triangle at x = {x:g}, z = {z:g} has no area")
        sharing = np.bincount(self.cell_edges.ravel())
        if sharing.max() > 2:
            x, z = self.midpoints[sharing.argmax()]
            raise ValueError(f"more than two triangles share the edge at x = {x:g}, z = {z:g}")

    @cached_property
    def midpoints(self) -> np.ndarray:
        """(e, 2): x and z of the middle of each edge, m."""
        return (self.points[self.edges[:, 0]] + self.points[self.edges[:, 1]]) / 2

    @cached_property
    def lengths(self) -> np.ndarray:
        """(e,): the length of each edge, m."""
        return np.hypot(*(self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]).T)

    @cached_property
    def centroids(self) -> np.ndarray:
        """(m, 2): x and z of the centroid of each cell, m."""
        return self.points[self.triangles].mean(axis=1)

    @cached_property
    def _signed_areas(self) -> np.ndarray:
        first, second, third = self.points[self.triangles.T]
        u, v = second - first, third - first
        return (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2

    @cached_property
    def areas(self) -> np.ndarray:
        """(m,): the area of each cell, m2."""
        return np.abs(self._signed_areas)

    @cached_property
    def normals(self) -> np.ndarray:
        """(m, 3, 2): the outward normal of each cell's edges, times the edge's length, m."""
        along = (
            self.points[self.triangles[:, [2, 0, 1]]] - self.points[self.triangles[:, [1, 2, 0]]]
        )
        return along[..., ::-1] * [1, -1] * np.sign(self._signed_areas)[:, None, None]

    @cached_property
    def edge_sides(self) -> np.ndarray:
        """(e, 2): where each edge stands in `cell_edges.ravel()`; the outline's second is -1."""
        flat = self.cell_edges.ravel()
        order = np.argsort(flat, kind="stable")
        repeated = np.r_[False, np.diff(flat[order]) == 0]
        sides = np.full((len(self.edges), 2), -1)
        sides[flat[order], repeated.astype(int)] = order
        return sides

    @cached_property
    def edge_cells(self) -> np.ndarray:
        """(e, 2): the cells on either side of each edge; the outline's second is -1."""
        return self.edge_sides // 3

    def outward_normals(self, edges: np.ndarray) -> np.ndarray:
        """(k, 2): the outward normals of some edges, times their lengths, m.

        Parameters
        ----------
        edges
            (k,) numbers of edges on the outline.
        """
        return self.normals.reshape(-1, 2)[self.edge_sides[edges, 0]]

    def gradients(self, edge_values: np.ndarray) -> np.ndarray:
        """(m, 2): the gradient in each cell, per m, of the plane through its three edge values:

            gradient = sum over its edges of value * normal / area

        Parameters
        ----------
        edge_values
            (e,) values at the midpoints of the edges.
        """
        sums = np.einsum("ck,ckd->cd", edge_values[self.cell_edges], self.normals)
        return sums / self.areas[:, None]


def point_numbers(what: str, values: ArrayLike, width: int, count: int) -> np.ndarray:
    numbers = np.array(values, dtype=np.int64)
    if not numbers.size:
        return numbers.reshape(0, width)
    if (
        numbers.ndim != 2
        or numbers.shape[1] != width
        or numbers.min() < 0
        or numbers.max() >= count
    ):
        raise ValueError(f"{what} must be rows of {width} point numbers from 0 to {count - 1}")
    return numbers


def pair_keys(pairs: np.ndarray, count: int) -> np.ndarray:
    first, second = pairs[..., 0], pairs[..., 1]
    return np.minimum(first, second) * count + np.maximum(first, second)
