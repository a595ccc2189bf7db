"""What a calibration is fitted to, and what it holds out."""

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from rainslope.arrays import Array
from rainslope.model.instruments import Instrument


class Readings(BaseModel):
    """A sensor's in one scenario, at `times` in s. `values` are the means of groups of them.

    `groups` has the first reading of each. The first `fitted` groups are fitted, the rest held out.
    """

    scenario: str
    times: list[float]
    groups: list[int]
    values: list[float]
    fitted: int

    def count(self, whole: bool) -> int:
        return len(self.groups) if whole else self.fitted

    def times_of(self, whole: bool) -> Array:
        return np.array(self.times[: [*self.groups, len(self.times)][self.count(whole)]])

    def means(self, values: Array) -> Array:
        """By group, of one value for each of the first readings."""
        firsts = np.array([first for first in self.groups if first < len(values)], int)
        return np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values))


class ObservedSensor(BaseModel):
    name: str
    instrument: Instrument
    parts: list[Readings]

    def measured(self, whole: bool) -> Array:
        return np.concatenate([part.values[: part.count(whole)] for part in self.parts])

    @property
    def is_fitted(self) -> NDArray[np.bool_]:
        """A mask on all that it measured."""
        return np.concatenate([np.arange(len(part.values)) < part.fitted for part in self.parts])


class Event(BaseModel):
    """A section that stood, or that `failed` between two times in s. None is the scenario's end."""

    section: str
    scenario: str
    failed: bool
    earliest: float = 0.0
    latest: float | None = None
    followed_until: float = 0.0

    @property
    def name(self) -> str:
        return f"{self.section} {'failed in' if self.failed else 'withstood'} {self.scenario}"


class InventorySample(BaseModel):
    """Points on the map, of which the first `fitted` are fitted.

    Each `slid`, or is `stable`, or only stands for the `ground`. Its `fold` is the one that holds
    it out.
    """

    scenario: str
    x: list[float]
    y: list[float]
    slid: list[bool]
    stable: list[bool]
    ground: list[bool]
    fold: list[int]
    fitted: int
    block_size: float


class Observations(BaseModel):
    sensors: list[ObservedSensor]
    events: list[Event]
    inventory: InventorySample | None
