"""The calibrated parameters as a unit cube, with each bound at 0 or 1."""

from dataclasses import dataclass

import numpy as np

from rainslope.arrays import Array
from rainslope.config.model import Study
from rainslope.config.parameters import Parameter, column_of


@dataclass(frozen=True)
class Space:
    """`own` are the study's values, which may lie outside the bounds."""

    parameters: list[Parameter]
    low: Array
    high: Array
    is_log: Array
    own: Array

    @classmethod
    def of(cls, study: Study) -> "Space":
        assert study.calibration
        given = study.calibration.parameters
        parameters = [Parameter.of(study, path, bounds.unit) for path, bounds in given.items()]
        low, high = np.array([bounds.ends for bounds in given.values()]).T
        own = [one.value_in(study, b or a) for one, a, b in zip(parameters, low, high, strict=True)]
        is_log = np.array([bounds.is_log for bounds in given.values()])
        return cls(parameters, low, high, is_log, np.array(own))

    def __len__(self) -> int:
        return len(self.parameters)

    @property
    def columns(self) -> list[str]:
        return list(map(column_of, self.parameters))

    @property
    def start(self) -> Array:
        """The point nearest to the study's own values."""
        low, high = self._scaled(self.low), self._scaled(self.high)
        return (self._scaled(self.own.clip(self.low, self.high)) - low) / (high - low)

    def values(self, points: Array) -> Array:
        low, high = self._scaled(self.low), self._scaled(self.high)
        scaled = low + np.asarray(points) * (high - low)
        return np.where(self.is_log, np.exp(scaled * self.is_log), scaled).clip(self.low, self.high)

    def _scaled(self, values: Array) -> Array:
        return np.where(self.is_log, np.log(np.where(self.is_log, values, 1)), values)
