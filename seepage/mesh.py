"""A triangle mesh of a vertical section, with named boundaries."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from seepage.mesh_geometry import MeshGeometry, pair_keys, point_numbers

if TYPE_CHECKING:
    from seepage.interpolation import Interpolator


@dataclass(frozen=True, eq=False)
class Mesh(MeshGeometry):
    """A triangle mesh of a vertical section, with n points, m cells and e edges.

    Parameters
    ----------
    points
        (n, 2) x and elevation z, m.
    triangles
        (m, 3) point numbers, clockwise or anticlockwise.
    regions
        (m,) each triangle's index in `Problem.soils`.
    boundaries
        Named parts of the outline, each as (k, 2) pairs of point numbers. Rain and evaporation
        act on the one named "ground".
    widths
        (m,) each triangle's relative width across the section, by default 1. Where it shrinks
        downhill, flow converges. Volumes and flows are then those of that width.

    Attributes
    ----------
    edges
        (e, 2) point numbers, the lower first.
    cell_edges
        (m, 3) edge numbers. Edge k of a cell lies opposite its corner k.
    """

    boundaries: Mapping[str, np.ndarray]
    widths: np.ndarray = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        super().__post_init__()
        count = len(self.triangles)
        widths = np.ones(count) if self.widths is None else np.array(self.widths, dtype=float)
        if widths.shape != (count,) or not np.all((widths > 0) & (widths < np.inf)):
            raise ValueError("widths must be one positive number for each triangle")
        vars(self)["widths"] = widths
        vars(self)["boundaries"] = {
            name: point_numbers(f"boundary {name!r}", pairs, 2, len(self.points))
            for name, pairs in self.boundaries.items()
        }
        vars(self)["_boundary_edges"] = {name: self._edges_of(name) for name in self.boundaries}

    def boundary_edges(self, name: str) -> np.ndarray:
        """The edge numbers of a named boundary, in order of x, then of z.

        Parameters
        ----------
        name
            A key of `boundaries`.
        """
        if name not in self.boundaries:
            raise ValueError(f"the mesh has no boundary {name!r}, only {sorted(self.boundaries)}")
        known = vars(self)["_boundary_edges"].get(name)
        return self._edges_of(name) if known is None else known.copy()

    def _edges_of(self, name: str) -> np.ndarray:
        keys = pair_keys(self.edges, len(self.points))
        wanted = np.unique(pair_keys(self.boundaries[name], len(self.points)))
        edges = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        if (keys[edges] != wanted).any() or (self.edge_sides[edges, 1] >= 0).any():
            raise ValueError(f"boundary {name!r} has a pair of points that is not on the outline")
        return edges[np.lexsort(self.midpoints[edges].T[::-1])]

    def interpolator(self, points: ArrayLike, regions: ArrayLike | None = None) -> "Interpolator":
        """A reusable map from values on edges to values at points.

        Each point is read within one soil, up to that soil's contacts, since the gradient of
        pressure jumps there.

        Parameters
        ----------
        points
            (p, 2) x and z, m. A point just outside the mesh is read on the outline.
        regions
            One region, or (p,): the soil in which to read each point. By default, the soil that it
            lies in.

        Returns
        -------
        Interpolator
            Call it with (..., e) values on edges to get (..., p) values at the points.
        """
        from seepage.interpolation import Interpolator  # on demand, since it loads numba

        return Interpolator(self, points, regions)
