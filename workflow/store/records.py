"""The small JSON file that says how one stage went on one section.

A record's key is a hash of everything that its result depends on: the key of the stage before
and this stage's settings. A record with another key is out of date and is never used.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from workflow.files import read_json

Record = dict[str, Any]
Settings = dict[str, Any]

NOT_COMPUTED = "its job did not finish; see logs/, then run the same command again"


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]


def current(path: Path, key: str) -> Record | None:
    try:
        record: Record = read_json(path)
    except (FileNotFoundError, ValueError):
        return None
    return record if record.get("key") == key else None


def failed(key: str, message: str) -> Record:
    return {"key": key, "status": "failed", "message": message, "warnings": [], "files": []}


def current_or_failed(path: Path, key: str) -> Record:
    return current(path, key) or failed(key, NOT_COMPUTED)


@dataclass(frozen=True)
class Entry:
    """A section as one stage hands it to the next."""

    name: str
    key: str
    traced: bool = False
    failure: str | None = None

    def next_key(self, settings: Settings, *unit: Any) -> str:
        return digest(self.key, settings["key"], *unit)

    def after(self, record: Record) -> "Entry":
        failure = self.failure or (record["message"] if record["status"] != "ok" else None)
        return replace(self, key=record["key"], failure=failure)


def read_entries(manifest: Path) -> list[Entry]:
    return [Entry(**entry) for entry in read_json(manifest)["sections"]]


def chosen(entries: Iterable[Entry], names: list[str] | None) -> list[Entry]:
    return [entry for entry in entries if names is None or entry.name in names]
