"""A piezometer's record."""

import re
from dataclasses import dataclass

import numpy as np

from rainslope.config.inputs import PiezometerFile
from rainslope.config.units import WATER_UNIT_WEIGHT
from rainslope.errors import InputError
from rainslope.readers.dates import shown
from rainslope.readers.headers import phrase
from rainslope.readers.stamps import ambiguous_dates, read_stamps
from rainslope.readers.table_layout import called, read_table
from rainslope.readers.time_columns import find_time_columns, is_time_header
from rainslope.readers.units import has_datum

_METRES = {"length": 1.0, "pressure": 1 / (1000 * WATER_UNIT_WEIGHT)}
_BELOW_GROUND = re.compile(r"\bm?bg[ls]\b|below (the )?(ground|surface)|depth to|soggiacenza")


@dataclass(frozen=True)
class PiezometerRecord:
    stamps: np.ndarray
    values: np.ndarray
    summary: list[str]
    warnings: list[str]


def read_piezometer(spec: PiezometerFile) -> PiezometerRecord:
    times = [called(name) for name in spec.time or ()] or [is_time_header]
    table = read_table(spec, [*times, called(spec.value, "level")])
    parts = find_time_columns(table, spec).parts
    if not parts or "elapsed" in parts:
        raise InputError(spec.file, "", "its readings have no dates", "Add them, or set `time`.")
    stamps, column = read_stamps(table, spec, parts), table.require("level", spec.value, "value")
    if stamps.dates_unsure:
        raise ambiguous_dates(spec.file)
    header, unit = table.header[column], table.unit(column, spec.unit)
    if unit is None or unit.dimension not in _METRES:
        raise InputError(
            spec.file, "", "it does not state its unit", "Set `unit`, such as m or kPa."
        )
    said = "water_depth" if _BELOW_GROUND.search(phrase(header)) else None
    if (said := "water_level" if has_datum(header) else said) not in (None, spec.kind):
        problem = f"`kind` is {spec.kind}, but the header '{header}' means {said}"
        raise InputError(spec.file, "", problem, "Correct one of them.")
    values = table.numbers(column) * unit.si * _METRES[unit.dimension]
    order = np.argsort(stamps.clock, kind="stable")
    order = order[~np.isnan(values[order])]
    if not len(order):
        raise InputError(spec.file, "", "it has no readings", "Check `value`.")
    clock = stamps.clock[order]
    summary = [
        f"{spec.file.name}: {len(order)} readings of '{header}' as {spec.kind} in "
        f"{unit.text}, {shown(clock[0])} to {shown(clock[-1])}",
        table.without(np.isnan(values), "no value").account.of_rows(len(order)),
    ]
    return PiezometerRecord(
        clock.astype("int64").astype("datetime64[s]"), values[order], summary, table.warnings
    )
