"""The rows of a CSV, text or xlsx file, as cells of text."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import islice, repeat
from pathlib import Path
from typing import Any

import numpy as np

from rainslope.errors import InputError
from rainslope.readers.numbers import is_value
from rainslope.text import read_bytes, read_text

MAX_ROWS = 3_000_000
MAX_CELLS = 30_000_000
_MAX_PADDING = 4  # one long row widens all others
_MAX_UNPACKED_BYTES = 1_000_000_000
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SPACED = re.compile(
    r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d+:[\d:]+(?: [AP]M)?|\S+(?: [(\[][^()\[\]\n]*[)\]])?'
)
_MANY_ROWS = 50_000  # from here on, pandas repays the time that it takes to load

# A row's number in the file, and its cells. A spreadsheet's numbers stay numbers.
NumberedRow = tuple[int, list[Any]]


@dataclass(frozen=True)
class Cells:
    """The rows that hold anything, padded to one width, and their numbers in the file."""

    lines: np.ndarray
    grid: np.ndarray
    layout: str

    @classmethod
    def of_rows(cls, rows: Sequence[NumberedRow], layout: str, width: int = 1) -> "Cells":
        grid = np.full((len(rows), max([width, *(len(row) for _, row in rows)])), "", object)
        for position, (_, row) in enumerate(rows):
            grid[position, : len(row)] = row
        return cls(np.array([number for number, _ in rows], int), grid, layout)

    def row(self, position: int | np.integer) -> list[Any]:
        return _without_padding(self.grid[position].tolist())

    def text(self, position: int) -> str:
        separator = next((s for s, name in _SEPARATORS.items() if name == self.layout), " ")
        return separator.join(map(str, self.row(position)))

    def take(self, rows: np.ndarray | slice) -> "Cells":
        return Cells(self.lines[rows], self.grid[rows], self.layout)


def read_cells(path: Path, sheet: str | None) -> Cells:
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(
            path, "", "this kind of spreadsheet is not read", "Save it as xlsx or CSV."
        )
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return _gathered(path, _sheet_rows(path, sheet), "spreadsheet")
    text = read_text(path)
    _refuse_gef(path, text)
    separator, rows = _separator(text), text.count("\n") + (not text.endswith("\n"))
    _require_size(path, rows, 0 if separator == " " else text.count(separator))
    cells = _in_bulk(path, text, separator, rows) if rows > _MANY_ROWS else None
    return cells or _gathered(path, _text_rows(text, separator), _SEPARATORS[separator])


def _require_size(path: Path, rows: int, cells: float) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        problem = f"it has over {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
        raise InputError(path, "", problem, "Cut it to the study's period or area.")


def _refuse_gef(path: Path, text: str) -> None:
    if re.match(r"\s*#GEFID", text):
        test = "borehole log" if "GEF-BORE" in text[:20_000].upper() else "cone penetration test"
        problem = f"this is the GEF file of one {test}, from which no depth to rock is taken"
        cure = "List each test's x, y and depth to rock in a table, with >12.5 for no rock."
        raise InputError(path, "", problem, cure)


def _without_padding(row: list[Any]) -> list[Any]:
    while row and row[-1] == "":
        row.pop()
    return row


def _gathered(path: Path, source: Iterator[NumberedRow], layout: str) -> Cells:
    rows: list[NumberedRow] = []
    cells = width = 0
    try:
        for number, row in source:
            cells += len(row)
            if _without_padding(row):
                rows.append((number, row))
                width = max(width, len(row))
            _require_size(path, number, max(cells, len(rows) * width / _MAX_PADDING))
    except csv.Error as error:
        place = f"after row {rows[-1][0] if rows else 0}"
        raise InputError(
            path, place, f"it is not valid CSV ({error})", "Check its quotes."
        ) from None
    if not rows:
        raise InputError(path, "", "it is empty", "Check that it is the right file.")
    return Cells.of_rows(rows, layout)


def _in_bulk(path: Path, text: str, separator: str, rows: int) -> Cells | None:
    """None unless each line is a plain row."""
    import pandas as pd

    layout = _SEPARATORS[separator]
    if '="' in text or "\u200b" in text:
        return None
    if separator == " ":
        spaced = map(_SPACED.findall, text.split("\n"))
        text, separator = "\n".join(map("\t".join, spaced)), "\t"
    width = 1 + max(map(str.count, text.split("\n"), repeat(separator)))
    _require_size(path, rows, rows * width / _MAX_PADDING)
    try:
        grid = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).to_numpy()
    except pd.errors.ParserError:
        return None
    if len(grid) != rows:
        return None
    grid = np.frompyfunc(str.strip, 1, 1)(grid)
    filled = grid[:, 0] != ""
    filled[~filled] = (grid[~filled] != "").any(axis=1)
    return Cells(np.flatnonzero(filled) + 1, grid[filled], layout) if filled.any() else None


def _separator(text: str) -> str:
    """The one that gives most rows the same number of cells."""
    if declared := re.match(r'"?sep=([\t;|,])', text, re.IGNORECASE):
        return declared[1]

    sample = text[:200_000]

    def agreement(separator: str) -> float:
        try:
            rows = [row for _, row in islice(_text_rows(sample, separator), 300)]
        except csv.Error:
            return 0
        rows = [row for row in rows if len(row) > 1 and not row[0].startswith("#")]
        if not rows:
            return 0
        width, agreeing = Counter(map(len, rows)).most_common(1)[0]
        last = next(row for row in reversed(rows) if len(row) == width)
        # Commas and spaces also stand inside values, and a wrong split leaves few that are whole.
        whole = sum(map(is_value, last)) / width
        return agreeing * (1 + whole) * {",": 0.9, " ": 0.45}.get(separator, 1)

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
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else _trimmed(str(value))
