"""A gauge's whole record as piecewise constant rain, with the account of its rows."""

from dataclasses import dataclass, replace

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.config.units import DAY, HOUR
from rainslope.errors import InputError
from rainslope.readers.account import Account
from rainslope.readers.rain_intervals import laid_out, report_starts, spans_before
from rainslope.readers.rain_kinds import KINDS, at_routine_minute, kind_of, share_of_usual
from rainslope.readers.rain_rows import RainRows, RainSource, read_rows
from rainslope.readers.rain_totals import gains_of


@dataclass(frozen=True)
class RainSeries:
    """`rates` in m/s between `edges`, NaN where the record says nothing.

    `lines` and `bounds` are of the rows that are used. `read` is the rain of all rows, in m.
    `period` leaves out a zero that only marks the start or the end. `unsure_by` is how much later
    the rain fell if times mark the start of their interval, where that is as likely as the end.
    """

    source: RainSource
    kind: str
    edges: np.ndarray
    rates: np.ndarray
    lines: np.ndarray
    bounds: np.ndarray
    account: Account
    read: float
    period: tuple[float, float]
    reading: str
    warnings: list[str]
    side_assumed: bool = False
    unsure_by: float = 0.0


def read_series(spec: RainFile) -> RainSeries:
    rows, source = read_rows(spec)
    known = rows.known
    is_day = not (source.stamps.timed or spec.given("steps", "interval", "tip", "kind"))
    has_length = rows.starts is not None or is_day
    if not known.any() or not (has_length or rows.times[0] < rows.times[-1]):
        raise InputError(spec.file, "", "it has fewer than two readings", "Give a longer record.")
    if source.bare_tips or rows.routine is not None:
        kind = "tips" if source.bare_tips else "reports"
    else:
        bounded = rows.starts is not None
        kind = kind_of(spec, source.column, rows.times[known], rows.values[known], bounded)
    _refuse_idle_keys(spec, kind, rows)
    return (_from_totals if kind == "cumulative" else _from_steps)(spec, kind, rows, source)


def _refuse_idle_keys(spec: RainFile, kind: str, rows: RainRows) -> None:
    idle = spec.given("steps", "interval") if kind not in ("depth", "intensity") else []
    if rows.starts is not None or spec.interval:
        idle = spec.given("steps", *(["interval"] if rows.starts is not None else []))
    if spec.kind not in (None, kind):
        idle = ["kind"]
    for key in idle[:1]:
        problem = f"it does not apply to this file, which is read as {KINDS[kind]}"
        problem += " over stated intervals" if rows.starts is not None or spec.interval else ""
        raise InputError(spec.file, key, problem, "Remove this key.")


def _from_steps(spec: RainFile, kind: str, rows: RainRows, source: RainSource) -> RainSeries:
    warnings, steps = list(source.warnings), np.diff(np.unique(rows.times))
    if spec.stamps and source.side not in (None, spec.stamps) and rows.starts is None:
        problem = f"the file says that its times mark the {source.side} of each interval"
        raise InputError(spec.file, "stamps", problem, "Remove this key, or correct the header.")
    if spec.stamps and (rows.starts is not None or kind == "reports"):
        warnings += [f"{spec.file.name}: `stamps` is not used, as each row's interval is known."]
    bounds, side, reading = _bounds(spec, kind, rows, source, warnings)
    spans = np.diff(bounds).ravel()
    depths = np.nan_to_num(rows.values) * (spans if kind == "intensity" else 1)
    account = source.account
    for why, unused in rows.unused.items():
        account = account.plus("left out", why, rows.lines[unused], depths[unused].sum())
    if kind == "depth" and not spec.repeats:
        _ask_about_equal_tips(spec, rows, steps)
    kept, values, account = _without_repeats(spec, kind, rows, bounds, depths, account, warnings)

    # Rows without a value go first, so that they mark a gap only where no other row speaks.
    blank = ~rows.known & (kind != "reports")
    rates = np.append(
        np.full(blank.sum(), np.nan), values / (1 if kind == "intensity" else spans[kept])
    )
    between = 0.0 if kind == "tips" else np.nan
    edges, laid, repeated = laid_out(np.vstack([bounds[blank], bounds[kept]]), rates, between)
    repeated = repeated[blank.sum() :]
    overlaps = repeated > 0
    account = account.plus(
        "merged", "overlap with other rows", rows.lines[kept][overlaps], repeated.sum()
    )

    first, last = edges[0], edges[-1]
    if len(kept) > 1 and side == "start" and values[-1] == 0 and bounds[kept[-1], 1] == last:
        last = bounds[kept[-1], 0]
    if len(kept) > 1 and side != "start" and values[0] == 0 and bounds[kept[0], 0] == first:
        first = bounds[kept[0], 1]
    assumed = side == "end" and not (spec.stamps or source.side) and kind != "reports"
    midnights = assumed and source.stamps.dated and not (source.stamps.clock % DAY).any()
    used = kept[~overlaps]
    return RainSeries(
        source,
        kind,
        edges,
        laid,
        lines=rows.lines[used],
        bounds=bounds[used],
        account=account,
        read=depths.sum(),
        period=(first, last),
        reading=reading,
        warnings=warnings,
        side_assumed=assumed,
        unsure_by=spans.min() if midnights else 0.0,
    )


def _bounds(
    spec: RainFile, kind: str, rows: RainRows, source: RainSource, warnings: list[str]
) -> tuple[np.ndarray, str, str]:
    """Each row's start and end, which of them its time marks, and that in words."""
    if rows.starts is not None:
        return np.column_stack([rows.starts, rows.times]), "both", "each over its own interval"
    if kind == "reports":
        routine = at_routine_minute(rows.times) if rows.routine is None else rows.routine
        bounds = np.column_stack([report_starts(rows.times, routine), rows.times])
        return bounds, "end", "each since the last hourly one"
    times, of_row = np.unique(rows.times, return_inverse=True)
    wet = np.bincount(of_row, rows.known & (rows.values > 0)) > 0
    steps, side, column = np.diff(times), spec.stamps or source.side, source.column
    is_coarse = len(steps) and steps.min() >= 7 * DAY and share_of_usual(steps) >= 2 / 3
    daily = not is_coarse or column.period == DAY
    daily &= source.stamps.dated and not (source.stamps.clock % DAY).any() and not spec.interval
    daily &= spec.steps != "uneven"
    if daily and (not source.stamps.timed or column.day_from is not None):
        begins = {None: column.day_from or 0, "start": 0, "end": -DAY}[side]
        hour = f"{begins % DAY // HOUR:02.0f}:{begins % HOUR // 60:02.0f}"
        reading = f"each for 24 h from {hour} of {'the day before' if begins < 0 else 'its date'}"
        return rows.times[:, None] + [begins, begins + DAY], side or "day", reading
    # No rain falls before time zero.
    side = side or ("start" if not source.stamps.dated and times[0] == 0 and wet[0] else "end")
    order = slice(None, None, -1 if side == "start" else 1)
    if spec.interval:
        spans = np.full(len(times), spec.interval)
    else:
        mirrored = -times[::-1] if side == "start" else times
        spans = spans_before(spec, kind, mirrored, wet[order], source.stamps.dated, warnings)[order]
        if kind == "depth" and column.period and not (spec.kind or spec.steps):
            spans = _within_period(spec, spans, column.period)
        if not source.stamps.dated and side == "end" and 0 < times[0] <= 100 * spans[0]:
            spans[0] = times[0]
    if kind == "tips":
        warnings += [
            f"{spec.file.name} is read as a log of tips, so the time between rows (up to "
            f"{steps.max() / DAY:.3g} d) is taken as dry; an outage would look the same."
        ]
    ends = rows.times + spans[of_row] * (side == "start")
    return np.column_stack([ends - spans[of_row], ends]), side, f"times mark the {side} of a step"


def _within_period(spec: RainFile, spans: np.ndarray, period: float) -> np.ndarray:
    if spans.min() > 1.5 * period:
        problem = (
            f"its header speaks of {period / HOUR:.3g} h, but rows are at least "
            f"{spans.min() / HOUR:.3g} h apart"
        )
        cure = "Set `interval` if the time between them is unknown, or `unit` to a rate, or `kind`."
        raise InputError(spec.file, "", problem, cure)
    return np.where(spans > 1.5 * period, period, spans)


def _ask_about_equal_tips(spec: RainFile, rows: RainRows, steps: np.ndarray) -> None:
    """Without a regular step, equal rows in a row may be tips within one minute."""
    again = (np.diff(rows.times) == 0) & (rows.values[1:] > 0) & (abs(np.diff(rows.lines)) == 1)
    if rows.starts is None and again.any() and share_of_usual(steps) < 2 / 3:
        place, problem = f"row {rows.lines[1:][again][0]}", "its time is repeated, with rain"
        raise InputError(spec.file, place, problem, "Set `repeats` to sum or first.")


def _without_repeats(
    spec: RainFile,
    kind: str,
    rows: RainRows,
    bounds: np.ndarray,
    depths: np.ndarray,
    account: Account,
    warnings: list[str],
) -> tuple[np.ndarray, np.ndarray, Account]:
    """One row for each interval, and its value."""
    known = np.flatnonzero(rows.known)
    is_first = np.append(True, np.diff(bounds[known], axis=0).any(axis=1))
    values, firsts, later = rows.values[known], np.flatnonzero(is_first), known[~is_first]
    if not len(later):
        return known, values, account
    rule = spec.repeats or ("sum" if kind == "tips" else None)
    differs = (values != values[firsts][np.cumsum(is_first) - 1])[~is_first]
    if rule is None and differs.any():
        place = f"row {rows.lines[later[differs][0]]}"
        cure = "Set `repeats` to sum or first, or `timezone` if the clock changed."
        raise InputError(spec.file, place, "its time is repeated with another value", cure)
    how = "added up" if rule == "sum" else "counted once"
    warnings += [f"{spec.file.name}: {len(later)} row(s) repeat a time and are {how}."]
    if rule == "sum":
        account = account.plus("merged", "added to a row of the same time", rows.lines[later])
        return known[firsts], np.add.reduceat(values, firsts), account
    same, other = later[~differs], later[differs]
    account = account.plus("merged", "repeats of a row", rows.lines[same], depths[same].sum())
    account = account.plus("left out", "`repeats` is first", rows.lines[other], depths[other].sum())
    return known[firsts], values[firsts], account


def _from_totals(spec: RainFile, kind: str, rows: RainRows, source: RainSource) -> RainSeries:
    warnings, account, name = list(source.warnings), source.account, spec.file.name
    for why, unused in rows.unused.items():
        account = account.plus("left out", why, rows.lines[unused])
    whole_days = not (source.stamps.timed or spec.stamps or source.side)
    if whole_days:
        rows = replace(rows, times=rows.times + DAY)
    elif spec.stamps == "start":
        warnings += [f"{name}: `stamps` is not used, as a running total is that at its time."]
    kept, totals, account = _without_repeats(
        spec, kind, rows, rows.times[:, None], np.zeros(len(rows.times)), account, warnings
    )
    times, lines = rows.times[kept], rows.lines[kept]
    bounds = np.column_stack([np.append(times[0], times[:-1]), times])
    opening = 0.0 if rows.starts is None else rows.starts[kept[0]]
    if totals[0] > 0 and not source.stamps.dated and opening < times[0]:
        times, totals, bounds[0, 0] = np.append(opening, times), np.append(0, totals), opening
    if len(times) < 2:
        raise InputError(spec.file, "", "it has fewer than two readings", "Give a longer record.")
    gains, steps = gains_of(times, totals), np.diff(times)
    noise = gains.rises - gains.depths.sum()
    account = account.plus("merged", "rises that only make up for a dip", lines[:0], noise)
    account = account.plus("left out", "the total in the first row", lines[:0], totals[0])
    long = np.sum(steps > 3 * np.median(steps))
    remarks = {
        f"the total falls {gains.resets} time(s), taken as a reset to zero": gains.resets,
        f"the total drops {gains.drops} time(s), but not to zero; it counts on from the lower "
        "level, and any rain in those steps is lost": gains.drops,
        f"the {1000 * totals[0]:.1f} mm of the first row fell before it": totals[0],
        f"rain is spread evenly over {long} gap(s) in the total": long,
    }
    warnings += [f"{name}: {remark}." for remark, count in remarks.items() if count]
    reading = f"each at {'the end of its date' if whole_days else 'its time'}"
    rates, read, period = gains.depths / steps, gains.rises + totals[0], (times[0], times[-1])
    return RainSeries(
        source, kind, times, rates, lines, bounds, account, read, period, reading, warnings
    )
