"""What trials share, so that one that changes only a strength solves no seepage."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rainslope.store.archives import write_arrays
from rainslope.store.records import digest

Kept = TypeVar("Kept")

SEEPAGE = "seepage"  # a kind of entry, whose values are arrays by name
_MOST_BYTES = 300_000_000


class Memo:
    """A worker has a copy, and hands back the entries that it `used`; None for the known ones."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[Any, int]] = {}  # with their sizes, the oldest first
        self.used: dict[str, tuple[Any, int] | None] = {}

    def get(self, kind: str, settings: Any, compute: Callable[[], Kept]) -> Kept:
        key = f"{kind}-{digest(settings)}"
        if key not in self._entries:
            value = compute()
            self._entries[key] = self.used[key] = value, len(pickle.dumps(value))
        self.used.setdefault(key, None)
        return self._entries[key][0]

    def take(self, used: dict[str, tuple[Any, int] | None]) -> None:
        for key, entry in used.items():
            if entry := self._entries.pop(key, entry):
                self._entries[key] = entry
        while len(self._entries) > len(used) and self._size > _MOST_BYTES:
            del self._entries[next(iter(self._entries))]

    @property
    def solves(self) -> int:
        """Of seepage, among the used entries."""
        return sum(key.startswith(SEEPAGE) and bool(new) for key, new in self.used.items())

    @property
    def _size(self) -> int:
        return sum(size for _, size in self._entries.values())

    def write_seepage(self, path: Path) -> None:
        solved = ((key, one) for key, (one, _) in self._entries.items() if key.startswith(SEEPAGE))
        write_arrays(path, ((f"{key}.{name}", one[name]) for key, one in solved for name in one))

    def read_seepage(self, path: Path) -> None:
        with np.load(path) as stored:
            for name, values in stored.items():
                key, _, field = name.partition(".")
                arrays, size = self._entries.get(key, ({}, 0))
                self._entries[key] = arrays | {field: values}, size + values.nbytes
