"""A table's columns: found by name, and read as numbers or flags."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from rainslope.config.messages import nearest
from rainslope.errors import InputError
from rainslope.readers.account import Account, Fate
from rainslope.readers.cells import Cells, NumberedRow
from rainslope.readers.headers import ROLES, plain_name, words
from rainslope.readers.numbers import SENTINELS, as_numbers, evident_marks, is_missing, is_value
from rainslope.readers.units import Measure, parse_unit, stated_in

YES = {"1", "1.0", "true", "t", "yes", "y", "si", "s", "vero", "x", "oui", "ja", "j", "sim"}
YES |= {"vrai", "wahr", "verdadero", "verdadeiro", "o", "reached"}
NO = {"0", "0.0", "false", "f", "no", "n", "falso", "non", "nein", "nao", "faux", "falsch"}
NO |= {"not.reached"}
_SAMPLE = 500
_SUFFIX = re.compile(r"(?<=\d) ?([^\W\d]\D*)$")
_TYPED = ("spreadsheet", "vector file")


@dataclass
class Table:
    """`legend` has what the file says of a column elsewhere, and `titles` the lines above it."""

    path: Path
    header: list[str]
    body: Cells
    account: Account
    decimal: str | None = None
    legend: dict[int, str] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of_rows(
        cls, path: Path, header: list[str], rows: Sequence[NumberedRow], layout: str
    ) -> "Table":
        return cls(path, header, Cells.of_rows(rows, layout, len(header)), Account(len(rows)))

    @property
    def lines(self) -> np.ndarray:
        """Each row's number in the file."""
        return self.body.lines

    @property
    def layout(self) -> str:
        return self.body.layout

    def without(self, rows: np.ndarray, why: str, fate: Fate = "left out") -> "Table":
        if not rows.any():
            return self
        account = self.account.plus(fate, why, self.lines[rows])
        return replace(self, body=self.body.take(~rows), account=account)

    def error(self, row: int, column: int, problem: str, cure: str) -> InputError:
        place = f"{self.account.noun} {self.lines[row]}, column '{self.header[column]}'"
        return InputError(self.path, place, problem, cure)

    def cells(self, column: int) -> list[Any]:
        cells: list[Any] = self.body.grid[:, column].tolist()
        return cells

    def texts(self, column: int) -> list[str]:
        cells = self.cells(column)
        return list(map(str, cells)) if self.layout in _TYPED else cells

    def where(self, column: int, test: Callable[[str], Any]) -> np.ndarray:
        """The rows whose cell passes the test, which sees each distinct text once."""
        texts = self.texts(column)
        passing = {text for text in set(texts) if test(text)}
        return np.fromiter(map(passing.__contains__, texts), bool, len(texts))

    def sample(self, column: int) -> list[Any]:
        """The first cells that are not missing."""
        cells = self.body.grid[:, column]
        return list(islice((cell for cell in cells if not is_missing(cell)), _SAMPLE))

    def is_numeric(self, column: int) -> bool:
        return any(is_value(c) or re.match(r"[<>≥]? ?\d", c) for c in self.sample(column))

    def unit_in_cells(self, column: int) -> str:
        """That of cells such as '0.2 mm'."""
        found = (_SUFFIX.search(cell) for cell in self.sample(column) if isinstance(cell, str))
        return next((match[1] for match in found if match and parse_unit(match[1])), "")

    def find(self, role: str, given: str | None, key: str) -> int | None:
        """The column called `given`, or else the one with a usual name for this role."""
        if given is None:
            tests: list[Any] = [lambda h, g=group: plain_name(h) in g for group in ROLES[role]]
        else:
            tests = [
                lambda header: header == given,
                lambda header: header.partition(" (")[0] == given,
                lambda header: words(header) == words(given),
                lambda header: plain_name(header) == "".join(words(given)),
            ]
        for test in tests:
            found = [column for column, header in enumerate(self.header) if test(header)]
            if found and role in ("name", "station") and given is None:
                return next((column for column in found if self.sample(column)), found[0])
            if found:
                return self.only(found, key)
        if given is not None:
            raise InputError(
                self.path, "", f"it has no column '{given}'", nearest(given, self.header)
            )
        return None

    def only(self, columns: list[int], key: str) -> int:
        if len(columns) == 1:
            return columns[0]
        names = ", ".join(self.header[column] for column in columns or range(len(self.header)))
        if columns:
            problem = f"these columns all fit `{key}`: {names:.600}"
            raise InputError(self.path, "", problem, f"Name one with `{key}`, or rename them.")
        problem = f"none of its columns ({names:.600}) is known as `{key}`"
        raise InputError(self.path, "", problem, f"Name the column with `{key}`.")

    def require(self, role: str, given: str | None, key: str) -> int:
        column = self.find(role, given, key)
        return self.only([] if column is None else [column], key)

    def unit(self, column: int, given: str | None) -> Measure | None:
        """From the key `unit` or else the header. The two must agree."""
        header = self.header[column]
        stated, measure = stated_in(header), parse_unit(given or "")
        if measure and stated.measure and not measure.agrees(stated.measure):
            raise self.other_unit(column, measure, stated.measure)
        if stated.unclear:
            self.settle_unclear_unit(column, measure)
        return measure or stated.measure

    def other_unit(self, column: int, given: Measure, stated: Measure) -> InputError:
        header = self.header[column]
        source = "the header" if stated_in(header).measure else "the file's description of"
        problem = f"`unit` is {given.text}, but {source} '{header}' says {stated.text}"
        cure = "Correct `unit`, or write the right unit in the header."
        return InputError(self.path, "", problem, cure)

    def settle_unclear_unit(self, column: int, given: Measure | None) -> None:
        problem = f"the unit of '{self.header[column]}' is not clear"
        if given is None:
            raise InputError(self.path, "", problem, "Set `unit`, with its scale if it has one.")
        self.warnings.append(
            f"{self.path.name}: {problem}. It is taken as {given.text}, by `unit`."
        )

    def numbers(self, column: int, clean: Callable[[str], str] = str) -> np.ndarray:
        """NaN where a value is marked as missing. `clean` rewrites each text first."""
        cells = self.cells(column)
        read = dict.fromkeys(cells, np.nan)
        cleaned = ((cell, clean(cell)) for cell in read if isinstance(cell, str))
        texts = {cell: text for cell, text in cleaned if not is_missing(text)}
        decimal = self.decimal or self._decimal_mark(column, list(texts.values()))
        read |= {cell: cell for cell in read if not isinstance(cell, str)}
        read.update(zip(texts, as_numbers(list(texts.values()), decimal).tolist(), strict=True))
        values = np.fromiter(map(read.__getitem__, cells), float, len(cells))
        for row in np.flatnonzero(np.isinf(values))[:1]:
            problem = f"'{cells[row]!s:.40}' is not a number with '{decimal}' as its decimal mark"
            cure = "Correct it, or leave the cell empty if the value is missing."
            raise self.error(row, column, problem, cure)
        return np.where(np.isin(values, SENTINELS), np.nan, values)

    def flags(self, column: int) -> np.ndarray:
        texts = [as_flag(cell) for cell in self.cells(column)]
        for row, text in enumerate(texts):
            if text not in YES | NO:
                raise self.error(row, column, f"'{text:.40}' is neither yes nor no", "Write one.")
        return np.array([text in YES for text in texts], dtype=bool)

    def _decimal_mark(self, column: int, texts: list[str]) -> str:
        marks = list(islice(evident_marks(texts), _SAMPLE))
        unclear = next((text for text in texts if "," in text or "." in text), None)
        if marks or unclear is None:
            return max(".,", key=marks.count)
        others = self.body.grid[:_SAMPLE].ravel()
        elsewhere = set(evident_marks(cell for cell in others if isinstance(cell, str)))
        if len(elsewhere) == 1:
            return elsewhere.pop()
        if "." in unclear and self.layout != "semicolons":
            return "."
        problem = f"'{unclear}' may have a decimal mark or a thousands mark"
        place = f"column '{self.header[column]}'"
        raise InputError(self.path, place, problem, "Set `decimal` to '.' or ','.")


def as_flag(cell: Any) -> str:
    return ".".join(words(str(cell)))
