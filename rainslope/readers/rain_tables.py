"""Finds one station's rain in a table: its rows, its column and its values."""

import re
from dataclasses import replace

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.config.messages import nearest
from rainslope.errors import InputError
from rainslope.readers.agencies import known_codes
from rainslope.readers.cells import Cells, read_cells
from rainslope.readers.headers import RAIN, ROLES, is_called, phrase, plain_name, words
from rainslope.readers.table import NO, Table, as_flag
from rainslope.readers.table_layout import Wanted, as_table, called
from rainslope.readers.time_columns import is_time_header
from rainslope.readers.units import Stated, parse_unit, stated_in

# Columns that speak of rain without holding it.
_NOT_RAIN = re.compile(
    r"\b(probab\w*|prob|chance|duration|duur|durata|duracion|duree|duracao|flag|quality|qualit\w+|"
    r"qc|code|type|tipo|form|attributes|ind|indicator|status|max\w*|hoogste|peak|^min|"
    r"minimum|normal|cover|(id|name|station)$|days|today|tomorrow|hours(?<!\d hours)|"
    r"precipitable)\b|dauer|form\b|wahrscheinlich"
)
_ONLY_TOTAL = re.compile(r"(acc?umul|cumul|kumul|running|bucket)[a-z]{0,6}(depth|total|amount)?")
_TRACE = re.compile(r"ts?|tr|trace|tracce|traza|traco|ip|spur|< ?0?[.,]\d+", re.IGNORECASE)
_SUSPECT = re.compile(r"(?<=\d)s$")
_NO_VALUE = (999.9, 999.99, 9999, 9999.9, 99999)


def station_table(spec: RainFile) -> Table:
    cells = read_cells(spec.file, spec.sheet)
    times = [called(name) for name in spec.time or ()] or [is_time_header]
    wanted = [*times, called(spec.value) if spec.value else _speaks_of_rain]
    if blocks := _station_blocks(cells):
        return _block_table(spec, cells, blocks, wanted)
    table = as_table(spec, cells, wanted)
    table.legend = known_codes(table) | table.legend
    column = _station_column(table, spec)
    if column is not None and table.header[column] != spec.value:
        station = _chosen(spec, [name for name in table.texts(column) if name] or [""])
        others = table.where(column, lambda name: name not in (station, ""))
        table = table.without(others, "other stations")
    elif spec.station:
        raise InputError(spec.file, "", "it names no station", "Use `value` to pick a column.")
    return _rain_rows(table)


def _station_column(table: Table, spec: RainFile) -> int | None:
    """A file may give both a number and a name, and `station` either."""
    for column, header in enumerate(table.header if spec.station else ()):
        names = set(table.texts(column)) if is_called(header, "station") else ()
        if any(words(name) == words(spec.station or "") for name in names):
            return column
    return table.find("station", None, "station")


def _speaks_of_rain(header: str) -> bool:
    return bool(RAIN.search(phrase(header))) or is_called(header, "rain", "amount", "tips")


def _station_blocks(cells: Cells) -> dict[tuple[str, str], list[int]]:
    """ARPAL's export has a table for each station and parameter, under two rows that name them."""
    labels = cells.grid[:, 0]
    starts = [
        int(n)
        for n in np.flatnonzero(np.isin(labels[:-1], ("Stazione", "STAZIONE", "stazione")))
        if words(str(labels[n + 1])) == ["parametro"]
    ]
    blocks: dict[tuple[str, str], list[int]] = {}
    for first, stop in zip(starts, [*starts[1:], len(labels)], strict=False):
        station, parameter = (" ".join(map(str, cells.row(first + n)[1:])) for n in (0, 1))
        rows = [n for n in range(first + 2, stop) if str(labels[n]).casefold() != "dati letti"]
        blocks.setdefault((station, parameter), []).extend(rows)
    return blocks


def _block_table(
    spec: RainFile, cells: Cells, blocks: dict[tuple[str, str], list[int]], wanted: list[Wanted]
) -> Table:
    rainy = [key for key in blocks if RAIN.search(phrase(key[1]))] or list(blocks)
    station = _chosen(spec, [name for name, _ in rainy])
    key = next(key for key in rainy if key[0] == station)
    if key[1] and not RAIN.search(phrase(key[1])):
        raise InputError(spec.file, "", f"it holds '{key[1]}', not rain", "Export the rain.")
    table = as_table(spec, cells.take(np.array(blocks[key], int)), wanted)
    others = cells.lines[[n for other, rows in blocks.items() if other != key for n in rows[1:]]]
    account = replace(table.account, read=table.account.read + len(others))
    table.account = account.plus("left out", "other stations or parameters", others)
    table.titles.append(f"Parameter: {key[1]}")
    return table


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


def _rain_rows(table: Table) -> Table:
    """A long table has a row for each time and parameter."""
    column = table.find("parameter", None, "value")
    names = [] if column is None else list(dict.fromkeys(table.texts(column)))
    if column is None or len(names) < 2:
        return table
    rainy = [name for name in names if _is_rain(name)]
    if len(rainy) != 1:
        problem = f"'{table.header[column]}' has several parameters: {', '.join(names[:20])}"
        raise InputError(table.path, "", problem, "Keep only the rows of the rain.")
    return table.without(table.where(column, lambda name: name != rainy[0]), "other parameters")


def _is_rain(text: str) -> bool:
    return bool(RAIN.search(phrase(text))) and not _NOT_RAIN.search(phrase(text))


def value_column(table: Table, spec: RainFile, taken: list[int]) -> int | None:
    """None where the rows are bare times of tips."""
    if spec.value:
        return table.require("rain", spec.value, "value")
    numeric = {c: h for c, h in enumerate(table.header) if c not in taken and table.is_numeric(c)}
    numeric = {c: h for c, h in numeric.items() if not _NOT_RAIN.search(phrase(h))}
    explained = {c: text for c, text in table.legend.items() if c in numeric and _is_rain(text)}
    groups = [
        [c for c, h in numeric.items() if spec.tip and {*words(h)} & ROLES["tips"][0]],
        *([c for c, h in numeric.items() if plain_name(h) in names] for names in ROLES["rain"]),
        [c for c, text in explained.items() if "per step" in text or _has_unit(text)],
        [c for c, h in numeric.items() if _is_rain(h)],
        # An empty column of rain is no reason to take another.
        [
            c
            for c, h in enumerate(table.header)
            if is_called(h, "rain") and not spec.tip and not table.sample(c)
        ],
    ]
    if not spec.tip:
        groups.append([c for c, h in numeric.items() if _ONLY_TOTAL.fullmatch(plain_name(h))])
        groups.append(
            [c for c, h in numeric.items() if is_called(h, "amount") and c not in table.legend]
        )
        # The one other column will do, unless its header names something else.
        unnamed = [
            c for c, h in numeric.items() if h.startswith("column ") or parse_unit(h.strip("()"))
        ]
        groups.append(unnamed if len(numeric) == 1 else [])
    found = next(filter(None, groups), [])
    if all(table.cells(column) == table.cells(found[0]) for column in found[1:]):
        found = found[:1]
    return None if spec.tip and not found else table.only(found, "value")


def stated_in_legend(legend: str) -> list[Stated]:
    """A legend may say the same in two languages, with a remark on traces in each."""
    plain = re.sub(r"\([^()]*<[^()]*\)|\b\d\d[.:]\d\d\b", "", legend)
    return [stated_in(part) for part in re.split(r"/\s", plain)]


def _has_unit(legend: str) -> bool:
    return any(stated.measure for stated in stated_in_legend(legend))


def read_values(table: Table, column: int) -> np.ndarray:
    """NaN where missing. A trace counts as no rain, and a value marked as suspect counts."""
    suffix = table.unit_in_cells(column)
    trace = re.search(r"(-\d+) (?:for|voor|=) ?<", table.legend.get(column, ""))

    def clean(text: str) -> str:
        if text[-1:].isdigit() and text[0] != "<":
            return text
        return (
            "0" if _TRACE.fullmatch(text) else _SUSPECT.sub("", text.removesuffix(suffix).strip())
        )

    values = table.numbers(column, clean)
    if trace:
        values[values == float(trace[1])] = 0
    # Packed model output has zeros that are a little negative.
    values[(values < 0) & (values > -1e-5)] = 0
    return np.where((values < 0) | np.isin(values, _NO_VALUE), np.nan, values)


def marked_invalid(table: Table) -> np.ndarray:
    column = table.find("valid", None, "value")
    if column is None:
        return np.zeros(len(table.lines), bool)
    return table.where(column, lambda text: as_flag(text) in NO)
