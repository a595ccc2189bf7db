"""A triangle mesh of a vertical section, with named boundaries."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from seepage.triangulation import Triangulation, pair_keys, point_numbers

if TYPE_CHECKING:
    from seepage.interpolation import Interpolator


@dataclass(frozen=True, eq=False)
class Mesh(Triangulation):
    """Points (x, z), triangles, each triangle's soil, and named parts of the outline.

    Triangles may wind either way. Edge k of a cell lies opposite its corner k.
    """

    boundaries: Mapping[str, np.ndarray]

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["boundaries"] = {
            name: point_numbers(f"boundary {name!r}", pairs, 2, len(self.points))
            for name, pairs in self.boundaries.items()
        }
        for name in self.boundaries:
            self.boundary_edges(name)

    def boundary_edges(self, name: str) -> np.ndarray:
        """The edges of a named boundary, in order of x, then of z."""
        if name not in self.boundaries:
            raise ValueError(f"the mesh has no boundary {name!r}, only {sorted(self.boundaries)}")
        keys = pair_keys(self.edges, len(self.points))
        wanted = np.unique(pair_keys(self.boundaries[name], len(self.points)))
        edges = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        if (keys[edges] != wanted).any() or (self.edge_sides[edges, 1] >= 0).any():
            raise ValueError(f"boundary {name!r} has a pair of points that is not on the outline")
        return edges[np.lexsort(self.midpoints[edges].T[::-1])]

    def interpolator(self, points: ArrayLike, regions: ArrayLike | None = None) -> "Interpolator":
        """A reusable map from values on edges to values at these points, each in its soil."""
        from seepage.interpolation import Interpolator

        return Interpolator(self, points, regions)
