"""Rain and evaporation, as rates per unit of horizontal area."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Rain:
    """A hyetograph: `rates[i]` falls from `times[i]` to `times[i + 1]`, and no rain outside.

    Parameters
    ----------
    times
        (k + 1,) rising times, s.
    rates
        (k,) intensities, m/s per unit of horizontal area.
    """

    times: np.ndarray
    rates: np.ndarray

    def __post_init__(self) -> None:
        times, rates = np.array(self.times, dtype=float), np.array(self.rates, dtype=float)
        if rates.ndim != 1 or times.shape != (len(rates) + 1,):
            raise ValueError("rain needs one more time than it has rates")
        if not np.isfinite(times).all() or (np.diff(times) <= 0).any():
            raise ValueError("the times of rain must be finite and rising")
        if not np.isfinite(rates).all() or (rates < 0).any():
            raise ValueError("the rates of rain must be finite and not negative")
        vars(self).update(times=times, rates=rates)

    @classmethod
    def constant(cls, rate: float, duration: float) -> "Rain":
        """Rain of one intensity, from t = 0.

        Parameters
        ----------
        rate
            Intensity, m/s.
        duration
            How long it lasts, s.
        """
        return cls(np.array([0.0, duration]), np.array([rate]))

    @classmethod
    def none(cls) -> "Rain":
        """No rain at any time."""
        return cls(np.zeros(1), np.zeros(0))

    @cached_property
    def _changes(self) -> np.ndarray:
        return self.times[np.diff(self.rates, prepend=0, append=0) != 0]

    def _pieces(self, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
        """The rates that overlap an interval, and for how long each does."""
        first = max(int(np.searchsorted(self.times, start, side="right")) - 1, 0)
        last = int(np.searchsorted(self.times, end))
        return self.rates[first:last], np.diff(self.times[first : last + 1].clip(start, end))

    def depth(self, start: float, end: float) -> float:
        """The rain between two times, m: the integral of its rate.

        Parameters
        ----------
        start, end
            Times, s.
        """
        rates, durations = self._pieces(start, end)
        return float(rates @ durations)

    def wet_time(self, start: float, end: float) -> float:
        """For how long it rains between two times, s.

        Parameters
        ----------
        start, end
            Times, s.
        """
        rates, durations = self._pieces(start, end)
        return float(durations[rates > 0].sum())

    def dry_until(self, start: float) -> float:
        """When rain next falls, s: `start` if it is raining, and inf if it never does.

        Parameters
        ----------
        start
            A time, s.
        """
        begins, ends = self._showers
        shower = np.searchsorted(ends, start, side="right")
        return max(start, float(begins[shower])) if shower < len(ends) else math.inf

    @cached_property
    def _showers(self) -> tuple[np.ndarray, np.ndarray]:
        return self.times[:-1][self.rates > 0], self.times[1:][self.rates > 0]

    @cached_property
    def _totals(self) -> np.ndarray:
        return np.r_[0.0, np.cumsum(self.rates * np.diff(self.times))]

    def even_until(self, start: float, end: float, slack: float) -> float:
        """The time, s, up to which one mean rate can stand for the rain from `start`.

        Parameters
        ----------
        start, end
            Times, s. The result is `end`, or an earlier time at which the rate changes.
        slack
            By how much the cumulative rain at the mean rate may differ from the true one, m.
        """
        first, last = self._changes.searchsorted(start, "right"), self._changes.searchsorted(end)
        if last <= first:
            return end
        stops = np.append(self._changes[first:last], end)
        totals = np.interp(stops, self.times, self._totals)
        totals -= np.interp(start, self.times, self._totals)
        elapsed = stops - start
        too_high = totals / elapsed > np.minimum.accumulate((totals + slack) / elapsed)
        too_low = totals / elapsed < np.maximum.accumulate((totals - slack) / elapsed)
        uneven = too_high | too_low
        return float(stops[uneven.argmax() - 1]) if uneven.any() else end


@dataclass(frozen=True)
class Evaporation:
    """Evaporation from the ground while no rain falls:

        actual = rate clip(10 (1 + psi / suction_limit), 0, 1)

    So it falls to zero over the last tenth of the way to the limit.

    Parameters
    ----------
    rate
        Potential evaporation, m/s per unit of horizontal area.
    suction_limit
        The suction at the ground at which evaporation stops, m; positive.
    """

    rate: float
    suction_limit: float = 100.0

    def __post_init__(self) -> None:
        if not 0 <= self.rate < math.inf:
            raise ValueError(f"the rate of evaporation must be zero or positive, not {self.rate}")
        if not 0 < self.suction_limit < math.inf:
            raise ValueError(f"suction_limit must be a positive head, not {self.suction_limit}")
