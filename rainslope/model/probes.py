"""Pressure head and water content at points of a section."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

import seepage
from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.model.columns import HeadSampler
from rainslope.model.section import Layers, Section

_ON_BEDROCK = 1e-3  # m


def why_outside(section: Section, x: float, depth: float) -> str | None:
    first, last = section.profile.ground[[0, -1], 0]
    if not first <= x <= last:
        return f"it is at {x:.4g} m, but its section runs from {first:.4g} to {last:.4g} m"
    if depth > (cover := float(section.cover(np.array(x)))) + _ON_BEDROCK:
        return f"it is {depth:g} m deep, but the soil there is {cover:.3g} m thick"
    return None


class Probe:
    """`layer` is the position, among the section's `layers`, of the one that it lies in."""

    def __init__(
        self, section: Section, layers: Layers, mesh: seepage.Mesh, x: float, depth: float
    ) -> None:
        if problem := why_outside(section, x, depth):
            raise SectionError(f"a point lies outside the soil: {problem}")
        above = section.contact_depths(layers, np.array([x]))[0]
        inside = min(depth, float(section.cover(np.array(x)))) - 1e-6
        self.layer = int((above < inside).sum())
        self._sample = HeadSampler(
            mesh, np.array([x]), np.array([[depth]]), np.array([[self.layer]])
        )

    def pressure_head(self, on_edges: NDArray[np.floating]) -> Array:
        """(time, edge) values as (time,)."""
        return self._sample(on_edges).ravel()

    def water_content(self, soils: Sequence[seepage.Soil], pressure_head: Array) -> Array:
        return soils[self.layer].water_content(np.minimum(pressure_head, 0))
