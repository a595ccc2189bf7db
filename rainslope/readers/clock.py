"""A record's stamps as elapsed time, through changes of the clock."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.config.units import DAY, HOUR, SECONDS, parse_quantity
from rainslope.errors import InputError
from rainslope.readers.dates import as_datetime, parse_stamp, shown
from rainslope.readers.stamps import Stamps

_CHANGE_MONTHS = (3, 4, 10, 11)


@dataclass(frozen=True)
class Clock:
    """`elapsed` is `written` less `offsets`, row by row."""

    written: np.ndarray
    offsets: np.ndarray
    notes: list[str]
    dated: bool = True

    @property
    def elapsed(self) -> np.ndarray:
        return self.written - self.offsets

    def moment(self, text: str, key: str, spec: RainFile) -> float:
        """A time from the config, which is on the file's clock unless it has an offset."""
        if not self.dated:
            try:
                return parse_quantity(text, SECONDS, "6 h")
            except ValueError:
                problem = f"the file has elapsed time and no dates, so '{text}' does not fit"
                raise InputError(spec.file, key, problem, "Write it like '6 h'.") from None
        stamp = parse_stamp(text, spec.day_first)
        if stamp is None:
            problem = f"'{text}' is not a clear date"
            raise InputError(spec.file, key, problem, "Write it like 2024-11-20 14:30.")
        written, offset = stamp
        if offset is None:
            offset = float(self.offsets[np.abs(self.written - written).argmin()])
        elif not (spec.timezone or self.offsets.any() or offset == 0):
            problem = "it has an offset from UTC, but the file's times have none"
            raise InputError(spec.file, key, problem, "Remove the offset, or set `timezone`.")
        return written - offset

    def as_written(self, elapsed: float) -> float:
        return elapsed + float(self.offsets[np.abs(self.elapsed - elapsed).argmin()])

    def shown(self, elapsed: float) -> str:
        return shown(self.as_written(elapsed)) if self.dated else f"{elapsed / HOUR:.4g} h"


def read_clock(stamps: Stamps, spec: RainFile) -> Clock:
    if stamps.offsets is not None or not (stamps.dated and stamps.timed):
        why = "have their own offsets" if stamps.offsets is not None else "follow no clock"
        notes = [f"{spec.file.name}: `timezone` is not used, as its times {why}."]
        offsets = np.zeros(len(stamps.clock)) if stamps.offsets is None else stamps.offsets
        return Clock(stamps.clock, offsets, notes if spec.timezone else [], stamps.dated)
    forward = slice(None, None, 1 if stamps.clock[0] <= stamps.clock[-1] else -1)
    written, offsets, notes = stamps.clock[forward], np.zeros(len(stamps.clock)), []
    steps = np.diff(written)
    if spec.timezone:
        return Clock(stamps.clock, _zone_offsets(written, spec)[forward], [])
    usual = float(np.median(steps)) if len(steps) else 0.0
    for row in np.flatnonzero((steps <= 0) & (steps == usual - HOUR)) + 1:
        day = as_datetime(written[row])
        if day.weekday() == 6 and day.hour <= 3 and day.month in _CHANGE_MONTHS:
            offsets[row:] -= HOUR
            notes.append(
                f"{spec.file.name}: the hour at {shown(written[row])} comes twice, which is taken "
                "as the end of summer time. Set `timezone` to confirm it."
            )
    return Clock(stamps.clock, offsets[forward], notes)


def _zone_offsets(written: np.ndarray, spec: RainFile) -> np.ndarray:
    try:
        zone = ZoneInfo(spec.timezone or "")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        problem = f"'{spec.timezone}' is not a time zone"
        raise InputError(spec.file, "timezone", problem, "Give one like Europe/Rome.") from None

    def offset(seconds: float, fold: int = 0) -> float:
        ahead = as_datetime(seconds).replace(tzinfo=zone, fold=fold).utcoffset()
        return ahead.total_seconds() if ahead else 0.0

    days, day_of = np.unique(written // DAY * DAY, return_inverse=True)
    before, after = (np.array([offset(day + at) for day in days])[day_of] for at in (-1, DAY))
    offsets, latest = before.copy(), -np.inf
    step = np.median(np.diff(written)) if len(written) > 1 else 0
    for row in np.flatnonzero(before != after):
        first, second = (offset(written[row], fold) for fold in (0, 1))
        # In the hour that comes twice, a time is its second coming if it has passed already, or
        # if that keeps the record's step.
        keeps_step = row > 0 and written[row] - second - written[row - 1] + offsets[row - 1] == step
        again = second < first and (written[row] - first <= latest or keeps_step)
        offsets[row] = second if again else first
        latest = max(latest, written[row] - offsets[row])
    return offsets
