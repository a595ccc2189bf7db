"""Numbers as people write them: with a decimal point or comma, and thousands marks."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

MISSING = {"", "-", "--", "---", "–", "—", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "n.d."}
MISSING |= {"n/d", "#n/a", "#n/d", "missing", "mancante", "nodata", "?", ".", "*", "/", "m", "\\n"}
MISSING |= {"s/d", "mq", "#nv", "k.a.", "fehlt", "//", "///", "***"}
SENTINELS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32768)
_VALUE = re.compile(
    r"[-+<>]?\s*[.,]?\d[\d\s.,:/'+eETZ-]*([AP]M|UTC)?"
    r"|([^\W\d]+,? )?(\d\d?[-/. ]+(de )?[^\W\d]{3,}|[^\W\d]{3,}\.? \d\d?)[-/., ]+(de )?\d\d.{0,20}"
)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def is_value(cell: Any) -> bool:
    """A number, a date or a time."""
    return not isinstance(cell, str) or bool(_VALUE.fullmatch(cell))


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in MISSING


def evident_marks(texts: Iterable[str]) -> Iterator[str]:
    """The decimal mark of each number that can be read in one way only."""
    for text in (_tidied(text) for text in texts if "," in text or "." in text):
        if not re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", text):
            continue
        last = max(".,", key=text.rfind)
        if text.count(last) == 1 and not _GROUPED[last].fullmatch(text):
            yield last
        elif text.count(last) > 1 and _GROUPED[last].fullmatch(text):
            yield "," if last == "." else "."


def as_numbers(texts: list[str], decimal: str) -> np.ndarray:
    """Infinite where a text is no number."""
    if not re.search(rf"[^0-9eE+{decimal}-]", "".join(texts)):
        with suppress(ValueError):
            return np.array([float(text.replace(",", ".")) for text in texts])
    return np.array([_number(_tidied(text), decimal) for text in texts])


def _number(text: str, decimal: str) -> float:
    whole, mark, fraction = text.partition(decimal)
    grouping = "," if decimal == "." else "."
    whole = whole.replace(grouping, "") if _GROUPED[grouping].fullmatch(whole) else whole
    plain = f"{whole}{'.' if mark else ''}{fraction}"
    return float(plain) if grouping not in whole + fraction and _NUMBER.fullmatch(plain) else np.inf


def _tidied(cell: str) -> str:
    plain = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(\D|$))|^'", "", plain)
