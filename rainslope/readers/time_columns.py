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
        if (
            start
            and end
            and (len(table.lines) == 1 or any(_varies(table, c) for c in end.values()))
        ):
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
    name, is_number = (
        without_side(header),
        bool(re.fullmatch(r"[\d.,]+", text.removesuffix(" UTC"))),
    )
    is_number &= text.count(".") < 2
    if _is_date(text) and (not is_number or named or not name or is_called(name, "time")):
        return "date" if not is_number or len(text) > 7 or not time_unit(header) else "elapsed"
    if _CLOCK.fullmatch(text) or CLOCK_RANGE.fullmatch(text):
        return "clock"
    if not is_number:
        return None
    if plain_name(name) == "mm":
        before = [plain_name(other) for other in table.header[max(column - 1, 0) : column]]
        is_last = column == len(table.header) - 1
        return (
            "month"
            if before in (["yy"], ["yyyy"])
            else "minute"
            if before == ["hh"] and not is_last
            else None
        )
    part = next((p for p in (*_CALENDAR, "day_of_year", "duration") if is_called(name, p)), None)
    if part is None and time_unit(header):
        return "duration" if is_called(name.partition(" ")[0], "duration") else "elapsed"
    return part or (
        "elapsed" if is_called(name, "time") or (side_of(header) and not name) else None
    )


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
        if not all(
            re.fullmatch(r"[^:]*|.*[T ]0?0:00(:00)?", str(c)) for c in table.sample(parts["date"])
        ):
            return parts
    elif "year" in held and ({"month", "day"} <= set(held) or {"day", "day_of_year"} & set(held)):
        days = ("month", "day") if {"month", "day"} <= set(held) else ()
        parts = {part: held[part][0] for part in ("year", *days)}
        parts |= {} if days else {"day_of_year": (held.get("day_of_year") or held["day"])[0]}
    elif "year" in held or "month" in held:
        return {}
    else:
        counts = [c for part in ("elapsed", *_CALENDAR[2:]) for c in held.get(part, ())]
        return {"elapsed": table.only(counts, "time")} if counts else {}
    clocks = held.get("clock", []) + [c for c in held.get("elapsed", ()) if c in own and sides]
    known = [c for c in clocks if is_called(without_side(table.header[c]) or "time", "clock")]
    days_repeat = len(set(table.sample(min(parts.values())))) < len(
        table.sample(min(parts.values()))
    )
    # In a daily record, an unknown time of day is that of sunrise or of a gust.
    if clocks := known or [
        c for c in clocks if days_repeat or table.header[c].startswith("column ")
    ]:
        parts["clock"] = clocks[-1]
    if "clock" not in parts or not _CLOCK.fullmatch(_first(table, parts["clock"])):
        parts |= {part: held[part][-1] for part in ("minute", "second") if part in held}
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
    if len(chosen) < len(named) or not (
        "date" in chosen
        or {"year", "day_of_year"} <= set(chosen)
        or {*_CALENDAR[:3]} <= set(chosen)
    ):
        cure = "Name [date, time], [from, to], or [year, month, day, hour, minute] in `time`."
        raise InputError(table.path, "", "the columns of `time` do not make a date", cure)
    return chosen


def _last_resort(table: Table, named: list[int]) -> Parts:
    """A column that will be read as dates, or else reported with the cell that is none."""
    if named:
        return {
            "elapsed" if re.fullmatch(r"[\d.,]+", _first(table, named[0])) else "date": named[0]
        }
    if (column := table.find("time", None, "time")) is not None:
        return {"date": column}
    dated = [
        c for c in range(len(table.header)) if _is_date(_first(table, c)) and _varies(table, c)
    ]
    if not dated and table.header[0] == "column 1" and len(table.header) == 2:
        return {"elapsed": 0}
    return {"date": table.only(dated, "time")}
