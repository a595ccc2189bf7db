"""Running totals: how to tell one, and the rain between its readings."""

from dataclasses import dataclass

import numpy as np

from rainslope.config.units import DAY, HOUR

_JITTER = 0.002  # m, of a weighing gauge


@dataclass(frozen=True)
class Shape:
    """How a series moves. Changes of a tenth of its level or less are not `falls`."""

    rises: int
    falls: int
    resets: int  # falls by half
    clears: int  # falls to about zero
    stands: int  # steps in which it stays at a level above zero
    recedes: bool  # falls twice in a row, as a shower does
    sags: bool  # loses much of its gain in small steps
    is_high: bool  # keeps far above zero, as the water in a weighing gauge does
    is_scheduled: bool
    touches_zero: bool
    falls_at_midnight: bool

    @classmethod
    def of(cls, times: np.ndarray, values: np.ndarray) -> "Shape":
        changes, before = np.diff(values), values[:-1]
        falls, dips = changes < -0.1 * before, (changes < 0) & (changes >= -0.1 * before)
        # Noise about zero is small beside the total that follows.
        falls &= before > 0.02 * values.max()
        others = np.abs(changes[~falls])
        return cls(
            rises=int(np.sum(changes > 0)),
            falls=int(falls.sum()),
            resets=int(np.sum(falls & (values[1:] < before / 2))),
            clears=int(np.sum(falls & (values[1:] <= before / 10))),
            stands=int(np.sum((np.abs(changes) <= 0.02 * before) & (before > 0))),
            recedes=bool(np.sum(falls[1:] & falls[:-1]) > 0.02 * falls.sum()),
            sags=bool(-changes[dips].sum() > 0.5 * changes[changes > 0].sum()),
            is_high=len(others) > 2 and bool(values.min() > 10 * others.max() > 0),
            is_scheduled=bool(scheduled_resets(times, values).any()),
            touches_zero=bool(values.min() <= 0.1 * values.max()),
            falls_at_midnight=bool(
                np.all((times[:-1][falls] - 1) // DAY < times[1:][falls] // DAY)
            ),
        )

    @property
    def never_falls(self) -> bool:
        return self.rises > 0 and not self.falls and (self.is_high or not self.sags)

    @property
    def starts_again(self) -> bool:
        """Too short to show a counter's habits, but each of its few falls looks like a reset."""
        is_reset = self.falls == self.clears and (self.stands >= 2 or self.falls_at_midnight)
        return is_reset and self.rises >= 4 * self.falls > 0 and not self.recedes

    @property
    def is_counter(self) -> bool:
        """It falls only to start again, and that at a set time or after standing still."""
        waits = self.stands >= 3 * self.falls and self.clears >= 0.6 * self.falls
        return self.rises >= 3 and not self.recedes and (self.is_scheduled or waits)


def scheduled_resets(times: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The steps in which a total starts again by the clock, even where it does not fall."""
    changes, before = np.diff(totals), totals[:-1]
    falls = (changes < 0) & (totals[1:] < 0.9 * before)
    for period in (DAY, HOUR) if falls.sum() >= 2 else ():
        phases = times[1:] % period
        known, counts = np.unique(phases[falls], return_counts=True)
        due = phases == known[counts.argmax()]
        carried = due & (changes == 0) & (before > 0)
        grows = np.sum((changes > 0) & ~due) >= 2 * counts.max()
        if (
            counts.max() >= max(2, 0.8 * falls.sum())
            and grows
            and carried.sum() <= 0.1 * counts.max()
        ):
            return due
    return np.zeros(len(changes), bool)


@dataclass(frozen=True)
class Gains:
    """`depths` fell between the readings. `rises` is their sum if every rise were rain."""

    depths: np.ndarray
    rises: float
    resets: int
    drops: int


def gains_of(times: np.ndarray, totals: np.ndarray) -> Gains:
    changes = np.diff(totals)
    # After a reset the total holds one step's rain. A higher one is a bucket that was part emptied.
    most = 3 * changes[np.append(True, changes[:-1] >= 0)].max(initial=_JITTER)
    levels, due = totals.tolist(), scheduled_resets(times, totals).tolist()
    depths, highest, rises, resets, drops = [], levels[0], 0.0, 0, 0
    following = [*levels[2:], -np.inf]
    for before, total, after, is_due in zip(levels, levels[1:], following, due, strict=False):
        falls = total < highest / 2 or total < highest - _JITTER
        if falls and not is_due and after >= highest and after - total > most:
            pass  # one reading dropped out
        elif is_due or (falls and (total < highest / 10 or total <= min(most, 0.8 * highest))):
            resets += highest > 0
            highest = before = 0.0
        elif falls:
            highest, drops = total, drops + 1
        rises += max(total - before, 0)
        depths.append(max(total - highest, 0))
        highest = max(highest, total)
    return Gains(np.array(depths), rises, resets, drops)
