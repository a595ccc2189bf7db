"""A gauge's rain between `start` and `end`, with its gaps filled and its account closed."""

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.config.units import DAY, HOUR
from rainslope.errors import InputError
from rainslope.readers.clock import Clock
from rainslope.readers.dates import as_datetime
from rainslope.readers.rain_kinds import KINDS
from rainslope.readers.rain_limit import greatest_fall
from rainslope.readers.rain_record import RainRecord
from rainslope.readers.rain_series import RainSeries, read_series
from rainslope.readers.stamps import ambiguous_dates

_NOTICEABLE = 5e-5  # m of rain


def read_rain(spec: RainFile, series: RainSeries | None = None) -> RainRecord:
    """`series` is the whole record, if it has been read for another period."""
    series = series or read_series(spec)
    source, warnings = series.source, list(series.warnings)
    clock = source.clock
    if source.stamps.dates_unsure and (spec.start or spec.end):
        raise ambiguous_dates(spec.file)
    start, end = _period(spec, series, warnings)
    inner = series.edges[(series.edges > start) & (series.edges < end)]
    edges, outside = np.concatenate([[start], inner, [end]]), 0 if series.kind == "tips" else np.nan
    rates = np.concatenate([[outside], series.rates, [outside]])
    rates = rates[np.searchsorted(series.edges, edges[:-1], "right")]
    measured = np.nansum(rates * np.diff(edges))
    rates, gaps = _without_gaps(spec, clock, edges, rates, warnings)

    depths = rates * np.diff(edges)
    if np.any(depths > greatest_fall(np.diff(edges))):
        when = clock.shown(edges[1:][np.argmax(depths)])
        problem = f"{1000 * depths.max():.0f} mm in one step is more than has ever fallen"
        raise InputError(spec.file, f"at {when}", problem, "Check `unit`, `kind` and this value.")
    if not depths.any():
        warnings += [f"{spec.file.name} has no rain in this period."]
    if source.stamps.dates_unsure:
        warnings += [f"{spec.file.name}: the day is taken to come first. Set `day_first`."]
    filled = depths.sum() - measured
    summary = [
        f"{source.origin} as {KINDS[series.kind]} [{source.column.unit.text}]; {series.reading}",
        f"{clock.shown(start)} to {clock.shown(end)}: {1000 * depths.sum():.1f} mm in all, peak "
        f"{1000 * HOUR * rates.max():.1f} mm/h, {gaps}"
        + (f", filled with {1000 * filled:.1f} mm" if filled > _NOTICEABLE else ""),
        *_accounts(spec, series, start, end, measured),
    ]
    first, last = (as_datetime(clock.as_written(moment)) for moment in (start, end))
    return RainRecord(first, edges - start, rates, summary, warnings, clock.dated, last)


def _fallen(series: RainSeries, start: float, end: float) -> float:
    lengths = np.diff(np.clip(series.edges, start, end))
    return float(np.nansum(series.rates * lengths))


def _period(spec: RainFile, series: RainSeries, warnings: list[str]) -> tuple[float, float]:
    clock, (first, last), name = series.source.clock, series.period, spec.file.name
    start = clock.moment(spec.start, "start", spec) if spec.start else first
    end = clock.moment(spec.end, "end", spec) if spec.end else last
    if not max(start, series.edges[0]) < min(end, series.edges[-1]):
        whole = f"from {clock.shown(first)} to {clock.shown(last)}"
        problem = f"the record, {whole}, has nothing between `start` and `end`"
        raise InputError(spec.file, "", problem, "Correct them, or `day_first`.")
    if shift := series.unsure_by:
        other = _fallen(series, start - shift * bool(spec.start), end - shift * bool(spec.end))
        doubt = "its times are all at midnight, and may mark the start or the end of each step"
        if abs(other - (fallen := _fallen(series, start, end))) > _NOTICEABLE:
            problem = f"{doubt}. The period has {1000 * other:.1f} or {1000 * fallen:.1f} mm"
            raise InputError(spec.file, "", problem, "Set `stamps` to start or end.")
        warnings += [f"{name}: {doubt}. They are taken as the end; set `stamps`."]
    cuts_first_row = series.side_assumed and spec.start and start == series.bounds[0, 1]
    if cuts_first_row and (before := _fallen(series, -np.inf, start)) > _NOTICEABLE:
        warnings += [
            f"{name}: the {1000 * before:.1f} mm of its first row fell before `start`, and are "
            "left out. If times mark the start of each step, set `stamps` to start."
        ]
    ends_on_date = spec.end and clock.dated and ":" not in spec.end
    if ends_on_date and (left_out := 1000 * _fallen(series, end, end + DAY)) >= 1:
        warnings += [
            f"{name}: `end: {spec.end}` is 00:00 of that day, on which another "
            f"{left_out:.1f} mm fell. Move it a day on to include them."
        ]
    return start, end


def _accounts(
    spec: RainFile, series: RainSeries, start: float, end: float, measured: float
) -> list[str]:
    begins, ends = series.bounds.T
    # The first reading of a running total has no interval, and is used at `start` too.
    early = ((ends < start) | ((ends == start) & (series.kind != "cumulative"))) & bool(spec.start)
    late = (begins >= end) & bool(spec.end)
    account = series.account.plus(
        "left out", "before `start`", series.lines[early], _fallen(series, -np.inf, start)
    ).plus("left out", "after `end`", series.lines[late], _fallen(series, end, np.inf))
    return [account.of_rows(int(np.sum(~early & ~late))), account.of_rain(series.read, measured)]


def _without_gaps(
    spec: RainFile, clock: Clock, edges: np.ndarray, rates: np.ndarray, warnings: list[str]
) -> tuple[np.ndarray, str]:
    missing = np.isnan(rates)
    if not missing.any():
        return rates, "no gaps"
    spans = edges[np.flatnonzero(np.diff(missing, prepend=False, append=False))].reshape(-1, 2)
    hours = np.diff(spans).ravel() / HOUR
    longest = f"{hours.max():.4g} h from {clock.shown(spans[hours.argmax(), 0])}"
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
