"""Cuts a storm into the intervals over which cells exchange water, and after which FS is found.

They are the same for every tile, so they follow all of the storm's gauges.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from rainslope.arrays import Array
from rainslope.model.storms import LONGEST_WAIT, Storm
from seepage.columns import Supply

_MOST_RAIN = 0.02  # m in one interval
_RAIN_SHIFT = 0.001  # m by which an interval's mean rate may put the rain early or late
_DRY_GROWTH = 0.25  # of the time since it last rained
_SHORT = 600.0  # s
_AT_ONCE = 64


class Intervals:
    """`every` is the longest while it rains, s. `most_rain` is the most rain in one, m.

    The `earlier` storms lead up to this one. All take the lowest of their suction limits.
    """

    def __init__(
        self,
        storm: Storm,
        every: float,
        refine: float,
        most_rain: float = _MOST_RAIN,
        earlier: Sequence[Storm] = (),
    ) -> None:
        self.storm, self.earlier = storm, [Intervals(one, every, refine) for one in earlier]
        drying = [one.evaporation for one in (*earlier, storm) if one.evaporation]
        self.evaporation = min(drying, key=lambda one: one.suction_limit, default=None)
        end = storm.ends + LONGEST_WAIT * storm.until_peak
        changes = [np.array(gauge.times) for gauge in storm.gauges]
        self._changes = np.unique(np.concatenate([[0, storm.ends, end], *changes]))
        # (gauges, changes): the rain so far, and for how long it has rained
        self._fallen, self._wet = np.zeros((2, max(len(changes), 1), len(self._changes)))
        for row, (times, gauge) in enumerate(zip(changes, storm.gauges, strict=True)):
            for total, rates in ((self._fallen, gauge.rates), (self._wet, np.sign(gauge.rates))):
                sums = np.append(0, np.cumsum(np.diff(times) * rates))
                total[row] = np.interp(self._changes, times, sums)
        self._rates = np.diff(self._fallen) / np.diff(self._changes)
        self.times = np.array(self._ends(every / refine, most_rain / refine, refine))

    def supplies(self, x: Array, y: Array) -> Iterator[Supply]:
        """A few intervals at a time, for columns at these places. Each takes its nearest gauge."""
        used, gauge = np.zeros(1, int), np.zeros(len(x), int)
        if len(self.storm.gauges) > 1:
            from scipy.spatial import KDTree

            places = KDTree([one.at for one in self.storm.gauges])
            used, gauge = np.unique(places.query(np.column_stack([x, y]))[1], return_inverse=True)
        demand = self.storm.evaporation.rate if self.storm.evaporation else 0.0
        for first in range(0, len(self.times) - 1, _AT_ONCE):
            times = self.times[first : first + _AT_ONCE + 1]
            rain, wet = (
                np.diff([np.interp(times, self._changes, row) for row in total[used]])
                / np.diff(times)
                for total in (self._fallen, self._wet)
            )
            yield Supply(times, rain, demand * np.clip(1 - wet, 0, 1), gauge.astype(np.int32))

    def _ends(self, every: float, most_rain: float, refine: float) -> list[float]:
        storm, ends, last_rain, last_length = self.storm, [0.0], 0.0, np.inf
        while (start := ends[-1]) < self._changes[-1]:
            dry_spell = (start - last_rain) * _DRY_GROWTH / refine
            longest = min(max(every, dry_spell), max(2 * last_length, _SHORT / refine))
            mark = min(t for t in (storm.rain_ends, storm.ends, self._changes[-1]) if t > start)
            limit = mark if start + 1.001 * longest >= mark else start + longest
            end, rain = self._even_until(start, limit, most_rain, _RAIN_SHIFT / refine)
            last_rain, last_length = end if rain > 0 else last_rain, end - start
            ends.append(end)
        return ends

    def _even_until(
        self, start: float, limit: float, most_rain: float, shift: float
    ) -> tuple[float, float]:
        """The end of the interval, and the most rain that any gauge has in it."""
        piece, time = int(np.searchsorted(self._changes, start, "right")) - 1, start
        fallen = np.zeros(len(self._rates))
        lowest, highest = fallen - np.inf, fallen + np.inf  # the mean rates that fit so far
        while time < limit:
            rates = self._rates[:, piece]
            stop = min(self._changes[piece + 1], limit)
            with np.errstate(divide="ignore"):
                full = time + float(((most_rain - fallen).clip(min=1e-9) / rates).min())
            is_full = full < stop - 0.001 * (stop - start)
            stop = full if is_full else stop
            total = fallen + rates * (stop - time)
            mean = total / (stop - start)
            if ((mean < lowest) | (mean > highest)).any():
                break
            lowest = np.maximum(lowest, (total - shift) / (stop - start))
            highest = np.minimum(highest, (total + shift) / (stop - start))
            time, fallen, piece = stop, total, piece + 1
            if is_full or fallen.max() > 0.99 * most_rain:
                break
        return float(time), float(fallen.max())
