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


class HeadSampler:
    """Pressure head at (column, level) depths below the ground.

    The mesh smooths the profile a little. Going by elevation would turn that into a false head,
    so depths count from the mesh's own ground, and below its base the head goes on hydrostatically.
    """

    def __init__(self, mesh: seepage.Mesh, x: Array, depths: Array) -> None:
        top, base = (_outline_height(mesh, name, x)[:, None] for name in ("ground", "base"))
        z = np.maximum(top - depths, base)
        self._below_base = z - (top - depths)
        self._interpolate = mesh.interpolator(np.column_stack([x.repeat(z.shape[1]), z.ravel()]))
        self.cells = self._interpolate.cells.reshape(z.shape)

    def __call__(self, on_edges: NDArray[np.floating]) -> Array:
        """(time, edge) values as (time, column, level)."""
        return self._interpolate(on_edges).reshape(-1, *self.cells.shape) + self._below_base


def _outline_height(mesh: seepage.Mesh, boundary: str, x: Array) -> Array:
    points = mesh.points[np.unique(mesh.boundaries[boundary])]
    return height(points[np.argsort(points[:, 0])], x)


class Columns:
    """Points from the ground to bedrock under each ground node of the mesh."""

    def __init__(
        self, section: Section, layers: Layers, mesh: seepage.Mesh, soils: Sequence[seepage.Soil]
    ) -> None:
        ground = section.profile.ground
        nodes = np.unique(mesh.points[mesh.boundaries["ground"], 0])
        count = min(2 * len(nodes) - 1, _MOST_COLUMNS)
        self.x: Array = np.interp(
            np.linspace(0, len(nodes) - 1, count), np.arange(len(nodes)), nodes
        )
        top, cover = height(ground, self.x), section.cover(self.x)
        share = (_STRETCH ** np.linspace(0, 1, _LEVELS) - 1) / (_STRETCH - 1)
        depths = [cover[:, None] * share]
        for bottom in layers.bottoms:
            # Perched water peaks on an interface, and saturation jumps across it.
            interface = (top - height(bottom, self.x))[:, None] + [-_OFF_INTERFACE, _OFF_INTERFACE]
            depths.append(np.clip(interface, 0, cover[:, None]))
        self.z: Array = top[:, None] - np.sort(np.hstack(depths), axis=1)

        self.pressure_head = HeadSampler(mesh, self.x, top[:, None] - self.z)
        regions = mesh.regions[self.pressure_head.cells]
        self._soils = [(regions == n, soils[n]) for n in np.unique(regions)]

    def soil_property(self, name: str, pressure_head: Array) -> Array:
        """`effective_saturation` or `water_content` at the same points."""
        if len(self._soils) == 1:
            return getattr(self._soils[0][1], name)(pressure_head)
        values = np.empty_like(pressure_head)
        for inside, soil in self._soils:
            values[:, inside] = getattr(soil, name)(pressure_head[:, inside])
        return values
