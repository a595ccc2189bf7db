"""The rows of a CSV, text or xlsx file, as cells of text."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from rainslope.errors import InputError
from rainslope.text import read_bytes, read_text

MAX_ROWS = 3_000_000
MAX_CELLS = 30_000_000
_MAX_UNPACKED_BYTES = 1_000_000_000
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SPACED = re.compile(r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d+:[\d:]+(?: [AP]M)?|\S+(?: [(\[]\S*[)\]])?')

# A row's number in the file, and its cells. A spreadsheet's numbers stay numbers.
NumberedRow = tuple[int, list[Any]]


def read_cells(path: Path, sheet: str | None) -> tuple[list[NumberedRow], str]:
    """The rows that hold anything, and a word on the layout."""
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(
            path, "", "this kind of spreadsheet is not read", "Save it as xlsx or CSV."
        )
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        source, layout = _sheet_rows(path, sheet), "spreadsheet"
    else:
        text = read_text(path)
        separator = _separator(text)
        source, layout = _text_rows(text, separator), _SEPARATORS[separator]
    rows, cells = [], 0
    try:
        for number, row in source:
            cells += len(row)
            if number > MAX_ROWS or cells > MAX_CELLS:
                problem = f"it has over {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
                raise InputError(path, "", problem, "Cut it to the study's period or area.")
            while row and row[-1] == "":
                row.pop()
            if row:
                rows.append((number, row))
    except csv.Error as error:
        place = f"after row {rows[-1][0] if rows else 0}"
        raise InputError(
            path, place, f"it is not valid CSV ({error})", "Check its quotes."
        ) from None
    if not rows:
        raise InputError(path, "", "it is empty", "Check that it is the right file.")
    return rows, layout


def _separator(text: str) -> str:
    """The one that gives most rows the same number of cells."""
    if declared := re.match(r'"?sep=([\t;|,])', text, re.IGNORECASE):
        return declared[1]

    def agreement(separator: str) -> float:
        try:
            widths = Counter(
                len(row) for _, row in islice(_text_rows(text[:200_000], separator), 300)
            )
        except csv.Error:
            return 0
        agreeing = max((count for width, count in widths.items() if width > 1), default=0)
        # Commas and spaces also stand inside values.
        return agreeing * {",": 0.9, " ": 0.6}.get(separator, 1)

    return max(_SEPARATORS, key=agreement)


def _text_rows(text: str, separator: str) -> Iterator[NumberedRow]:
    lines = io.StringIO(text)
    if separator == " ":
        for number, line in enumerate(lines, 1):
            yield number, [_trimmed(cell.strip('"')) for cell in _SPACED.findall(line)]
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in reader:
        if any("\n" in cell and cell.count(separator) >= len(row) - 1 > 0 for cell in row):
            raise csv.Error("a quote is left open")
        yield reader.line_num, [_trimmed(cell) for cell in row]


def _trimmed(cell: str) -> str:
    cell = cell.replace("\u200b", "").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _sheet_rows(path: Path, name: str | None) -> Iterator[NumberedRow]:
    import openpyxl

    content = io.BytesIO(read_bytes(path))
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(content).infolist())
            > _MAX_UNPACKED_BYTES
        ):
            raise InputError(path, "", "it unpacks to over 1 GB", "Save the sheet as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError):
        raise InputError(path, "", "this is not an xlsx file", "Save it as xlsx or CSV.") from None
    for sheet in book.worksheets:
        sheet.reset_dimensions()
    used = [s for s in book.worksheets if any(any(r) for r in islice(s.values, 100))]
    chosen = [sheet for sheet in used if name is None or sheet.title.casefold() == name.casefold()]
    if len(chosen) != 1:
        problem = f"its sheets with data are: {', '.join(sheet.title for sheet in used) or 'none'}"
        raise InputError(path, "", problem, "Name one with `sheet`.")
    for number, row in enumerate(chosen[0].values, 1):
        yield number, [as_cell(value) for value in row]


def as_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return value if value == value else ""
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else _trimmed(str(value))
