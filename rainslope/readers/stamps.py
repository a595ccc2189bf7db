"""The time of each row of a table."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rainslope.config.inputs import DatedTable
from rainslope.config.units import DAY, HOUR
from rainslope.errors import InputError
from rainslope.readers.dates import from_calendar, parse_clocks, parse_dates, parse_stamp
from rainslope.readers.headers import phrase
from rainslope.readers.numbers import is_value
from rainslope.readers.table import Table
from rainslope.readers.time_columns import CLOCK_RANGE, Parts, time_unit
from rainslope.readers.units import SECONDS_IN

_LONGEST = 500 * 365 * DAY


@dataclass(frozen=True)
class Stamps:
    """`clock` is in s since 1970 as written; `offsets` are from UTC, if the file has them.

    A record that is not `dated` counts from zero. One that is not `timed` has dates alone.
    """

    clock: np.ndarray
    offsets: np.ndarray | None = None
    order: str = ""
    dates_unsure: bool = False
    dated: bool = True
    timed: bool = True


def ambiguous_dates(path: Path) -> InputError:
    problem = "its dates can be read with the day or the month first"
    return InputError(path, "", problem, "Set `day_first` to true or false.")


def read_stamps(
    table: Table, spec: DatedTable, parts: Parts, unit: float | None = None, end: int = 2
) -> Stamps:
    """`unit` is that of elapsed time, in s. Of '08:00-09:00', `end` picks the first or second."""
    if "elapsed" in parts:
        return _elapsed(table, parts["elapsed"], unit)
    column = min(parts.values()) if "date" not in parts else parts["date"]
    offsets, ordered, timed = np.full(len(table.lines), np.nan), False, False
    if "date" in parts:
        dates = parse_dates(table.texts(column))
        days, offsets, ordered, timed = dates.seconds, dates.offsets, dates.ordered, dates.timed
    else:
        days = dict.fromkeys((True, False), _from_columns(table, parts))
    if spec.day_first is not None:
        days = {spec.day_first: days[spec.day_first]}
    whole = {order: read for order, read in days.items() if not np.isnan(read).any()}
    if not whole:
        unread = min(map(np.isnan, days.values()), key=np.count_nonzero)
        raise _no_date(table, int(unread.argmax()), column)
    if {"clock", "minute"} & set(parts):
        time_of_day, zones = _time_of_day(table, parts, end)
        whole = {order: read + time_of_day for order, read in whole.items()}
        offsets, timed = np.where(np.isnan(zones), offsets, zones), True
    order, unsure = _choose_order(table, whole)
    if 0 < np.isnan(offsets).sum() < len(offsets):
        row, problem = int(np.isnan(offsets).argmax()), "only some times have an offset from UTC"
        raise table.error(row, column, problem, "Give it on all, or on none.")
    # A spreadsheet holds a date as its midnight.
    timed &= table.layout != "spreadsheet" or bool((whole[order] % DAY).any())
    words = "" if not ordered else "day first" if order else "month first"
    return Stamps(
        whole[order], None if np.isnan(offsets[0]) else offsets, words, unsure, True, timed
    )


def _no_date(table: Table, row: int, column: int) -> InputError:
    cells = table.body.row(row)
    if row and len(cells) > 1 and not any(map(is_value, cells)):
        problem = "another table or a note starts here"
        return InputError(table.path, f"row {table.lines[row]}", problem, "Keep one table.")
    cure = "Write it like 2024-11-20 14:30, and check `time` and `day_first`."
    text = table.body.grid[row, column]
    return table.error(row, column, f"'{text!s:.40}' is not a date and time", cure)


def counts(table: Table, column: int, unit: float = 1) -> np.ndarray:
    """Numbers of which none may be missing, times `unit`."""
    values = table.numbers(column, lambda text: text.removesuffix(" UTC")) * unit
    for row in np.flatnonzero(~((values >= 0) & (values < _LONGEST)))[:1]:
        raise table.error(row, column, "this time is missing or impossible", "Correct it.")
    return values


def _from_columns(table: Table, parts: Parts) -> np.ndarray:
    year = counts(table, parts["year"])
    if "day_of_year" in parts:
        day, one = counts(table, parts["day_of_year"]), np.ones(1)
        return np.where(day < 367, from_calendar(year, one, one) + (day - 1) * DAY, np.nan)
    return from_calendar(year, counts(table, parts["month"]), counts(table, parts["day"]))


def _time_of_day(table: Table, parts: Parts, end: int) -> tuple[np.ndarray, np.ndarray]:
    seconds, offsets = np.zeros(len(table.lines)), np.full(len(table.lines), np.nan)
    if (column := parts.get("clock")) is not None:
        texts = table.texts(column)
        if CLOCK_RANGE.fullmatch(texts[0]):
            (first, _), (last, _) = (
                parse_clocks([CLOCK_RANGE.sub(f"\\{n}", text) for text in texts]) for n in (1, 2)
            )
            seconds = first if end == 1 else last + DAY * (last <= first)
        elif (plain := _plain_clock(table, column, set(texts), "minute" in parts)) is not None:
            seconds = plain
        else:
            # A spreadsheet shows 24:00 as a day of its own.
            seconds, offsets = parse_clocks(
                ["24:00" if t == "1900-01-01T00:00:00" else t for t in texts]
            )
        for row in np.flatnonzero(~(seconds <= DAY))[:1]:
            problem = f"'{texts[row]:.40}' is not a time of day"
            raise table.error(row, column, problem, "Write it like 14:30, or check `time`.")
    for part, unit in (("minute", 60), ("second", 1)):
        if part in parts:
            seconds = seconds + counts(table, parts[part], unit)
    return np.round(seconds), offsets


def _plain_clock(
    table: Table, column: int, texts: set[str], has_minutes: bool
) -> np.ndarray | None:
    """Hours or HHMM, whose leading zeros may be lost. None for any other spelling."""
    if not all(re.fullmatch(r"\d{1,4}([.,]\d+)?", text) for text in texts):
        return None
    if all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in texts):
        return None
    values, header = counts(table, column), phrase(table.header[column])
    if (values % 1).any():
        if values.max() <= 1 and time_unit(header) != HOUR:
            return values * DAY
        return values * HOUR
    packed = any(len(text) > 2 and text.isdigit() for text in texts) or "hhmm" in header
    if time_unit(header) in (1, 60) and "hhmm" not in header:
        return values * (time_unit(header) or 1)
    if has_minutes or not (packed or values.max() > 24):
        return values * HOUR
    return np.where(values % 100 < 60, values // 100 * HOUR + values % 100 * 60, np.nan)


def _elapsed(table: Table, column: int, given: float | None) -> Stamps:
    header, texts = table.header[column], table.texts(column)
    if ":" in texts[0]:
        clocks = [re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", text) for text in texts]
        if None in clocks:
            raise _no_date(table, clocks.index(None), column)
        seconds = np.array([c.groups("0") for c in clocks if c], float) @ [HOUR, 60, 1]
    else:
        since = re.search(r"(\w+) since (\d[^)\]]*)", header)
        unit = SECONDS_IN.get(since[1].lower()) if since else time_unit(header)
        if unit and given and unit != given:
            problem = f"`time_unit` is not the unit in the header '{header}'"
            raise InputError(table.path, "", problem, "Correct one of them.")
        if not (unit := unit or given):
            problem = f"'{header}' holds neither dates nor elapsed time with a unit"
            raise InputError(table.path, "", problem, "Set `time_unit`, or `time` to the dates.")
        seconds = np.round(counts(table, column, unit))
        if since and (origin := parse_stamp(since[2], None)):
            return Stamps(origin[0] + seconds)
    steps = np.diff(seconds)
    if (steps > 0).any() and (steps < 0).any():
        row, problem = int((steps < 0).argmax()) + 1, "time turns back here, and there is no date"
        raise table.error(row, column, problem, "Add the dates, or name their columns in `time`.")
    return Stamps(seconds, dated=False)


def _choose_order(table: Table, clocks: dict[bool, np.ndarray]) -> tuple[bool, bool]:
    """The order of day and month, and whether the dates, though not the intervals, are unsure."""
    if len(clocks) == 1 or np.array_equal(clocks[True], clocks[False]):
        return next(iter(clocks)), False
    steps = {order: np.abs(np.diff(clock)) for order, clock in clocks.items()}
    if np.array_equal(steps[True], steps[False]):
        return True, True
    # Read the wrong way, a record of hours or days leaps by a month at each midnight.
    longest = {order: step.max() for order, step in steps.items()}
    right = min(longest, key=lambda order: longest[order])
    if longest[right] <= 2 * DAY and longest[not right] > 25 * DAY:
        return right, False
    raise ambiguous_dates(table.path)
