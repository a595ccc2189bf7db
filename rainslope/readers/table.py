"""The one reader of tables: finds the header, picks columns by name, and reads numbers."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rainslope.config.inputs import TableFile
from rainslope.config.messages import nearest
from rainslope.errors import InputError
from rainslope.readers.cells import NumberedRow, read_cells
from rainslope.readers.headers import KNOWN, ROLES, plain_name, stated_unit, words

MISSING = {"", "-", "--", "---", "–", "—", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "n.d."}
MISSING |= {"n/d", "#n/a", "#n/d", "missing", "mancante", "nodata", "?", ".", "*", "/", "m", "\\n"}
SENTINELS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32768)
_YES = {"1", "1.0", "true", "t", "yes", "y", "si", "s", "vero", "x"}
_NO = {"0", "0.0", "false", "f", "no", "n", "falso"}
_VALUE = re.compile(r"[-+<>]?\s*[.,]?\d[\d\s.,:/'+eETZ-]*([AP]M)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_HEADER_WITHIN = 200


def is_value(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(_VALUE.fullmatch(cell))


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in MISSING


@dataclass
class Table:
    path: Path
    header: list[str]
    rows: list[NumberedRow]
    layout: str
    decimal: str | None = None

    def error(self, row: int, column: int, problem: str, cure: str) -> InputError:
        place = f"row {self.rows[row][0]}, column '{self.header[column]}'"
        return InputError(self.path, place, problem, cure)

    def cells(self, column: int) -> list[Any]:
        return [row[column] if column < len(row) else "" for _, row in self.rows]

    def find(self, role: str, given: str | None, key: str) -> int | None:
        """The column called `given`, or else the one with a usual name for this role."""
        if given is None:
            tests: list[Any] = [lambda h, g=group: plain_name(h) in g for group in ROLES[role]]
        else:
            tests = [
                lambda header: header == given,
                lambda header: words(header) == words(given),
                lambda header: plain_name(header) == "".join(words(given)),
            ]
        for test in tests:
            found = [column for column, header in enumerate(self.header) if test(header)]
            if len(found) == 1 or (found and role in ("name", "station") and given is None):
                return found[0]
            if found:
                problem = (
                    f"these columns all fit `{key}`: {', '.join(self.header[c] for c in found)}"
                )
                raise InputError(self.path, "", problem, f"Name one with `{key}`, or rename them.")
        if given is not None:
            raise InputError(
                self.path, "", f"it has no column '{given}'", nearest(given, self.header)
            )
        return None

    def require(self, role: str, given: str | None, key: str) -> int:
        column = self.find(role, given, key)
        if column is None:
            problem = f"none of its columns ({', '.join(self.header[:30])}) is known as `{key}`"
            raise InputError(self.path, "", problem, f"Name the column with `{key}`.")
        return column

    def unit(self, column: int, given: str | None) -> str | None:
        stated = stated_unit(self.header[column])
        named = {unit.removeprefix("us_") for unit in (given, stated) if unit}
        rates, lengths = {u for u in named if "/" in u}, {u.partition("/")[0] for u in named}
        if len(lengths) > 1 or len(rates) > 1:
            problem = f"`unit` is {given}, but the header '{self.header[column]}' says {stated}"
            raise InputError(self.path, "", problem, "Correct one of them.")
        return (
            stated if stated and given and "/" in stated and "/" not in given else given or stated
        )

    def numbers(self, column: int, cells: list[Any] | None = None) -> np.ndarray:
        """NaN where a value is marked as missing."""
        cells = self.cells(column) if cells is None else cells
        texts = {
            cell: _tidied(cell) for cell in cells if isinstance(cell, str) and not is_missing(cell)
        }
        decimal = self.decimal or self._decimal_mark(column, list(texts.values()))
        read = {}
        for cell, text in texts.items():
            whole, mark, fraction = text.partition(decimal)
            grouping = "," if decimal == "." else "."
            whole = whole.replace(grouping, "") if _GROUPED[grouping].fullmatch(whole) else whole
            plain = f"{whole}{'.' if mark else ''}{fraction}"
            if (
                grouping in whole + fraction
                or not _NUMBER.fullmatch(plain)
                or np.isinf(float(plain))
            ):
                problem = f"'{cell:.40}' is not a number with '{decimal}' as its decimal mark"
                cure = "Correct it, or leave the cell empty if the value is missing."
                raise self.error(cells.index(cell), column, problem, cure)
            read[cell] = float(plain)
        values = np.array([read.get(c, np.nan) if isinstance(c, str) else c for c in cells], float)
        return np.where(np.isin(values, SENTINELS), np.nan, values)

    def flags(self, column: int) -> np.ndarray:
        texts = [".".join(words(str(cell))) for cell in self.cells(column)]
        for row, text in enumerate(texts):
            if text not in _YES | _NO:
                raise self.error(row, column, f"'{text:.40}' is neither yes nor no", "Write one.")
        return np.array([text in _YES for text in texts], dtype=bool)

    def _decimal_mark(self, column: int, texts: list[str]) -> str:
        marks = _evident_marks(texts)
        unclear = next((text for text in texts if "," in text or "." in text), None)
        if marks or unclear is None:
            return max(".,", key=marks.count)
        others = [_tidied(c) for _, row in self.rows[:500] for c in row if isinstance(c, str)]
        elsewhere = set(_evident_marks(others))
        if len(elsewhere) == 1:
            return elsewhere.pop()
        if "." in unclear and self.layout != "semicolons":
            return "."
        problem = f"'{unclear}' may have a decimal mark or a thousands mark"
        place = f"column '{self.header[column]}'"
        raise InputError(self.path, place, problem, "Set `decimal` to '.' or ','.")


def _tidied(cell: str) -> str:
    return re.sub(
        r"(?<=\d)[\s'’](?=\d{3}(\D|$))|^'",
        "",
        unicodedata.normalize("NFKC", cell).replace("−", "-"),
    )


def _evident_marks(texts: list[str]) -> list[str]:
    """The decimal mark of each number that can be read in one way only."""
    marks = []
    for text in texts:
        if not re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", text):
            continue
        last = max(".,", key=text.rfind)
        if text.count(last) == 1 and not _GROUPED[last].fullmatch(text):
            marks.append(last)
        elif text.count(last) > 1 and _GROUPED[last].fullmatch(text):
            marks.append("," if last == "." else ".")
    return marks


def read_table(spec: TableFile, named: Sequence[str | None] = ()) -> Table:
    """`named` are the column names that the config gives, which help to find the header."""
    return as_table(spec, *read_cells(spec.file, spec.sheet), named)


def as_table(
    spec: TableFile, rows: list[NumberedRow], layout: str, named: Sequence[str | None]
) -> Table:
    at = _header_row(rows, KNOWN | {plain_name(name) for name in named if name})
    written = [str(cell).lstrip("# ") for cell in rows[at][1]] if at is not None else []
    body = rows if at is None else rows[at + 1 :]
    body = [(n, row) for n, row in body if row != written and not str(row[0]).startswith("#")]
    header = list(written)
    if body and not any(map(is_value, body[0][1])) and all(map(_may_be_unit, body[0][1])):
        for column, unit in enumerate(body.pop(0)[1][: len(header)]):
            header[column] += f" ({unit.strip('()[]')})" if unit else ""
    while body and _is_footer(body[-1][1]):
        body.pop()
    if not body:
        raise InputError(
            spec.file, "", "it has no rows of data", "Check that it is the right file."
        )
    width = max(len(row) for _, row in body)
    if header and width > len(header) and layout in ("commas", "spaces"):
        _refuse_split_values(spec.file, layout, at is not None and rows[at][0], len(header), body)
    header += [""] * (width - len(header))
    header = [name or f"column {n}" for n, name in enumerate(header, 1)]
    return Table(spec.file, header, body, layout, spec.decimal)


def _refuse_split_values(
    path: Path, layout: str, line: int, width: int, body: list[NumberedRow]
) -> None:
    """Extra cells are harmless under a header that ends in an unnamed column, and else a sign that
    a separator inside a value has shifted the row."""
    from rainslope.text import read_text

    if layout == "commas" and read_text(path).split("\n", line)[line - 1].rstrip().endswith(","):
        width += 1
    for number, row in body:
        if len(row) > width:
            problem = f"it has {len(row)} cells, but the header has {width}"
            cure = f"Put values that hold {layout} in quotes, or separate columns by semicolons."
            raise InputError(path, f"row {number}", problem, cure)


def _header_row(rows: list[NumberedRow], known: set[str]) -> int | None:
    best, most = None, 1
    for position, (_, row) in enumerate(rows[:_HEADER_WITHIN]):
        names = sum(isinstance(cell, str) and plain_name(cell) in known for cell in row)
        if names < max(most, 2) or sum(map(is_value, row)) >= names:
            continue
        if names > most or not any(_is_data(r) for _, r in rows[best or 0 : position]):
            best, most = position, names
    if best is not None:
        return best
    first = next((n for n, (_, row) in enumerate(rows) if _is_data(row)), 1)
    width = len(rows[min(first, len(rows) - 1)][1])
    above = [n for n in range(first) if len(rows[n][1]) >= min(width, 2)]
    return above[-1] if above else None


def _may_be_unit(cell: str) -> bool:
    return len(cell) <= 20 and not re.search(r"\d{2}", cell)


def _is_data(row: list[Any]) -> bool:
    return sum(map(is_value, row)) >= min(2, len(row))


def _is_footer(row: list[Any]) -> bool:
    label = next(("".join(words(str(cell))) for cell in row if cell != ""), "")
    totals = ("total", "totale", "totali", "sum", "somma", "datiletti", "mean", "media", "average")
    return label in totals or not any(
        is_value(c) or re.search(r"\d:\d\d", c) for c in row[1:] + row[:1]
    )
