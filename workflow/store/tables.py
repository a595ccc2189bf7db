"""CSV files in which users' text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from workflow.files import write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_cell(column) for column in columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    write_text(path, text.getvalue())


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # The apostrophe keeps a spreadsheet from running the text as a formula.
        is_formula = value.startswith(_FORMULA_STARTS) or value.lstrip().startswith("=")
        return f"'{value}" if is_formula else value
    if value is None or math.isnan(value):
        return ""
    return str(value) if isinstance(value, int) else f"{value + 0.0:.8g}"
