"""Finds one station's rain in a table, and settles what its numbers mean."""

from dataclasses import replace

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.config.messages import nearest
from rainslope.config.units import METRES, METRES_PER_SECOND
from rainslope.errors import InputError
from rainslope.readers.cells import NumberedRow, read_cells
from rainslope.readers.headers import ROLES, plain_name, stated_unit, words
from rainslope.readers.table import Table, as_table, is_value

_TOTAL_WORDS = ("cumul", "accum", "running", "total", "progressiv")


def station_table(spec: RainFile) -> tuple[Table, str]:
    """The chosen station's rows, and what ARPAL's layout says that they measure."""
    rows, layout = read_cells(spec.file, spec.sheet)
    blocks = _arpal_blocks(rows)
    parameter = ""
    if blocks:
        rainy = {
            key: block for key, block in blocks.items() if "precipit" in key[1].lower()
        } or blocks
        station = _chosen(spec, [name for name, _ in rainy])
        (_, parameter), rows = next(item for item in rainy.items() if item[0][0] == station)
        if parameter and not {"precipitazione", "pioggia"} & set(words(parameter)):
            raise InputError(spec.file, "", f"it holds '{parameter}', not rain", "Export the rain.")
    table = as_table(spec, rows, layout, [spec.value, *(spec.time or ())])
    if not blocks and (column := table.find("station", None, "station")) is not None:
        names = [str(cell) for cell in table.cells(column)]
        station = _chosen(spec, [name for name in names if name] or [""])
        kept = [row for row, name in zip(table.rows, names, strict=True) if name in (station, "")]
        table = replace(table, rows=kept)
    elif not blocks and spec.station:
        raise InputError(spec.file, "", "it names no station", "Use `value` to pick a column.")
    return table, parameter


def _arpal_blocks(rows: list[NumberedRow]) -> dict[tuple[str, str], list[NumberedRow]]:
    starts = [n for n, (_, row) in enumerate(rows[:-1]) if _labelled(row, "stazione")]
    starts = [n for n in starts if _labelled(rows[n + 1][1], "parametro")]
    blocks: dict[tuple[str, str], list[NumberedRow]] = {}
    for first, stop in zip(starts, [*starts[1:], len(rows)], strict=False):
        station, parameter = (" ".join(map(str, rows[first + n][1][1:])) for n in (0, 1))
        body = [row for row in rows[first + 2 : stop] if not _labelled(row[1], "datiletti")]
        blocks.setdefault((station, parameter), []).extend(body)
    return blocks


def _labelled(row: list[object], label: str) -> bool:
    return "".join(words(str(row[0]))) == label


def _chosen(spec: RainFile, names: list[str]) -> str:
    known = list(dict.fromkeys(names))
    fitting = [name for name in known if spec.station is None or words(name) == words(spec.station)]
    if len(fitting) == 1:
        return fitting[0]
    if spec.station:
        raise InputError(
            spec.file, "", f"it has no station '{spec.station}'", nearest(spec.station, known)
        )
    raise InputError(
        spec.file, "", f"it has several stations: {', '.join(known[:20])}", "Set `station`."
    )


def value_column(table: Table, spec: RainFile, taken: list[int]) -> int:
    column = table.find("rain", spec.value, "value")
    if column is not None:
        return column
    # The one other column will do, unless its header names something else.
    others = [
        c for c in range(len(table.header)) if c not in taken and any(map(is_value, table.cells(c)))
    ]
    if len(others) == 1:
        header = table.header[others[0]]
        rainy = any(word in ROLES["rain"][0] for word in words(header))
        if rainy or header.startswith("column ") or plain_name(header) == stated_unit(header):
            return others[0]
    return table.require("rain", None, "value")


def read_values(table: Table, column: int) -> np.ndarray:
    """NaN where missing or marked as not valid. A trace counts as no rain."""
    traces = ("t", "tr", "trace", "tracce")
    cells = [0 if str(cell).lower() in traces else cell for cell in table.cells(column)]
    values = table.numbers(column, cells)
    if (valid := table.find("valid", None, "value")) is not None:
        values[[words(str(cell)) in (["no"], ["false"], ["0"]) for cell in table.cells(valid)]] = (
            np.nan
        )
    return np.where((values < 0) | np.isin(values, (999.9, 9999, 9999.9, 99999)), np.nan, values)


def unit_of(table: Table, column: int | None, spec: RainFile, parameter: str) -> str:
    given = spec.unit and "".join(spec.unit.split())
    unit = (given if column is None else table.unit(column, given)) or stated_unit(parameter)
    if unit not in METRES | METRES_PER_SECOND:
        problem = f"'{unit}' is not a unit of rain" if unit else "it does not state its unit"
        raise InputError(
            spec.file, "", problem, "Set `unit` to mm or in, or to a rate such as mm/h."
        )
    assert unit is not None
    return unit


def kind_of(spec: RainFile, header: str, unit: str, times: np.ndarray, values: np.ndarray) -> str:
    """`times` rise, and `values` are those that are not missing."""
    name, is_rate = "".join(words(header)), "/" in unit
    kind = spec.kind or ("intensity" if is_rate or "intens" in name or "rate" in name else None)
    if kind and is_rate != (kind == "intensity"):
        problem = f"the values are read as {kind}, which cannot be in {unit}"
        raise InputError(spec.file, "", problem, "Set `kind` and `unit` so that they agree.")
    if kind:
        return kind
    changes, steps = np.diff(values), np.diff(times)
    rises, falls = np.sum(changes > 0), np.sum(changes < 0)
    says_total = any(word in name for word in _TOTAL_WORDS)
    if says_total and rises and not falls:
        return "cumulative"
    # A counter never falls but to start again, and stands still above zero between showers.
    resets = np.sum((changes < 0) & (values[1:] < values[:-1] / 2))
    climbs = falls == resets and rises >= max(4, 8 * int(falls))
    if climbs or (says_total and falls == resets and np.any((changes == 0) & (values[1:] > 0))):
        problem = "its values keep rising, as a running total's do"
        raise InputError(spec.file, "", problem, "Set `kind` to cumulative or depth.")
    if len(steps) > 3 and values.min() > 0 and steps.max() > 20 * max(np.median(steps), 1):
        return "tips"
    return "depth"
