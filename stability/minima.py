"""The lowest FS met so far in one block of times, overall and under each station."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import kernel
from stability.evaluation import Evaluator


class Surfaces(NamedTuple):
    rows: Array
    extents: Array  # (n, 2): from where to where along x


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


@kernel
def _cover(
    along: Array, covered: Array, first: Array, last: Array, fs: Array, close: float, kept: Array
) -> None:
    """Also keep each surface that leads where none kept so far is close, and lower `covered`."""
    for n in range(len(fs)):
        needed = 0
        for station in range(first[n], last[n] + 1):
            for t in range(fs.shape[1]):
                leads = fs[n, t] <= along[station, t] < np.inf
                needed += leads & (np.float32(close) * fs[n, t] < covered[station, t])
        kept[n] |= needed > 0
        if kept[n]:
            _lower(covered, first[n : n + 1], last[n : n + 1], fs[n : n + 1])


class Minima:
    """Nothing here ever rises, so more surfaces can only lower what is reported."""

    def __init__(
        self, evaluator: Evaluator, mapped: bool = True, keeps_trials: bool = False
    ) -> None:
        self._trials: list[tuple[Surfaces, Array]] | None = [] if keeps_trials else None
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
        extents = rows[:, at.LEFT : at.RIGHT + 1] if extents is None else extents
        first, last = self.spans(extents)
        if self._trials is not None:
            self._trials.append((Surfaces(rows, extents), fs))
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

    def leaders(self, close: float) -> Iterator[Surfaces]:
        """The critical surface at each time, and others that give `fs_along` within this ratio."""
        assert self._trials is not None
        critical = {row.tobytes() for row in self.rows if row is not None}
        covered = np.full_like(self._along, np.inf)
        for (rows, extents), fs in reversed(self._trials):  # the later ones are the better
            first, last = self.spans(extents)
            kept = (fs <= self.fs * 1.001).sum(axis=1) > 0
            kept[kept] = [row.tobytes() in critical for row in rows[kept]]
            critical -= {row.tobytes() for row in rows[kept]}
            _cover(self._along, covered, first, last, fs, close, kept)
            if kept.any():
                yield Surfaces(rows[kept], extents[kept])

    def fs_along(self) -> Array:
        """(times, stations). Its least value is fs, whatever single precision made of it."""
        return np.maximum(np.minimum(self._along.T, self._exact), self.fs[:, None])
