"""A gauge's file as piecewise constant rain."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rainslope.config.inputs import RainFile
from rainslope.config.units import DAY, HOUR, METRES, METRES_PER_SECOND
from rainslope.errors import InputError
from rainslope.readers.clock import Clock, read_clock
from rainslope.readers.rain_tables import kind_of, read_values, station_table, unit_of, value_column
from rainslope.readers.stamps import ambiguous_dates, as_datetime, read_stamps, shown
from rainslope.readers.table import Table

_KINDS = {
    "depth": "depth per step",
    "intensity": "intensity",
    "cumulative": "a running total",
    "tips": "a log of tips",
}
_LONGEST_TIP = 300.0


@dataclass(frozen=True)
class RainRecord:
    """`rates` in m/s between `times` in s from `start`."""

    start: datetime
    times: np.ndarray
    rates: np.ndarray
    summary: list[str]
    warnings: list[str]


def read_rain(spec: RainFile) -> RainRecord:
    table, parameter = station_table(spec)
    stamps = read_stamps(table, spec)
    if stamps.dates_unsure and (spec.start or spec.end):
        raise ambiguous_dates(table)
    clock = read_clock(table, stamps, spec)
    column = None if spec.tip else value_column(table, spec, stamps.columns)
    header = "" if column is None else table.header[column]
    unit = unit_of(table, column, spec, parameter)
    values = np.full(len(table.rows), spec.tip) if column is None else read_values(table, column)
    order = np.argsort(clock.elapsed, kind="stable")
    times, values = clock.elapsed[order], values[order]
    known = ~np.isnan(values)
    if not known.any() or times[0] == times[-1]:
        raise InputError(spec.file, "", "it has fewer than two readings", "Give a longer record.")
    kind = "tips" if spec.tip else kind_of(spec, header, unit, times[known], values[known])
    warnings = list(clock.notes)
    times, values = _without_repeats(spec, table, order, times, values, kind, warnings)
    scale = (METRES | METRES_PER_SECOND)[unit]
    edges, rates = _intervals(spec, kind, times, values * scale, warnings)
    edges, rates = _window(spec, clock, edges, rates, kind, warnings)
    rates, gaps = _without_gaps(spec, clock, edges, rates, warnings)

    depths = rates * np.diff(edges)
    # The world's greatest falls lie near 0.42 m times the root of the hours.
    if np.any(depths > 0.45 * np.sqrt(np.diff(edges) / HOUR)):
        when = shown(clock.as_written(edges[1:][np.argmax(depths)]))
        problem = f"{1000 * depths.max():.0f} mm in one step is more than has ever fallen"
        raise InputError(spec.file, f"at {when}", problem, "Check `unit`, `kind` and this value.")
    if not depths.any():
        warnings += [f"{spec.file.name} has no rain in this period."]
    if stamps.dates_unsure:
        warnings += [f"{spec.file.name}: the day is taken to come first. Set `day_first`."]
    first, last = (clock.as_written(edge) for edge in edges[[0, -1]])
    dated = " and ".join(f"'{table.header[c]}'" for c in stamps.columns)
    summary = [
        f"{spec.file.name} ({table.layout}): time from {dated} {stamps.order}".rstrip()
        + f", '{header}' as {_KINDS[kind]} in {unit}",
        f"{shown(first)} to {shown(last)}: {1000 * depths.sum():.1f} mm in all, peak "
        f"{1000 * HOUR * rates.max():.1f} mm/h, {gaps}",
    ]
    return RainRecord(as_datetime(first), edges - edges[0], rates, summary, warnings)


def _without_repeats(
    spec: RainFile,
    table: Table,
    rows: np.ndarray,
    times: np.ndarray,
    values: np.ndarray,
    kind: str,
    warnings: list[str],
) -> tuple[np.ndarray, np.ndarray]:
    unique, first = np.unique(times, return_index=True)
    if len(unique) == len(times):
        return times, values
    low, high = np.fmin.reduceat(values, first), np.fmax.reduceat(values, first)
    rule = spec.repeats or ("sum" if kind == "tips" else None)
    if rule is None and np.any(high > low):
        place = f"row {table.rows[rows[first[np.argmax(high > low)] + 1]][0]}"
        cure = "Set `repeats` to sum or first, or `timezone` if the clock changed."
        raise InputError(spec.file, place, "its time is repeated with another value", cure)
    how = "added up" if rule == "sum" else "counted once"
    warnings += [
        f"{spec.file.name}: {len(times) - len(unique)} row(s) repeat a time and are {how}."
    ]
    if rule == "sum":
        return unique, np.where(
            np.isnan(high), np.nan, np.add.reduceat(np.nan_to_num(values), first)
        )
    return unique, values[first] if rule == "first" else high


def _intervals(
    spec: RainFile, kind: str, times: np.ndarray, values: np.ndarray, warnings: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Edges, and the rates between them, which are NaN where the record says nothing."""
    if kind == "cumulative":
        return _from_totals(spec, times[~np.isnan(values)], values[~np.isnan(values)], warnings)
    if spec.stamps == "start":
        edges, rates = _before_stamps(kind, -times[::-1], values[::-1])
        return -edges[::-1], rates[::-1]
    if kind == "tips":
        longest = np.diff(times).max() / DAY
        warnings += [
            f"{spec.file.name} is read as a log of tips, so the time between rows (up to "
            f"{longest:.3g} d) is taken as dry; an outage would look the same."
        ]
    return _before_stamps(kind, times, values)


def _before_stamps(
    kind: str, times: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    steps = np.diff(times)
    if kind == "tips":
        usual = np.full(len(steps), max(steps.min(), _LONGEST_TIP))
        silent = steps > usual
    else:
        # A logger's step may change, so a gap is long beside the steps on both of its sides.
        nearby = np.median(
            sliding_window_view(np.pad(steps, 5, constant_values=np.median(steps)), 5), axis=1
        )
        usual = np.maximum(np.maximum(nearby[:-6], nearby[6:]), np.median(steps))
        silent = steps > 1.5 * usual
    spans = np.where(silent, usual, steps)
    spans = np.append(spans[0], spans)
    rates = values if kind == "intensity" else values / spans
    between = np.full(len(times), 0.0 if kind == "tips" else np.nan)
    edges = np.column_stack([times - spans, times]).ravel()
    rates = np.column_stack([between, rates]).ravel()[1:]
    lasting = np.diff(edges) > 0
    if values[0] == 0:
        lasting[0] = False
    return np.append(edges[:-1][lasting], edges[-1]), rates[lasting]


def _from_totals(
    spec: RainFile, times: np.ndarray, totals: np.ndarray, warnings: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    gains, highest, resets = [], totals[0], 0
    for total in totals[1:]:
        # A weighing gauge jitters by a little; a counter that falls further was set back to zero.
        if total < highest / 2 or total < highest - 0.002:
            highest, resets = 0.0, resets + 1
        gains.append(max(total - highest, 0))
        highest = max(highest, total)
    steps = np.diff(times)
    if resets:
        warnings += [
            f"{spec.file.name}: the total falls {resets} time(s), taken as a reset to zero."
        ]
    if totals[0] > 0:
        warnings += [
            f"{spec.file.name}: the {1000 * totals[0]:.1f} mm of the first row fell before it."
        ]
    if np.any(long := steps > 3 * np.median(steps)):
        warnings += [
            f"{spec.file.name}: rain is spread evenly over {long.sum()} gap(s) in the total."
        ]
    return times, np.array(gains) / steps


def _window(
    spec: RainFile,
    clock: Clock,
    edges: np.ndarray,
    rates: np.ndarray,
    kind: str,
    warnings: list[str],
) -> tuple[np.ndarray, np.ndarray]:
    start = clock.moment(spec.start, "start", spec) if spec.start else edges[0]
    end = clock.moment(spec.end, "end", spec) if spec.end else edges[-1]
    if not max(start, edges[0]) < min(end, edges[-1]):
        first, last = (shown(clock.as_written(edge)) for edge in edges[[0, -1]])
        problem = f"the record, from {first} to {last}, has nothing between `start` and `end`"
        raise InputError(spec.file, "", problem, "Correct them, or `day_first`.")
    if spec.end and ":" not in spec.end:
        total = np.append(0, np.cumsum(np.nan_to_num(rates) * np.diff(edges)))
        if (left_out := 1000 * np.diff(np.interp([end, end + DAY], edges, total))[0]) >= 1:
            warnings += [
                f"{spec.file.name}: `end: {spec.end}` is 00:00 of that day, on which another "
                f"{left_out:.1f} mm fell. Move it a day on to include them."
            ]
    cut = np.concatenate([[start], edges[(edges > start) & (edges < end)], [end]])
    outside = 0.0 if kind == "tips" else np.nan
    return cut, np.concatenate([[outside], rates, [outside]])[
        np.searchsorted(edges, cut[:-1], "right")
    ]


def _without_gaps(
    spec: RainFile, clock: Clock, edges: np.ndarray, rates: np.ndarray, warnings: list[str]
) -> tuple[np.ndarray, str]:
    missing = np.isnan(rates)
    if not missing.any():
        return rates, "no gaps"
    spans = edges[np.flatnonzero(np.diff(missing, prepend=False, append=False))].reshape(-1, 2)
    hours = np.diff(spans).ravel() / HOUR
    longest = f"{hours.max():.4g} h from {shown(clock.as_written(spans[hours.argmax(), 0]))}"
    gaps = f"{len(spans)} gap(s) of {hours.sum():.4g} h in all (the longest: {longest})"
    if spec.gaps == "refuse" or missing.all():
        raise InputError(
            spec.file, "", f"it has {gaps}", "Fill them, or set `gaps`, `start` or `end`."
        )
    if spec.gaps == "dry":
        warnings += [
            f"{spec.file.name} has {gaps}, taken as dry. Any rain then is lost and FS too high; "
            "see the key `gaps`."
        ]
        return np.nan_to_num(rates), gaps
    warnings += [f"{spec.file.name} has {gaps}, filled from the rates on either side."]
    middles = (edges[:-1] + edges[1:]) / 2
    return np.where(missing, np.interp(middles, middles[~missing], rates[~missing]), rates), gaps
