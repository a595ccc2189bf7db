"""Groups of an AGS3 or AGS4 file as tables.

Only the groups asked for are parsed, since most real files break a rule of the format somewhere.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from rainslope.errors import InputError
from rainslope.readers.cells import NumberedRow
from rainslope.readers.table import Table
from rainslope.text import read_text, require_file

_AGS3 = re.compile(r'^"\*\*\??\w+"', re.MULTILINE)
_AGS4 = re.compile(r'^\s*"?GROUP"?\s*,', re.MULTILINE)
_AGS4_ROW = re.compile(r'\s*"?(GROUP|HEADING|UNIT|TYPE|DATA)"?\s*,', re.IGNORECASE)
_AGS3_ROW = re.compile(r'\s*"(?!,|\s*$)')


@dataclass
class _Group:
    header: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list[NumberedRow] = field(default_factory=list)
    units_go_on: bool = False


def is_ags(path: Path) -> bool:
    require_file(path)
    if path.suffix.lower() == ".ags" or not path.is_file():
        return path.suffix.lower() == ".ags"
    with path.open("rb") as file:
        return bool(re.match(rb'\W{0,9}"(GROUP","\w{4}|\*\*\w{4})"', file.read(40)))


def read_groups(path: Path) -> tuple[Table, Table]:
    """The holes and their strata. Headers are AGS4's, with any unit in brackets."""
    text = read_text(path)
    version = 3 if _AGS3.search(text) else 4
    if version == 4 and not _AGS4.search(text):
        raise InputError(path, "", "this is not an AGS3 or AGS4 file", "Check the file.")
    names = ("HOLE" if version == 3 else "LOCA", "GEOL")
    groups: dict[str, list[_Group]] = {name: [] for name in names}
    group = None
    for number, line in _records(text, _AGS3_ROW if version == 3 else _AGS4_ROW):
        if opened := re.match(r'\s*(?:"\*\*\??|"?GROUP"?\s*,\s*"?)(\w+)', line, re.IGNORECASE):
            group = _Group() if opened[1].upper() in groups else None
            if group:
                groups[opened[1].upper()].append(group)
        elif group:
            (_add_ags3 if version == 3 else _add_ags4)(path, group, number, line)
    holes, strata = (_table(path, name, groups[name], f"AGS{version}") for name in names)
    return holes, strata


def _records(text: str, opening: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    """A line that opens no row goes on with the one before it, if that is left in quotes."""
    number, record = 0, ""
    for position, line in enumerate(text.split("\n"), 1):
        in_quotes = record.count('"') % 2 or ('"' in record and record.rstrip(", ")[-1] != '"')
        is_open = in_quotes and not opening.match(line)
        if is_open or (line.lstrip().startswith('",') and record):
            record += f" {line.strip()}"
        elif line.strip(" \t,"):
            if record:
                yield number, record
            number, record = position, line.strip()
    yield number, record


def _cells(path: Path, number: int, line: str, width: int) -> list[str]:
    """`width` is 0 where any will do."""
    # Quotes within a text, as for inches, are often not doubled.
    readings = [re.split(r'"\s*,\s*"', line.rstrip(",").removeprefix('"').removesuffix('"'))]
    if len(line) < csv.field_size_limit():
        readings.insert(0, next(csv.reader([line], skipinitialspace=True)))
    for cells in readings:
        if not width or (len(cells) >= width and not any(cells[width:])):
            return [cell.strip() for cell in cells[: width or None]]
    if len(readings[0]) == len(readings[-1]) < width and not line.count('"') % 2:
        return [cell.strip() for cell in readings[0]] + [""] * (width - len(readings[0]))
    problem = f"it has {len(readings[0])} cells, but its group has {width} headings"
    raise InputError(path, f"row {number}", problem, "Check its quotes and commas.")


def _add_ags4(path: Path, group: _Group, number: int, line: str) -> None:
    opening = _AGS4_ROW.match(line)
    kind = opening[1].upper() if opening else ""
    if kind == "HEADING" and not group.rows:
        group.header = [cell for cell in _cells(path, number, line, 0)[1:] if cell]
    elif kind in ("", "HEADING", "GROUP") or not group.header:
        problem = "a GROUP and one HEADING must come first here, and then rows of DATA"
        raise InputError(path, f"row {number}", problem, "Run the file through an AGS checker.")
    elif kind == "UNIT":
        group.units = _cells(path, number, line, 0)[1:]
    elif kind == "DATA":
        group.rows.append((number, _cells(path, number, line, len(group.header) + 1)[1:]))


def _add_ags3(path: Path, group: _Group, number: int, line: str) -> None:
    if line.startswith('"*') and not group.rows:
        names = (cell.lstrip("*?") for cell in _cells(path, number, line, 0) if cell)
        group.header += [name.replace("HOLE_", "LOCA_") for name in names]
    elif line.startswith('"<UNITS>"') or group.units_go_on:
        group.units += _cells(path, number, line.rstrip(","), 0)
        group.units_go_on = line.endswith(",") and len(group.units) < len(group.header)
    elif line.startswith('"<CONT>"') and group.rows:
        cells = group.rows[-1][1]
        for column, more in enumerate(_cells(path, number, line, len(cells))[1:], 1):
            # A word in capitals that is cut in two may be the main material.
            is_cut = cells[column][-1:].isupper() and more[:1].isupper() and f'"{more}' in line
            cells[column] = f"{cells[column]}{'' if is_cut else ' '}{more}".strip()
    elif group.header:
        group.rows.append((number, _cells(path, number, line, len(group.header))))
    else:
        raise InputError(path, f"row {number}", "its group has no headings", "Add them.")


def _table(path: Path, name: str, groups: list[_Group], layout: str) -> Table:
    if not any(group.rows for group in groups):
        raise InputError(path, "", f"it has no {name} data", "Export the holes with their logs.")
    units: dict[str, str] = {}
    for group in groups:
        for key, unit in zip(group.header, [*group.units, *[""] * len(group.header)], strict=False):
            if units.setdefault(key, unit) != unit and key in ("GEOL_TOP", "GEOL_BASE"):
                problem = f"its {name} groups give {key} in different units"
                raise InputError(path, "", problem, "Split the file.")
    rows = [
        (number, [dict(zip(group.header, cells, strict=True)).get(key, "") for key in units])
        for group in groups
        for number, cells in group.rows
    ]
    header = [f"{key} ({unit})" if unit else key for key, unit in units.items()]
    return Table.of_rows(path, header, rows, layout)
