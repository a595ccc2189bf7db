"""Which columns of a table tell the time, and what part of it each one holds."""

import re
from dataclasses import dataclass

from rainslope.config.inputs import DatedTable
from rainslope.errors import InputError
from rainslope.readers.dates import parse_stamp
from rainslope.readers.headers import ROLES, is_called, phrase, plain_name, side_of, without_side
from rainslope.readers.table import Table
from rainslope.readers.units import SECONDS_IN

# A column for each part: date, year, month, day, day_of_year, clock, minute, second or elapsed.
Parts = dict[str, int]
_CALENDAR = ("year", "month", "day", "clock", "minute", "second")
_NUMBER = re.compile(r"\d*[.,]?\d+( UTC)?")
_DATE_ALONE = re.compile(r"[^:]*|.*[T ]0?0:00(:00)?")
CLOCK_RANGE = re.compile(r"(\d\d?[:.]\d\d) ?[-–] ?(\d\d?[:.]\d\d)")
_CLOCK = re.compile(r"\d+[:h]\d\d(:[\d.]+)? ?([ap]m|z|utc)?|\d\d? ?[ap]m", re.IGNORECASE)


@dataclass(frozen=True)
class TimeColumns:
    """Rows have one time, on the `side` that the header names, or else also a `start`."""

    parts: Parts
    side: str | None = None
    start: Parts | None = None
    duration: int | None = None

    @property
    def all(self) -> list[int]:
        lasting = [] if self.duration is None else [self.duration]
        return list(dict.fromkeys([*(self.start or {}).values(), *self.parts.values(), *lasting]))


def is_time_header(header: str) -> bool:
    name = without_side(header)
    return not name or is_called(name, "time", "year", "duration") or bool(time_unit(header))


def time_unit(header: str) -> float | None:
    """Seconds per unit, in 'time (h)', 't_min' or 'minutes'."""
    named = phrase(header).split()
    others = "".join(word for word in named if word not in SECONDS_IN)
    units = {SECONDS_IN[word] for word in named if word in SECONDS_IN}
    others = without_side(re.sub("elapsed|since.*|fromstart|storm", "", others))
    timely = not others or is_called(others, "time", "duration")
    return units.pop() if timely and len(units) == 1 else None


def find_time_columns(table: Table, spec: DatedTable) -> TimeColumns:
    named = [table.require("time", name, "time") for name in spec.time or ()]
    value = table.find("", spec.value, "value") if spec.value else None
    columns = named or [column for column in range(len(table.header)) if column != value]
    parts = {column: part for column in columns if (part := _part(table, column, bool(named)))}
    sides = {column: side_of(table.header[column]) for column in parts}
    if {"start", "end"} <= set(sides.values()):
        start, end = (
            _chosen(table, {c: p for c, p in parts.items() if sides[c] == side}, parts, sides)
            for side in ("start", "end")
        )
        # A station's period of record is the same in every row.
        moves = len(table.lines) == 1 or any(_varies(table, column) for column in end.values())
        if start and moves and end:
            return TimeColumns(end, "end", start)
    dates = [column for column, part in parts.items() if part == "date"]
    if len(dates) == 2 and _follow_on(table, *dates):
        return TimeColumns({"date": dates[1]}, "end", {"date": dates[0]})
    chosen = _as_named(table, named, parts) if len(named) > 1 else _chosen(table, parts, {}, {})
    lasting = [c for c, part in parts.items() if part == "duration" and time_unit(table.header[c])]
    if not chosen and lasting:
        return TimeColumns({}, "end", duration=table.only(lasting, "time"))
    chosen = chosen or _last_resort(table, named)
    said = {side_of(table.header[column]) for column in chosen.values()} - {None}
    side = said.pop() if len(said) == 1 else None
    return TimeColumns(chosen, side, duration=lasting[0] if side and lasting else None)


def _first(table: Table, column: int) -> str:
    return str(next((cell for cell in table.body.grid[:50, column] if cell != ""), ""))


def _is_date(text: str) -> bool:
    return bool(parse_stamp(text, True) or parse_stamp(text, False))


def _varies(table: Table, column: int) -> bool:
    cells = table.body.grid[:, column]
    return bool((cells != cells[0]).any())


def _follow_on(table: Table, first: int, second: int) -> bool:
    """Each row starts when the one before it ended."""
    grid = table.body.grid[:20]
    return len(grid) > 1 and _varies(table, first) and all(grid[1:, first] == grid[:-1, second])


def _part(table: Table, column: int, named: bool) -> str | None:
    header, text = table.header[column], _first(table, column)
    name, is_number = without_side(header), _NUMBER.fullmatch(text)
    if _is_date(text) and (not is_number or named or not name or is_called(name, "time")):
        return "date" if not is_number or len(text) > 7 or not time_unit(header) else "elapsed"
    if _CLOCK.fullmatch(text) or CLOCK_RANGE.fullmatch(text):
        return "clock"
    if not is_number:
        return None
    # In 'YY MM DD hh mm', the column before tells a month from a minute, and both from rain.
    if plain_name(name) == "mm" and 0 < column < len(table.header) - 1:
        before = plain_name(table.header[column - 1])
        return {"yy": "month", "yyyy": "month", "hh": "minute"}.get(before)
    for part in (*_CALENDAR, "day_of_year", "duration"):
        if is_called(name, part):
            return part
    if time_unit(header):
        return "duration" if is_called(name.partition(" ")[0], "duration") else "elapsed"
    return "elapsed" if is_called(name, "time") or (side_of(header) and not name) else None


def _chosen(
    table: Table, own: dict[int, str], every: dict[int, str], sides: dict[int, str | None]
) -> Parts:
    """One time from the columns `own`, completed from those of `every` that have no side."""
    shared = {c: part for c, part in every.items() if not sides[c] and part not in own.values()}
    held: dict[str, list[int]] = {}
    for column, part in (own | shared).items():
        held.setdefault(part, []).append(column)
    if "date" in held:
        parts = {"date": _date_column(table, held["date"])}
        if not all(_DATE_ALONE.fullmatch(str(cell)) for cell in table.sample(parts["date"])):
            return parts
    elif {"year", "month", "day"} <= set(held):
        parts = {part: held[part][0] for part in ("year", "month", "day")}
    elif "year" in held and (days := held.get("day_of_year") or held.get("day")):
        parts = {"year": held["year"][0], "day_of_year": days[0]}
    elif "year" in held or "month" in held:
        return {}
    else:
        counts = [c for part in ("elapsed", *_CALENDAR[2:]) for c in held.get(part, ())]
        counts = [column for column in counts if time_unit(table.header[column])] or counts
        return {"elapsed": table.only(counts, "time")} if counts else {}
    if sides:
        held["clock"] = held.get("clock", []) + [c for c in held.get("elapsed", ()) if c in own]
    return parts | _time_of_day(table, parts, held)


def _time_of_day(table: Table, day: Parts, held: dict[str, list[int]]) -> Parts:
    """Beside dates there may also be the time of sunrise, 'HR' for humidity, and 'min' for cold."""
    dates = [tuple(row) for row in table.body.grid[:500, list(day.values())]]
    days_repeat = len(set(dates)) < len(dates)
    clocks = held.get("clock", [])
    names = {column: without_side(table.header[column]) or "time" for column in clocks}
    known = [
        c for c in clocks if is_called(names[c], "clock") and (days_repeat or names[c] != "hr")
    ]
    clocks = known or [c for c in clocks if days_repeat or names[c].startswith("column ")]
    if written := [c for c in clocks if not _NUMBER.fullmatch(_first(table, c))]:
        return {"clock": written[-1]}
    parts = {"clock": clocks[0]} if clocks else {}
    for part in ("minute", "second") if clocks or days_repeat else ():
        if (following := max((day | parts).values()) + 1) in held.get(part, ()):
            parts[part] = following
    return parts


def _date_column(table: Table, dates: list[int]) -> int:
    dates = [column for column in dates if _varies(table, column)] or dates
    for group in ROLES["time"]:
        if known := [column for column in dates if plain_name(table.header[column]) in group]:
            timed = [column for column in dates if ":" in _first(table, column)]
            # Beside a column of dates, one called 'time' may have both date and time.
            whole = [column for column in timed if is_called(table.header[column], "time")]
            return table.only([c for c in known if c in timed] or whole or known, "time")
    return table.only(dates, "time")


def _as_named(table: Table, named: list[int], parts: dict[int, str]) -> Parts:
    """Columns of `time` whose headers tell nothing count in the calendar's order."""
    if parts.get(named[0]) == "date":
        order: tuple[str, ...] = ("date", *_CALENDAR[3:])
    else:
        order = _CALENDAR
    known = [parts.get(column) for column in named]
    if len(set(known) - {None, "elapsed", "duration"}) == len(named):
        chosen = {str(part): column for part, column in zip(known, named, strict=True)}
    else:
        chosen = dict(zip(order, named, strict=False))
    days = ({"date"}, {"year", "day_of_year"}, {"year", "month", "day"})
    if len(chosen) < len(named) or not any(day <= set(chosen) for day in days):
        cure = "Name [date, time], [from, to], or [year, month, day, hour, minute] in `time`."
        raise InputError(table.path, "", "the columns of `time` do not make a date", cure)
    return chosen


def _last_resort(table: Table, named: list[int]) -> Parts:
    """A column that will be read as dates, or else reported with the cell that is none."""
    if named:
        return {"elapsed" if _NUMBER.fullmatch(_first(table, named[0])) else "date": named[0]}
    if (column := table.find("time", None, "time")) is not None:
        return {"date": column}
    dated = [
        c for c in range(len(table.header)) if _is_date(_first(table, c)) and _varies(table, c)
    ]
    if not dated and (calendar := _unnamed_calendar(table)):
        return calendar
    if not dated and table.header[0] == "column 1" and len(table.header) == 2:
        return {"elapsed": 0}
    return {"date": table.only(dated, "time")}


def _unnamed_calendar(table: Table) -> Parts:
    """Without a header: a year, a month, a day and so on, followed by one column of values."""
    cells = [_first(table, column) for column in range(len(table.header))]
    year = next((n for n, cell in enumerate(cells) if re.fullmatch(r"(19|20)\d\d", cell)), None)
    if year is None or not table.header[year].startswith("column "):
        return {}
    columns = range(year, len(cells) - 1)
    samples = ([str(cell) for cell in table.sample(column)] for column in columns[1:])
    fits = all(
        all(cell.isdigit() and int(cell) <= most for cell in sample)
        for sample, most in zip(samples, (12, 31, 24, 59), strict=False)
    )
    return dict(zip(_CALENDAR, columns, strict=False)) if fits and 3 <= len(columns) <= 5 else {}
