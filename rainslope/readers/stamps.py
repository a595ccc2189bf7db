"""Dates and times in a table, in any usual spelling."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from rainslope.config.inputs import DatedTable
from rainslope.errors import InputError
from rainslope.readers.table import Table

_EPOCH = datetime(1970, 1, 1)
_MONTHS = "jan gen,feb,mar,apr,may mag,jun giu,jul lug,aug ago,sep set,oct ott,nov,dec dic"
_MONTH = {name: n for n, names in enumerate(_MONTHS.split(","), 1) for name in names.split()}
_STAMP = re.compile(
    r"(?:[a-z]{3,9},? (?=\d+[-/. ][\da-z]+[-/. ]\d|[a-z]))?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})[-/. ]+(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})"
    r"(?:(?:t|[ ,_]+)(?P<hour>\d{1,2})"
    r"(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap])?\.?m?\.? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[t ]?(\d\d)?(\d\d)?(\d\d)?z?")
_SPREADSHEET_DAYS = (20_000, 80_000)
_DAY = 86400


@dataclass(frozen=True)
class Stamps:
    """`clock` is in s since 1970 as written; `offsets` are from UTC, if the file has them."""

    clock: np.ndarray
    offsets: np.ndarray | None
    columns: list[int]
    order: str
    dates_unsure: bool = False


def as_datetime(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=float(seconds))


def shown(seconds: float) -> str:
    return f"{as_datetime(seconds):%Y-%m-%d %H:%M}"


def parse_stamp(cell: Any, day_first: bool | None) -> tuple[float, float | None] | None:
    """Seconds and offset, or None if this is no time, or needs an order that is not given."""
    text = " ".join(str(cell).lower().split())
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        serial = _SPREADSHEET_DAYS[0] < days < _SPREADSHEET_DAYS[1]
        return (round((days - 25569) * _DAY), None) if serial else None
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00"))
    match = _STAMP.fullmatch(text)
    if match is None:
        return None
    a, b, c = match["a"], match["b"], match["c"]
    if len(a) == 4 and a.isdigit():
        year, month, day = a, b, c
    elif a.isalpha() or (b.isdigit() and day_first is False):
        month, day, year = a, b, c
    elif b.isalpha() or day_first:
        day, month, year = a, b, c
    else:
        return None
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    second = float((match["second"] or "0").replace(",", "."))
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        date = datetime(century + int(year), _MONTH.get(month[:3]) or int(month), int(day))
    except ValueError:
        return None
    if hour * 60 + minute > 1440 or minute > 59 or second > 60:
        return None
    seconds = round((date - _EPOCH).total_seconds() + 3600 * hour + 60 * minute + second)
    return seconds, _offset(match["zone"])


def _offset(zone: str | None) -> float | None:
    if zone is None:
        return None
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (-1 if "-" in zone else 1) * (3600.0 * int(digits[:2]) + 60 * int(digits[2:]))


def read_stamps(table: Table, spec: DatedTable) -> Stamps:
    columns = _time_columns(table, spec)
    cells = table.cells(columns[0])
    if len(columns) > 1:
        pairs = zip(cells, table.cells(columns[1]), strict=True)
        cells = [f"{str(date).removesuffix('T00:00:00')} {clock}".strip() for date, clock in pairs]
    orders = [True, False] if spec.day_first is None else [spec.day_first]
    if parse_stamp(cells[0], None) and parse_stamp(cells[-1], None):
        orders = orders if any(re.match(r"\d\d?[-/.]\d", str(c)) for c in cells) else orders[:1]
    readings = {order: [parse_stamp(cell, order) for cell in cells] for order in orders}
    whole = {order: read for order, read in readings.items() if None not in read}
    if not whole:
        row = min(readings.values(), key=lambda read: read.count(None)).index(None)
        cure = "Write it like 2024-11-20 14:30, and check `time` and `day_first`."
        raise table.error(row, columns[0], f"'{cells[row]!s:.40}' is not a date and time", cure)
    clocks = {order: np.array([s[0] for s in read if s], float) for order, read in whole.items()}
    order, unsure = _choose_order(table, clocks)
    offsets = [stamp[1] for stamp in whole[order] if stamp]
    if 0 < offsets.count(None) < len(offsets):
        problem = "only some times have an offset from UTC"
        raise table.error(offsets.index(None), columns[0], problem, "Give it on all, or on none.")
    words = "" if parse_stamp(cells[0], None) else "day first" if order else "month first"
    return Stamps(
        clocks[order], None if None in offsets else np.array(offsets), columns, words, unsure
    )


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
    if longest[right] <= 2 * _DAY and longest[not right] > 25 * _DAY:
        return right, False
    raise ambiguous_dates(table)


def ambiguous_dates(table: Table) -> InputError:
    problem = "its dates can be read with the day or the month first"
    return InputError(table.path, "", problem, "Set `day_first` to true or false.")


def _time_columns(table: Table, spec: DatedTable) -> list[int]:
    if spec.time:
        return [table.require("time", name, "time") for name in spec.time[:2]]
    first = dict(enumerate(table.rows[0][1]))
    dated = [c for c, cell in first.items() if parse_stamp(cell, True) or parse_stamp(cell, False)]
    written = [column for column in dated if not re.fullmatch(r"[\d.,]{5,}", str(first[column]))]
    column = written[0] if len(written) == 1 else table.require("time", None, "time")
    if not all(re.fullmatch(r"[^:]*|.*[T ]00:00(:00)?", str(c)) for c in table.cells(column)):
        return [column]
    clocks = [
        c for c, cell in first.items() if re.fullmatch(r"\d\d?:\d\d(:\d\d)?( [AP]M)?", str(cell))
    ]
    clock = clocks[-1] if clocks else table.find("clock", None, "time")
    return [column] if clock is None or clock == column else [column, clock]
