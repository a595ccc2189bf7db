"""A gauge's rows: the time and value of each, in the order of time."""

from dataclasses import dataclass, replace

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.config.units import DAY, SECONDS
from rainslope.errors import InputError
from rainslope.readers.account import Account
from rainslope.readers.clock import Clock, read_clock
from rainslope.readers.rain_headers import RainColumn, describe_column
from rainslope.readers.rain_kinds import report_types
from rainslope.readers.rain_tables import marked_invalid, read_values, station_table, value_column
from rainslope.readers.stamps import Stamps, counts, read_stamps
from rainslope.readers.table import Table
from rainslope.readers.time_columns import CLOCK_RANGE, TimeColumns, find_time_columns, time_unit


@dataclass(frozen=True)
class RainRows:
    """`values` are in m or m/s. `starts` and `routine` are there if the file has them.

    `unused` has, by its reason, the rows whose value does not count.
    """

    lines: np.ndarray
    times: np.ndarray
    values: np.ndarray
    starts: np.ndarray | None
    routine: np.ndarray | None
    unused: dict[str, np.ndarray]

    @property
    def known(self) -> np.ndarray:
        return ~np.any(list(self.unused.values()), axis=0)

    def take(self, rows: np.ndarray) -> "RainRows":
        starts, routine = (a if a is None else a[rows] for a in (self.starts, self.routine))
        unused = {why: mask[rows] for why, mask in self.unused.items()}
        return RainRows(
            self.lines[rows], self.times[rows], self.values[rows], starts, routine, unused
        )


@dataclass(frozen=True)
class RainSource:
    """How the rows were read. `side` is the end of its interval that the file says a time marks."""

    column: RainColumn
    stamps: Stamps
    clock: Clock
    side: str | None
    bare_tips: bool
    account: Account
    origin: str
    warnings: list[str]


def read_rows(spec: RainFile) -> tuple[RainRows, RainSource]:
    table = station_table(spec)
    columns = find_time_columns(table, spec)
    stamps, lasting = _stamps(table, spec, columns)
    clock = read_clock(stamps, spec)
    column = value_column(table, spec, columns.all)
    values = np.ones(len(table.lines)) if column is None else read_values(table, column)
    if spec.tip and column is not None and _adds_nothing(values, spec.tip):
        column, values = None, np.ones(len(values))
    if spec.tip and column is not None and np.any(np.nan_to_num(values) % 1):
        problem = f"`tip` is set, but '{table.header[column]}' holds depths, not counts of tips"
        raise InputError(spec.file, "", problem, "Remove `tip`.")
    described = describe_column(table, column, spec)
    if spec.tip and described.unit.dimension == "rate":
        raise InputError(spec.file, "", "a tip is no rate", "Set `unit` to mm or in.")

    unused = {"no value": np.isnan(values)}
    unused["marked as not valid"] = marked_invalid(table) & ~unused["no value"]
    routine = None
    times, side = clock.elapsed, columns.side or described.side
    if spec.kind in (None, "reports") and lasting is None and (types := report_types(table, times)):
        routine = types[0]
        unused["summaries and other kinds of report"] = ~np.any([*types, *unused.values()], axis=0)
    starts = None
    if lasting is not None:
        starts, times = (times, times + lasting) if side == "start" else (times - lasting, times)
    rows = RainRows(
        table.lines, times, values * (spec.tip or 1) * described.unit.si, starts, routine, unused
    )
    dated = " and ".join(f"'{table.header[c]}'" for c in columns.all)
    origin = f"{spec.file.name} ({table.layout}): time from {dated} {stamps.order}".rstrip()
    origin += ", each row" if column is None else f", '{table.header[column]}'"
    warnings = [*table.warnings, *clock.notes]
    source = RainSource(
        described, stamps, clock, side, column is None, table.account, origin, warnings
    )
    order = np.argsort(times, kind="stable") if starts is None else np.lexsort((starts, times))
    return rows.take(order), source


def _adds_nothing(values: np.ndarray, tip: float) -> bool:
    """The column has the tip's depth in every row, or numbers the rows from 1 up."""
    return bool(np.all(values == tip) or (values[0] > 0 and np.all(np.diff(values) == 1)))


def _stamps(table: Table, spec: RainFile, columns: TimeColumns) -> tuple[Stamps, np.ndarray | None]:
    """The rows' times, and how long each row lasted if the file says so."""
    unit = SECONDS[spec.time_unit] if spec.time_unit else None
    if columns.duration is not None:
        lasting = np.round(
            counts(table, columns.duration, time_unit(table.header[columns.duration]) or 0)
        )
        if not columns.parts and len(lasting) > 2 and np.all(np.diff(lasting) > 0):
            problem = "its durations only grow, as in a table of intensity, duration and frequency"
            cure = "Give one storm, and call the column `time` if it is the time since its start."
            raise InputError(spec.file, "", problem, cure)
        stamps = Stamps(np.cumsum(lasting), dated=False)
        stamps = read_stamps(table, spec, columns.parts, unit) if columns.parts else stamps
        return stamps, _lasting(table, columns.duration, lasting)
    stamps = read_stamps(table, spec, columns.parts, unit)
    if unit and "elapsed" not in columns.parts:
        raise InputError(spec.file, "time_unit", "the file has dates", "Remove this key.")
    clock = columns.parts.get("clock")
    has_range = clock is not None and CLOCK_RANGE.fullmatch(str(table.body.grid[0, clock]))
    if columns.start is None and not has_range:
        return stamps, None
    if stamps.order:
        spec = spec.model_copy(update={"day_first": stamps.order == "day first"})
    begun = read_stamps(table, spec, columns.start or columns.parts, unit, end=1)
    ends, shared = stamps.clock, set(columns.parts.values()) & set((columns.start or {}).values())
    if shared:
        ends = ends + DAY * (ends <= begun.clock)
    order = np.argsort(begun.clock)
    holes = begun.clock[order][1:] - ends[order][:-1]
    # '00:00 to 00:59' and '20 to 20 November' include their last minute or day.
    for last in (1, 60) if stamps.timed else (DAY,):
        one_day = last == DAY and np.any(ends == begun.clock)
        if one_day or np.sum(holes == last) > len(holes) / 2:
            ends = ends + last
    stamps = replace(stamps, clock=ends)
    lasting = read_clock(stamps, spec).elapsed - read_clock(begun, spec).elapsed
    return stamps, _lasting(table, columns.all[-1], lasting)


def _lasting(table: Table, column: int, lasting: np.ndarray) -> np.ndarray:
    for row in np.flatnonzero(lasting <= 0)[:1]:
        cure = "Correct it, or set `timezone` if the clock changed."
        raise table.error(row, column, "this interval does not end after it starts", cure)
    return lasting
