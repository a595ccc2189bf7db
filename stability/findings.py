"""The lowest FS met so far in one block of times, overall and under each station."""

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import kernel
from stability.evaluation import Evaluator


def stations_of(length: float) -> Array:
    """About a metre apart, from 0 to length."""
    return np.linspace(0, length, int(np.clip(round(length), 100, 2000)) + 1)


@kernel
def _lower(along: Array, first: Array, last: Array, fs: Array) -> None:
    for n in range(len(fs)):
        mine = fs[n]
        for station in range(first[n], last[n] + 1):
            here = along[station]
            for t in range(len(mine)):
                here[t] = min(here[t], mine[t])


class Findings:
    def __init__(self, evaluator: Evaluator, mapped: bool = True) -> None:
        self.evaluator, self.mapped = evaluator, mapped
        self.stations = stations_of(evaluator.section.x[-1])
        self.fs = np.full(evaluator.times, np.inf)
        self.rows: list[Array | None] = [None] * evaluator.times
        self.along = np.full((len(self.stations), evaluator.times), np.inf, np.float32)

    def cover(self, extents: Array, fs: Array) -> None:
        """Lower the FS of the stations over surfaces that run from extents[:, 0] to [:, 1]."""
        if self.mapped:
            first, last = np.ascontiguousarray(np.rint(extents.T / self.stations[1]), dtype=int)
            _lower(self.along, first, last, fs)

    def add(self, rows: Array, extents: Array | None = None) -> Array:
        """Evaluate surfaces at all times, and keep the best. Return FS (rows, times)."""
        fs = self.evaluator.through_time(rows)
        if len(rows):
            self.cover(rows[:, at.LEFT : at.RIGHT + 1] if extents is None else extents, fs)
            self.offer(rows[fs.argmin(axis=0)], np.arange(len(self.fs)))
        return fs

    def offer(self, rows: Array, times: Array) -> None:
        """Keep rows[n] if it is the best at times[n], judged in double precision."""
        for row, time, fs in zip(rows, times, self.evaluator.each(rows, times), strict=True):
            if fs < self.fs[time]:
                self.fs[time], self.rows[time] = fs, row

    def fs_along(self) -> Array:
        """(times, stations). Its least value is fs, whatever the coarse first pass made of it."""
        along = np.maximum(self.along.T, self.fs[:, None])
        along[np.isclose(along, self.fs[:, None], rtol=1e-4, atol=1e-6)] = np.nan
        return np.where(np.isnan(along), self.fs[:, None], along)
