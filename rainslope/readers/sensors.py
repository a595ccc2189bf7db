"""The record of a piezometer, a tensiometer or a water-content probe."""

import re
from dataclasses import dataclass

import numpy as np

from rainslope.arrays import Array
from rainslope.config.inputs import SensorFile
from rainslope.config.units import SECONDS, WATER_UNIT_WEIGHT
from rainslope.errors import InputError
from rainslope.readers.dates import shown
from rainslope.readers.headers import phrase
from rainslope.readers.stamps import ambiguous_dates, read_stamps
from rainslope.readers.table import Table
from rainslope.readers.table_layout import called, read_table
from rainslope.readers.time_columns import find_time_columns, is_time_header
from rainslope.readers.units import has_datum

_METRES = {"length": 1.0, "pressure": 1 / (1000 * WATER_UNIT_WEIGHT)}
_BELOW_GROUND = re.compile(r"\bm?bg[ls]\b|below (the )?(ground|surface)|depth to|soggiacenza")
_SUCTION = re.compile(r"suction|tension|suzione|succion|saugspannung")
_CLOSE_READINGS = 900.0  # s; among these a spike may be two readings long
_SPIKE_NOISES, _SPIKE_SHARE = 8.0, 0.5  # of the noise, and of the record's range


@dataclass(frozen=True)
class SensorRecord:
    """`times` are s since 1970 if `dated`. Times `scale`, the `values` are in m or m3/m3."""

    times: Array
    values: Array
    dated: bool
    unit: str
    scale: float
    summary: list[str]
    warnings: list[str]


def read_sensor(spec: SensorFile) -> SensorRecord:
    role = spec.kind if spec.kind in ("suction", "water_content") else "level"
    times = [called(name) for name in spec.time or ()] or [is_time_header]
    table = read_table(spec, [*times, called(spec.value, role)])
    if not (parts := find_time_columns(table, spec).parts):
        raise InputError(spec.file, "", "its readings have no times", "Add them, or set `time`.")
    stamps = read_stamps(table, spec, parts, SECONDS.get(spec.time_unit or ""))
    if stamps.dates_unsure:
        raise ambiguous_dates(spec.file)
    values = table.numbers(column := table.require(role, spec.value, "value"))
    if np.isnan(values).all():
        raise InputError(spec.file, "", "it has no readings", "Check `value`.")
    of_kind = _content_unit if spec.kind == "water_content" else _head_unit
    unit, scale = of_kind(spec, table, column, float(np.nanmedian(values)))

    left_out = {"no value": np.isnan(values)}
    if spec.kind == "water_content":
        left_out["impossible"] = (values < 0) | (values * scale > 1)
    order = np.argsort(stamps.clock, kind="stable")
    order = order[~np.any(list(left_out.values()), axis=0)[order]]
    left_out["spikes"] = np.zeros(len(values), bool)
    if spec.spikes == "remove":
        left_out["spikes"][order] = _spikes(stamps.clock[order], values[order])
    order, kept, warnings = order[~left_out["spikes"][order]], np.ones(len(values), bool), []
    header, clock = table.header[column], stamps.clock[order]
    for why, rows in left_out.items():
        table, kept = table.without(rows[kept], why), kept & ~rows
        if why != "no value" and rows.any():
            cure = " Set `spikes: keep` if they are real." * (why == "spikes")
            warnings += [f"{spec.file.name}, '{header}': {rows.sum()} left out as {why}.{cure}"]
    if not len(order):
        raise InputError(spec.file, "", "it has no possible readings", "Check `value` and `unit`.")
    first, last = (shown(t) if stamps.dated else f"{t / 3600:g} h" for t in clock[[0, -1]])
    summary = [
        f"{spec.file.name}: {len(order)} readings of '{header}' as {spec.kind} in {unit}, "
        f"{first} to {last}",
        table.account.of_rows(len(order)),
    ]
    warnings = table.warnings + warnings
    return SensorRecord(clock, values[order], stamps.dated, unit, scale, summary, warnings)


def _head_unit(spec: SensorFile, table: Table, column: int, usual: float) -> tuple[str, float]:
    header, centibars = table.header[column], spec.unit == "cbar"
    unit = table.unit(column, "kpa" if centibars else spec.unit)
    if unit is None or unit.dimension not in _METRES:
        cure = "Set `unit`, such as m or kPa."
        raise InputError(spec.file, "", "it does not state its unit", cure)
    said = "water_depth" if _BELOW_GROUND.search(phrase(header)) else None
    said = "water_level" if has_datum(header) else said
    if (_SUCTION.search(phrase(header)) or spec.kind == "suction") and usual:
        said = "suction" if usual > 0 else "pressure_head"
    if said not in (None, spec.kind):
        problem = f"`kind` is {spec.kind}, but the column '{header}' holds {said}"
        raise InputError(spec.file, "", problem, "Correct one of them.")
    text = "cbar" if centibars else re.sub("pa$", "Pa", unit.text)
    return text, unit.si * _METRES[unit.dimension]


def _content_unit(spec: SensorFile, table: Table, column: int, usual: float) -> tuple[str, float]:
    in_percent = spec.unit == "%" if spec.unit else "%" in table.header[column]
    if in_percent != (usual > 1):
        problem = f"its water contents are about {usual:.3g}{'%' * in_percent}"
        cure = f"Set `unit` to {'m3/m3' if in_percent else repr('%')}, or check `value`."
        raise InputError(spec.file, "", problem, cure)
    return ("%", 0.01) if in_percent else ("m3/m3", 1.0)


def _spikes(times: Array, values: Array) -> Array:
    """Readings far from neighbours that agree. A sudden rise or a slow peak is none."""
    steps = np.diff(times)
    if len(values) < 20:
        return np.zeros(len(values), bool)
    usual_step = np.median(steps[steps > 0]) if steps.any() else 0
    reach = 2 if usual_step <= _CLOSE_READINGS else 1
    window = np.lib.stride_tricks.sliding_window_view
    around = window(np.pad(values, reach, "edge"), 2 * reach + 1)
    medians, change = np.median(around, axis=1), np.abs(around[:, -1] - around[:, 0])
    span = np.ptp(window(np.pad(times, reach, "edge"), 2 * reach + 1), axis=1)
    noise = 1.48 * np.median(np.abs(np.diff(values))) / np.sqrt(2)
    least = max(_SPIKE_NOISES * noise, _SPIKE_SHARE * np.ptp(medians))
    # A few readings a day cannot tell a spike from a storm.
    close = span <= min(6 * reach * usual_step, 4 * 3600)
    return (np.abs(values - medians) > np.maximum(least, 2 * change)) & close
