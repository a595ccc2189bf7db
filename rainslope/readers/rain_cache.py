"""Keeps rain as it was read, so that a run reads each gauge's file once."""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.files import atomic
from rainslope.readers.rain_record import RainRecord
from rainslope.text import read_bytes

if TYPE_CHECKING:
    from rainslope.readers.rain_series import RainSeries

_MOST_ROWS = 3_000_000  # of whole records, held for scenarios that take other periods of them
_READING = set(RainFile.model_fields) - {"start", "end"}


@dataclass
class RainCache:
    """Records in `folder` are named by their file's content, their keys and the readers' code."""

    folder: Path
    records: dict[str, RainRecord] = field(default_factory=dict)
    series: "dict[str, RainSeries]" = field(default_factory=dict)

    def read(self, spec: RainFile) -> RainRecord:
        whole = _digest(spec)
        name = hashlib.sha256(f"{whole} {spec.start} to {spec.end}".encode()).hexdigest()[:32]
        if name not in self.records:
            stored = self.folder / f"{name}.npz"
            self.records[name] = _load(stored) if stored.exists() else self._read(spec, whole)
        return self.records[name]

    def _read(self, spec: RainFile, whole: str) -> RainRecord:
        from rainslope.readers.rain import read_rain
        from rainslope.readers.rain_series import read_series

        if whole not in self.series:
            if sum(len(series.lines) for series in self.series.values()) > _MOST_ROWS:
                self.series.clear()
            self.series[whole] = read_series(spec)
        return read_rain(spec, self.series[whole])

    def save(self, folder: Path) -> None:
        for name, record in self.records.items():
            if not (path := folder / f"{name}.npz").exists():
                period = [str(record.start), str(record.end)]
                texts = [*period, record.summary, record.warnings, record.dated]
                with atomic(path) as scratch:
                    np.savez(
                        scratch, times=record.times, rates=record.rates, texts=json.dumps(texts)
                    )

    def remove_others(self) -> None:
        for path in self.folder.glob("[!.]*.npz"):
            if path.stem not in self.records:
                path.unlink()


def _digest(spec: RainFile) -> str:
    digest = hashlib.sha256(read_bytes(spec.file))
    digest.update(spec.model_dump_json(include=_READING).encode())
    readers = Path(__file__).parent
    for module in [*sorted(readers.glob("*.py")), readers.parent / "text.py"]:
        digest.update(module.read_bytes())
    return digest.hexdigest()


def _load(path: Path) -> RainRecord:
    with np.load(path) as stored:
        start, end, summary, warnings, dated = json.loads(str(stored["texts"]))
        first, last = datetime.fromisoformat(start), datetime.fromisoformat(end)
        return RainRecord(first, stored["times"], stored["rates"], summary, warnings, dated, last)
