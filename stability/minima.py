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
                here[t] = mine[t] if mine[t] < here[t] else here[t]


class Minima:
    """Nothing here ever rises, so more surfaces can only lower what is reported."""

    def __init__(self, evaluator: Evaluator, mapped: bool = True) -> None:
        self.evaluator, self.mapped = evaluator, mapped
        self.stations = stations_of(evaluator.section.x[-1])
        self.fs = np.full(evaluator.times, np.inf)
        self.rows: list[Array | None] = [None] * evaluator.times
        self._along = np.full((len(self.stations), evaluator.times), np.inf, np.float32)
        self._exact = np.full((evaluator.times, len(self.stations)), np.inf)

    def spans(self, extents: Array) -> Array:
        """The first and last station (2, n) of surfaces that run from extents[:, 0] to [:, 1]."""
        return np.ascontiguousarray(np.rint(extents.T / self.stations[1]), dtype=int)

    def add(self, rows: Array, extents: Array | None = None, to_beat: Array | None = None) -> Array:
        """Evaluate surfaces at all times, and keep the best. Return FS (rows, times).

        `to_beat` is the lowest FS at each time of the caller's earlier surfaces, and is kept up
        to date. Only a better surface is solved again in double precision. It is not self.fs,
        since that would make one search depend on which others ran.
        """
        fs = self.evaluator.through_time(rows)
        if not len(rows):
            return fs
        first, last = self.spans(rows[:, at.LEFT : at.RIGHT + 1] if extents is None else extents)
        if self.mapped:
            _lower(self._along, first, last, fs)
        times = np.arange(len(self.fs))
        if to_beat is not None:
            times = times[fs.min(axis=0) < to_beat]
            np.minimum(to_beat, fs.min(axis=0), out=to_beat)
        # The best at each time is judged again in double precision.
        best = fs[:, times].argmin(axis=0)
        for n, time, value in zip(best, times, self.evaluator.each(rows[best], times), strict=True):
            above = self._exact[time, first[n] : last[n] + 1]
            np.minimum(above, value, out=above)
            if value < self.fs[time]:
                self.fs[time], self.rows[time] = value, rows[n]
        return fs

    def fs_along(self) -> Array:
        """(times, stations). Its least value is fs, whatever single precision made of it."""
        return np.maximum(np.minimum(self._along.T, self._exact), self.fs[:, None])
