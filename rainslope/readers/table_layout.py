"""Finds the table in a file: its header, the titles above it and the notes below it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from rainslope.config.inputs import TableFile
from rainslope.errors import InputError
from rainslope.readers.account import Account, listed
from rainslope.readers.cells import Cells, read_cells
from rainslope.readers.headers import is_called, plain_name, words
from rainslope.readers.numbers import is_missing, is_value
from rainslope.readers.table import Table
from rainslope.readers.units import SECONDS_IN, parse_unit
from rainslope.text import read_text

# Tells whether a header's cell is one of the columns that the caller needs.
Wanted = Callable[[str], Any]
_HEADER_WITHIN = 500
_TOTALS = (
    "total totale totali totaux sum somma suma somme soma summe gesamt datiletti mean media "
    "average moyenne mittel max min maximum minimum"
)


def called(given: str | None, *roles: str) -> Wanted:
    if given is None:
        return lambda cell: is_called(cell, *roles)
    return lambda cell: plain_name(cell) == plain_name(given)


def read_table(spec: TableFile, wanted: Sequence[Wanted]) -> Table:
    return as_table(spec, read_cells(spec.file, spec.sheet), wanted)


def as_table(spec: TableFile, cells: Cells, wanted: Sequence[Wanted]) -> Table:
    rows = [cells.row(n) for n in range(min(len(cells.lines), _HEADER_WITHIN))]
    at, first = _header_and_data(rows, wanted)
    written = [] if at is None else [str(cell).lstrip("# ") for cell in rows[at]]
    header, above = list(written), first if at is None else at
    first = first if at is None else at + 1
    while header and first < len(rows) and _is_subheader(rows[first]):
        for column, unit in enumerate(rows[first][: len(header)]):
            unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit.lstrip("# "))
            header[column] += f" ({unit})" if unit else ""
        first += 1

    body = cells.take(slice(first, None))
    table = Table(spec.file, header, body, Account(len(body.lines)), spec.decimal)
    table.titles = [cells.text(n).lstrip("# ") for n in range(above)]
    table = _without_notes(table, rows[:first])
    if not len(table.lines):
        raise InputError(
            spec.file, "", "it has no rows of data", "Check that it is the right file."
        )
    grid = table.body.grid
    width = next(n for n in range(grid.shape[1], 0, -1) if (grid[:, n - 1] != "").any())
    if at is not None and width > len(header) and cells.layout in ("commas", "spaces"):
        _refuse_split_values(table, cells.lines[at])
    if cells.layout == "spaces":
        header = _aligned(table, width)
    header += [""] * (width - len(header))
    table.header = [name.strip() or f"column {n}" for n, name in enumerate(header, 1)]
    table.legend = _legend(written, table.titles, rows[max(above - 2, 0) : above])
    if spec.sheet and cells.layout != "spreadsheet":
        table.warnings += [f"{spec.file.name}: `sheet` is not used, as this is a text file."]
    usual = _pattern(table.body.row(0))
    if strays := [n for n in range(above) if _is_stray(rows[n], usual)]:
        table.warnings += [
            f"{spec.file.name}: {len(strays)} row(s) ({listed(cells.lines[strays])}) look like "
            "data but stand above the header, and are left out."
        ]
    return table


def _pattern(row: list[Any]) -> list[bool]:
    return [is_value(cell) for cell in row]


def _is_stray(row: list[Any], usual: list[bool]) -> bool:
    return sum(usual) > 1 and _pattern(row) == usual


def _header_and_data(rows: list[list[Any]], wanted: Sequence[Wanted]) -> tuple[int | None, int]:
    """The header, if there is one, and the first row of data.

    Each run of data rows has its header among the rows just above it. The run whose header has most
    of the wanted columns is the table; any earlier run describes the station.
    """

    def fit(row: list[Any]) -> int:
        names = [str(cell).lstrip("# ") for cell in row]
        return sum(any(test(name) for name in names if name) for test in wanted)

    def is_data(row: list[Any]) -> bool:
        values = sum(map(is_value, row))
        blanks = sum(is_missing(cell) for cell in row if cell != "") if is_value(row[0]) else 0
        if not values or values + blanks < min(2, len(row)) or str(row[0]).startswith("# "):
            return False
        return is_value(row[0]) or fit(row) < max(len(wanted), 2)

    data = [is_data(row) for row in rows]
    runs = [list(run) for held, run in groupby(range(len(rows)), data.__getitem__) if held]
    widths = Counter(len(rows[n]) for run in runs for n in run)
    tables, after = [], 0
    for run in runs or [[len(rows)]]:
        least = min(len(rows[run[0]]), 2) if runs else 1
        above = [n for n in range(after, run[0]) if len(rows[n]) >= least]
        names = [n for n in above if fit(rows[n]) > sum(map(is_value, rows[n]))]
        names = [n for n in above if fit(rows[n]) >= 2 and not is_value(rows[n][1])] or names
        width = len(rows[run[0]]) if runs else 0
        # Without a known name, a header is as wide as its table, and a title is not.
        names = names or [n for n in above[-3:] if _may_be_header(rows[n], width)]
        at = max(
            names,
            key=lambda n: (len(rows[n]) == width, fit(rows[n]), not _has_units(rows[n]), n),
            default=None,
        )
        found = 0 if at is None else fit(rows[at])
        usual = bool(runs) and any(widths[len(rows[n])] == max(widths.values()) for n in run)
        tables.append(((found if usual or found > 1 else 0, usual), at, run[0]))
        after = run[-1] + 1
    _, at, first = max(tables, key=lambda table: table[0])
    return at, first


def _may_be_header(row: list[Any], width: int) -> bool:
    return width - 1 <= len(row) and not str(row[0]).rstrip().endswith(":")


def _has_units(row: list[Any]) -> bool:
    return any(parse_unit(str(cell).strip("()")) for cell in row)


def _is_subheader(row: list[Any]) -> bool:
    """Units, or a logger's way of sampling; but not a hole of which only the name is known."""
    if any(map(is_value, row)) or max(map(len, row)) > 40:
        return False
    if _has_units(row) or row[0].strip("()[]") in SECONDS_IN:
        return True
    return not (re.search(r"[^\W\d].*\d", row[0]) or len(row) == 1)


def _without_notes(table: Table, top: list[list[Any]]) -> Table:
    if not len(table.lines):
        return table
    labels, starts = table.texts(0), {str(row[0]) for row in top} | {"#"}
    marked = [n for n, label in enumerate(labels) if label in starts or label[:1] == "#"]
    again, comments = np.zeros((2, len(labels)), bool)
    for n in marked:
        row = table.body.row(n)
        again[n] = row in top
        # '#3' is the name of a hole.
        comments[n] = labels[n].startswith("#") and not re.fullmatch(r"#\d{1,3}\w?", labels[n])
    comments &= ~again
    struck = [n for n in np.flatnonzero(comments) if any(map(is_value, table.body.row(n)[1:]))]
    if struck:
        table.warnings += [
            f"{table.path.name}: {len(struck)} row(s) ({listed(table.lines[struck])}) hold values "
            "but start with #, and are left out."
        ]
    table = table.without(again, "the header again").without(comments[~again], "comments")
    footer = np.zeros(len(table.lines), bool)
    for n in reversed(range(len(footer))):
        if not _is_footer(table.body.row(n)):
            break
        footer[n] = True
    return table.without(footer, "totals or notes below the table")


def _is_footer(row: list[Any]) -> bool:
    label = next(("".join(words(str(cell))) for cell in row if cell != ""), "")
    return label in _TOTALS.split() or not any(
        is_value(cell) or re.search(r"^\S*\s?\d+:\d\d", cell) for cell in row
    )


def _refuse_split_values(table: Table, line: int) -> None:
    """Extra cells are harmless under a header that ends in an unnamed column, and else a sign that
    a separator inside a value has shifted the row."""
    width, layout = len(table.header), table.layout
    if layout == "commas":
        width += read_text(table.path).split("\n", line)[line - 1].rstrip().endswith(",")
    for row in np.flatnonzero((table.body.grid[:, width:] != "").any(axis=1))[:1]:
        problem = f"it has {len(table.body.row(row))} cells, but the header has {width}"
        cure = f"Put values that hold {layout} in quotes, or separate columns by semicolons."
        raise InputError(table.path, f"row {table.lines[row]}", problem, cure)


def _aligned(table: Table, width: int) -> list[str]:
    """Spaces do not show an empty cell, and they split a header that has two words."""
    header, grid = list(table.header), table.body.grid
    for column, cell in enumerate(table.body.row(0)):
        if len(header) > width and re.fullmatch(r"\S+ \d+:.*", cell):
            header[column : column + 2] = [" ".join(header[column : column + 2])]
    if len(header) > width == 2:
        header[1:] = [" ".join(header[1:])]
    cure = "Separate the columns by commas or tabs, or fill empty cells with NA."
    if len(header) > width:
        problem = f"its header has {len(header)} words, but its rows have {width} cells"
        raise InputError(table.path, "", problem, cure)
    if width > 2 and table.is_numeric(width - 1):
        for row in np.flatnonzero((grid[:, width - 1] == "") & (grid[:, 1] != ""))[:1]:
            problem = "a cell is empty, and spaces do not show which"
            raise InputError(table.path, f"row {table.lines[row]}", problem, cure)
    return header


def _legend(names: list[str], titles: list[str], above: list[list[Any]]) -> dict[int, str]:
    """From lines such as 'RH = hourly rain in 0.1 mm', and from a row of units over the header."""
    legend: dict[int, str] = {}
    column = None
    for title in titles:
        entry = re.sub(r"^\d+-\d+ +", "", title)  # after the column's place in a row
        name, *meaning = re.split(r"\s*[=:]\s+|\s+[=:]\s*|\s{2,}", entry, maxsplit=1)
        if meaning and name in names:
            legend[column := names.index(name)] = meaning[0]
        elif column is not None and not meaning and legend[column].endswith(("/", ",")):
            legend[column] += f" {title}"
    for row in above:
        if len(row) == len(names) > 2:
            units = {n: f"({cell})" for n, cell in enumerate(row) if parse_unit(str(cell))}
            legend = units | legend
    return legend
