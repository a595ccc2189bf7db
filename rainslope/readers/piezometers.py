"""A piezometer's record."""

from dataclasses import dataclass

import numpy as np

from rainslope.config.inputs import PiezometerFile
from rainslope.config.units import WATER_UNIT_WEIGHT
from rainslope.errors import InputError
from rainslope.readers.headers import LENGTHS
from rainslope.readers.stamps import ambiguous_dates, read_stamps, shown
from rainslope.readers.table import read_table

_METRES = LENGTHS | {"kpa": 1 / WATER_UNIT_WEIGHT}


@dataclass(frozen=True)
class PiezometerRecord:
    stamps: np.ndarray
    values: np.ndarray
    summary: list[str]
    warnings: list[str]


def read_piezometer(spec: PiezometerFile) -> PiezometerRecord:
    table = read_table(spec, [spec.value, *(spec.time or ())])
    stamps, column = read_stamps(table, spec), table.require("level", spec.value, "value")
    if stamps.dates_unsure:
        raise ambiguous_dates(table)
    unit = table.unit(column, spec.unit)
    if unit is None or unit not in _METRES:
        raise InputError(
            spec.file, "", "it does not state its unit", "Set `unit`, such as m or kPa."
        )
    values = table.numbers(column) * _METRES[unit]
    order = np.argsort(stamps.clock, kind="stable")
    order = order[~np.isnan(values[order])]
    if not len(order):
        raise InputError(spec.file, "", "it has no readings", "Check `value`.")
    clock = stamps.clock[order]
    summary = (
        f"{spec.file.name}: {len(order)} readings of '{table.header[column]}' as {spec.kind} in "
        f"{unit}, {shown(clock[0])} to {shown(clock[-1])}"
    )
    return PiezometerRecord(
        clock.astype("int64").astype("datetime64[s]"), values[order], [summary], []
    )
