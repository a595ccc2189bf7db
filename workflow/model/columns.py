"""Pressures on the mesh, sampled in the vertical columns that the stability library reads."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

import seepage
from workflow.model.section import Array, Layers, Section, height

_LEVELS = 28
_MOST_COLUMNS = 3000
# The deepest interval over the shallowest: fronts are sharp near the ground, smooth at depth.
_STRETCH = 12.0
_OFF_INTERFACE = 1e-3


class Columns:
    """Points from the ground to bedrock under each ground node of the mesh."""

    def __init__(
        self, section: Section, layers: Layers, mesh: seepage.Mesh, soils: Sequence[seepage.Soil]
    ) -> None:
        ground = section.profile.ground
        tops = [mesh.boundaries[name] for name in ("ground", "submerged") if name in mesh.boundaries]
        nodes = np.unique(mesh.points[np.concatenate(tops), 0])
        count = min(2 * len(nodes) - 1, _MOST_COLUMNS)
        self.x: Array = np.interp(np.linspace(0, len(nodes) - 1, count), np.arange(len(nodes)), nodes)
        top, cover = height(ground, self.x), section.cover(self.x)
        share = (_STRETCH ** np.linspace(0, 1, _LEVELS) - 1) / (_STRETCH - 1)
        depths = [cover[:, None] * share]
        for bottom in layers.bottoms:
            # Perched water peaks on an interface, and saturation jumps across it.
            interface = (top - height(bottom, self.x))[:, None] + [-_OFF_INTERFACE, _OFF_INTERFACE]
            depths.append(np.clip(interface, 0, cover[:, None]))
        self.z: Array = top[:, None] - np.sort(np.hstack(depths), axis=1)

        points = np.column_stack([np.repeat(self.x, self.z.shape[1]), self.z.ravel()])
        self._interpolate = mesh.interpolator(points)
        regions = mesh.regions[self._interpolate.cells].reshape(self.z.shape)
        self._soils = [(regions == n, soils[n]) for n in np.unique(regions)]

    def pressure_head(self, on_edges: NDArray[np.floating]) -> Array:
        """(time, edge) values as (time, column, level)."""
        return self._interpolate(on_edges).reshape(len(on_edges), *self.z.shape)

    def soil_property(self, name: str, pressure_head: Array) -> Array:
        """`effective_saturation` or `water_content` at the same points."""
        if len(self._soils) == 1:
            return getattr(self._soils[0][1], name)(pressure_head)
        values = np.empty_like(pressure_head)
        for inside, soil in self._soils:
            values[:, inside] = getattr(soil, name)(pressure_head[:, inside])
        return values
