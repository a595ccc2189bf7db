"""A scenario's rain on one section, and the times at which results are wanted."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from pydantic import BaseModel

import seepage
from rainslope.arrays import Array
from rainslope.config.units import DAY
from rainslope.terrain.profile import Profile

LONGEST_WAIT = 3650 * DAY  # after the rain, for pressure to peak
_WAIT_GROWTH = 0.2


class Hyetograph(BaseModel):
    """`rates` in m/s between `times` in s. `at` is the gauge's place on the map."""

    name: str
    times: list[float]
    rates: list[float]
    at: tuple[float, float] | None = None

    @classmethod
    def of(
        cls, name: str, times: Array, rates: Array, at: tuple[float, float] | None = None
    ) -> "Hyetograph":
        """Steps with the same rate become one."""
        changes = np.flatnonzero(np.diff(rates, prepend=-1))
        kept = np.append(times[changes], times[-1])
        return cls(name=name, times=kept.tolist(), rates=rates[changes].tolist(), at=at)

    def depth_by(self, times: Array) -> Array:
        """The rain that has fallen by each time, m."""
        totals = np.append(0, np.cumsum(np.diff(self.times) * self.rates))
        return np.interp(times, self.times, totals)


class Storm(BaseModel):
    """A scenario as read. Times are s from its `start`, which is a date if the rain has dates.

    With `until_peak` the run goes on past `ends`, until pressure has peaked at every depth. `end`
    is the date at `ends`.
    """

    gauges: list[Hyetograph]
    rain_ends: float
    ends: float
    start: str | None = None
    end: str | None = None
    until_peak: bool = False
    evaporation: seepage.Evaporation | None = None

    @classmethod
    def constant(cls, intensity: float, duration: float) -> "Storm":
        """A design storm, followed until pressure has peaked."""
        gauge = Hyetograph(name="design", times=[0.0, duration], rates=[intensity])
        return cls(gauges=[gauge], rain_ends=duration, ends=duration, until_peak=True)

    @classmethod
    def read(cls, path: Path) -> "Storm":
        return cls.model_validate_json(path.read_bytes())

    def date_at(self, time: float) -> str | None:
        """To the second. None if the rain has no dates."""
        return self.start and str(datetime.fromisoformat(self.start) + timedelta(0, round(time)))

    def nearest_gauge(self, profile: Profile) -> int:
        if len(self.gauges) < 2:
            return 0
        middle = profile.on_map(np.array([profile.ground[[0, -1], 0].mean()]))
        return int(np.argmin(np.hypot(*(np.array([gauge.at for gauge in self.gauges]) - middle).T)))

    def rain_on(self, profile: Profile) -> seepage.Rain:
        if not self.gauges:
            return seepage.Rain.none()
        gauge = self.gauges[self.nearest_gauge(profile)]
        return seepage.Rain(times=np.array(gauge.times), rates=np.array(gauge.rates))

    def output_times(self, every: float) -> Array:
        """Regular times, with the end of the rain and the end of the scenario."""
        marks = np.unique([0.0, self.rain_ends, self.ends])
        regular = np.arange(0, self.ends, every)
        distinct = np.abs(regular[:, None] - marks).min(axis=1) > 1e-3
        return np.sort(np.concatenate([marks, regular[distinct]]))

    def all_times(self, every: float) -> Array:
        """The output times, and later ones that thin out as the dry spell grows long."""
        later = [self.ends]
        while later[-1] < self.ends + LONGEST_WAIT:
            intervals = max((later[-1] - self.rain_ends) * _WAIT_GROWTH // every, 1)
            later.append(every * (np.floor((later[-1] + 1e-3) / every) + intervals))
        return np.append(self.output_times(every), later[1:])
