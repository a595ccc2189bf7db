"""Dates and times of day, in any usual spelling.

Texts that differ only in their digits share a shape. Each shape is matched once, and the digits of
all its texts are then read as an array. pandas does this only for one format at a time, is slow on
any but ISO's, and knows neither 24:00 nor foreign months.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from rainslope.config.units import DAY, HOUR
from rainslope.readers.headers import folded

_EPOCH = datetime(1970, 1, 1)
_MONTHS = (
    "jan gen ene,feb fev,mar mae mrz,apr abr avr,may mag mai,jun giu juin,jul lug juil,"
    "aug ago aou,sep set,oct ott okt out,nov,dec dic dez"
)
_MONTH = {name: n for n, names in enumerate(_MONTHS.split(","), 1) for name in names.split()}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?)?"
    r" *(?:h|uhr)? *(?:(?P<half>[ap])\.? ?(?:m\.?)?)? *"
    rf"(?P<zone>{'|'.join(_ZONES)})?(?:(?P<sign>[-+])(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?)?"
)
_SHAPES = [
    re.compile(
        r"(?:[a-z]{2,10}\.?,? +(?=\d+[-/. ]+[\da-z]+[-/. ]+\d|[a-z]))?"
        r"(?P<a>\d{1,4}|[a-z]{3,10})[-/. ]+(?:de )?(?P<b>\d{1,2}|[a-z]{3,10})[-/., ]+(?:de )?"
        rf"(?P<c>\d{{1,4}})(?:(?:t|[ ,_:]+| - ){_CLOCK})?"
    ),
    re.compile(r"(?P<days>\d{5})(?:[.,](?P<part>\d+))?"),
    re.compile(r"(?P<unix>\d{9})(?:\.\d+)?"),
    re.compile(r"(?P<unix>\d{10})(?:\d{3}|\.\d+)"),
    re.compile(rf"(?P<a>\d{{4}})(?P<b>\d\d)(?P<c>\d\d)(?:[t _]*(?=\d\d|\d:){_CLOCK})?"),
]
_SPREADSHEET_DAYS = (20_000, 80_000)
_ZEROS = str.maketrans("123456789\xa0\u202f\t", "000000000   ")

Digits = Callable[[str], np.ndarray]


@dataclass(frozen=True)
class Dates:
    """Seconds since 1970 as written, by whether the day comes first, and offsets from UTC.

    Each is NaN where it cannot be read. `ordered` is whether the order of day and month was needed,
    and `timed` whether any text has a time of day.
    """

    seconds: dict[bool, np.ndarray]
    offsets: np.ndarray
    ordered: bool
    timed: bool


def as_datetime(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=float(seconds))


def shown(seconds: float) -> str:
    return f"{as_datetime(seconds):%Y-%m-%d %H:%M}"


def from_calendar(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """NaN where there is no such day."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (year >= 1000) & (year < 3000) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int)
    firsts = np.arange(months.min(), months.max() + 2).astype("M8[M]").astype("M8[D]").astype(int)
    days = firsts[months - months.min()] + day - 1
    return np.where(valid & (days < firsts[months - months.min() + 1]), days * DAY, np.nan)


def parse_dates(texts: list[str]) -> Dates:
    day_first, month_first, offsets = np.full((3, len(texts)), np.nan)
    ordered = timed = False
    for rows, match, digits in _by_shape(texts, _SHAPES):
        named = match.groupdict()
        if "days" in named:
            days = digits("days") + _fraction(match, digits)
            serial = (_SPREADSHEET_DAYS[0] < days) & (days < _SPREADSHEET_DAYS[1])
            seconds = np.where(serial, np.round((days - 25569) * DAY), np.nan)
            day_first[rows], month_first[rows], timed = (
                seconds,
                seconds,
                timed or bool(named["part"]),
            )
        elif "unix" in named or _is_unix(match, digits):
            seconds = digits("unix") if "unix" in named else digits("")
            day_first[rows], month_first[rows], offsets[rows], timed = seconds, seconds, 0, True
        else:
            a, b, c = (_month(match[k]) if match[k].isalpha() else digits(k) for k in "abc")
            clock, offsets[rows] = _time_of_day(match, digits)
            orders = [(c, b, a), (c, a, b)]
            if match["a"].isalpha() or match["b"].isalpha():
                orders = [orders[match["a"].isalpha()]]
            if match["a"] == "0000":
                orders = [(a, b, c)]
            read = [from_calendar(*order) + clock for order in orders]
            day_first[rows], month_first[rows] = read[0], read[-1]
            ordered, timed = ordered or len(orders) > 1, timed or bool(match["hour"])
    return Dates({True: day_first, False: month_first}, offsets, ordered, timed)


def parse_clocks(texts: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Seconds from midnight and offsets from UTC, each NaN where there is none."""
    seconds, offsets = np.full((2, len(texts)), np.nan)
    for rows, match, digits in _by_shape(texts, [re.compile(_CLOCK)]):
        seconds[rows], offsets[rows] = _time_of_day(match, digits)
    return seconds, offsets


def parse_stamp(cell: Any, day_first: bool | None) -> tuple[float, float | None] | None:
    """Seconds and offset, or None if this is no time, or needs an order that is not given."""
    dates = parse_dates([str(cell).strip()])
    seconds, offset = dates.seconds[bool(day_first)][0], dates.offsets[0]
    if np.isnan(seconds) or (dates.ordered and day_first is None):
        return None
    return float(seconds), None if np.isnan(offset) else float(offset)


def _by_shape(
    texts: list[str], patterns: list[re.Pattern[str]]
) -> Iterator[tuple[np.ndarray, re.Match[str], Digits]]:
    joined = "\0".join(texts)
    shapes = joined.translate(_ZEROS).split("\0")
    codes = {shape: code for code, shape in enumerate(dict.fromkeys(shapes))}
    of_row = np.fromiter(map(codes.__getitem__, shapes), int, len(shapes))
    characters = np.frombuffer(joined.encode("ascii", "replace"), np.uint8)
    starts = np.append(0, np.flatnonzero(characters == 0) + 1)
    groups = np.split(np.argsort(of_row, kind="stable"), np.cumsum(np.bincount(of_row))[:-1])
    for shape, rows in zip(codes, groups, strict=True):
        plain = "".join(folded(letter)[:1] or " " for letter in shape[:60])
        if match := next(filter(None, (pattern.fullmatch(plain) for pattern in patterns)), None):
            yield rows, match, partial(_digits, characters, starts[rows], match)


def _digits(
    characters: np.ndarray, starts: np.ndarray, match: re.Match[str], group: str
) -> np.ndarray:
    number = np.zeros(len(starts))
    for position in range(*match.span(group or 0)):
        number = 10 * number + (characters[starts + position] - ord("0"))
    return number


def _is_unix(match: re.Match[str], digits: Digits) -> bool:
    """Ten digits that start with 18, 19 or 20 are a year, month, day and hour."""
    return match[0] == "0" * 10 and not np.all(digits("a") >= 1850)


def _month(name: str) -> np.ndarray:
    return np.array([_MONTH.get(name[:4]) or _MONTH.get(name[:3], 0)])


def _fraction(match: re.Match[str], digits: Digits) -> np.ndarray:
    return digits("part") / 10 ** len(match["part"] or "")


def _time_of_day(match: re.Match[str], digits: Digits) -> tuple[np.ndarray, np.ndarray | float]:
    hour, minute, second = digits("hour"), digits("minute"), digits("second")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    valid = (hour * 60 + minute <= 1440) & (minute < 60) & (second <= 60)
    seconds = np.round(HOUR * hour + 60 * minute + second + _fraction(match, digits))
    offset: np.ndarray | float = HOUR * _ZONES.get(match["zone"], np.nan)
    if match["sign"]:
        offset = (-1 if match["sign"] == "-" else 1) * (HOUR * digits("zh") + 60 * digits("zm"))
    return np.where(valid, seconds, np.nan), offset
