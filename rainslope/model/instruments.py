"""What a sensor would read, in its file's unit, of the computed water."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from rainslope.arrays import Array
from rainslope.model.section import Section, height


@dataclass(frozen=True)
class Instrument:
    """As `Sensor` in the config. An `offset` of None is unknown, and `scale` turns `unit` to SI."""

    kind: str
    section: str
    distance: float
    depth: float
    unit: str = "m"
    scale: float = 1.0
    offset: float | None = 0.0
    range: tuple[float | None, float | None] = (None, None)

    @classmethod
    def of(cls, record: dict[str, Any]) -> "Instrument":
        """The first release stored only the first four, with readings in m."""
        return cls(**{one.name: record[one.name] for one in fields(cls) if one.name in record})

    @property
    def label(self) -> str:
        return f"{self.kind.replace('_', ' ').capitalize()} ({self.unit})"

    def true_values(self, section: Section, computed: Array) -> Array:
        """`computed` is water content for a sensor of that, and else pressure head."""
        tip = float(height(section.profile.ground, np.array(self.distance))) - self.depth
        sign = -1 if self.kind in ("suction", "water_depth") else 1
        datum = {"water_depth": self.depth, "water_level": tip}.get(self.kind, 0.0)
        return self.within_range((datum + sign * computed) / self.scale)

    def within_range(self, values: Array, offset: float = 0.0) -> Array:
        low, high = self.range
        least, most = -np.inf if low is None else low, np.inf if high is None else high
        return np.clip(values, least + offset, most + offset)

    def readable(self, measured: Array) -> Array:
        """A reading beyond the range says only that the true value is."""
        return measured if self.offset is None else self.within_range(measured, self.offset)

    def offset_of(self, true_values: Array, measured: Array) -> float:
        return float(np.mean(measured - true_values)) if self.offset is None else self.offset
