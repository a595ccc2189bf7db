"""The one place where bytes become text."""

import codecs
from pathlib import Path

from rainslope.errors import InputError

MAX_BYTES = 300_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}


def require_file(path: Path) -> None:
    if not path.exists():
        cure = "Check the name; paths are relative to the config file."
        raise InputError(path, "", "there is no such file", cure)


def read_bytes(path: Path) -> bytes:
    require_file(path)
    if not path.is_file():
        raise InputError(path, "", "this is not a file", "Name the file itself.")
    if path.stat().st_size > MAX_BYTES:
        problem = f"it is over the limit of {MAX_BYTES // 10**6} MB"
        raise InputError(path, "", problem, "Cut it to the period or area of the study.")
    return path.read_bytes()


def _decode(raw: bytes) -> tuple[str, bool]:
    """The text, and whether all of it was Unicode."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:2000].count(0) > len(raw[:2000]) / 4:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding or "utf-8"), True
    except UnicodeDecodeError:
        return raw.decode("utf-8", errors="surrogateescape").translate(_WINDOWS), False


def is_unicode(path: Path) -> bool:
    return _decode(read_bytes(path))[1]


def read_text(path: Path) -> str:
    """UTF-8, 16 or 32 with or without a mark. Other bytes are Windows-1252. Lines end in \\n."""
    text = _decode(read_bytes(path))[0].rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(path, "", "this is not a text file", "Save it as CSV, xlsx or plain text.")
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )
