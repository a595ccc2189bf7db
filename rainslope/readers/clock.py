"""A record's stamps as elapsed time, through changes of the clock."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.errors import InputError
from rainslope.readers.stamps import Stamps, as_datetime, parse_stamp, shown
from rainslope.readers.table import Table

_HOUR = 3600.0
_CHANGE_MONTHS = (3, 4, 10, 11)


@dataclass(frozen=True)
class Clock:
    """`elapsed` is `written` less `offsets`, row by row."""

    written: np.ndarray
    offsets: np.ndarray
    notes: list[str]

    @property
    def elapsed(self) -> np.ndarray:
        return self.written - self.offsets

    def moment(self, text: str, key: str, spec: RainFile) -> float:
        """A time from the config, which is on the file's clock unless it has an offset."""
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


def read_clock(table: Table, stamps: Stamps, spec: RainFile) -> Clock:
    if stamps.offsets is not None:
        return Clock(stamps.clock, stamps.offsets, [])
    forward = slice(None, None, 1 if stamps.clock[0] <= stamps.clock[-1] else -1)
    written, offsets, notes = stamps.clock[forward], np.zeros(len(stamps.clock)), []
    steps = np.diff(written)
    if spec.timezone:
        return Clock(stamps.clock, _zone_offsets(written, spec)[forward], [])
    usual = float(np.median(steps)) if len(steps) else 0.0
    for row in np.flatnonzero((steps <= 0) & (steps == usual - _HOUR)) + 1:
        day = as_datetime(written[row])
        if day.weekday() == 6 and day.hour <= 3 and day.month in _CHANGE_MONTHS:
            offsets[row:] -= _HOUR
            notes.append(
                f"{table.path.name}: the hour at {shown(written[row])} comes twice, which is taken "
                "as the end of summer time. Set `timezone` to confirm it."
            )
    return Clock(stamps.clock, offsets[forward], notes)


def _zone_offsets(written: np.ndarray, spec: RainFile) -> np.ndarray:
    try:
        zone = ZoneInfo(spec.timezone or "")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        problem = f"'{spec.timezone}' is not a time zone"
        raise InputError(spec.file, "timezone", problem, "Give one like Europe/Rome.") from None
    offsets, latest = [], -np.inf
    for seconds in written:
        local = as_datetime(seconds).replace(tzinfo=zone)
        first, second = (local.replace(fold=fold).utcoffset() for fold in (0, 1))
        assert first is not None and second is not None
        # In the hour that comes twice, a time that has passed already is its second coming.
        again = second < first and seconds - first.total_seconds() <= latest
        offsets.append((second if again else first).total_seconds())
        latest = max(latest, seconds - offsets[-1])
    return np.array(offsets)
