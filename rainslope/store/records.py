"""The small JSON file that says how one stage went on one section, and the manifest of a batch."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rainslope.files import read_json

Record = dict[str, Any]

NOT_COMPUTED = "its job did not finish; see logs/, then run the same command again"


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]


def failed(message: str) -> Record:
    return {"key": "", "status": "failed", "message": message, "warnings": [], "files": []}


def read_record(path: Path) -> Record:
    try:
        return dict(read_json(path))
    except (FileNotFoundError, ValueError):
        return failed(NOT_COMPUTED)


@dataclass(frozen=True)
class Entry:
    """A section as one stage hands it to the next. `key` is a hash of all that led to it."""

    name: str
    key: str = ""
    traced: bool = False
    failure: str | None = None


def read_entries(manifest: Path, names: list[str] | None = None) -> list[Entry]:
    entries = [Entry(**entry) for entry in read_json(manifest)["sections"]]
    return [entry for entry in entries if names is None or entry.name in names]
