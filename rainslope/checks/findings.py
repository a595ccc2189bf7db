"""What the checks understood, and what they warn of."""

from dataclasses import dataclass, field
from typing import Any

from rainslope.config.source import Source
from rainslope.readers.rain_cache import RainCache
from rainslope.store.layout import STATE

# Steps work in the output folder, and find here what the run has read already.
RAIN_READ = STATE / "rain"


@dataclass
class Findings:
    source: Source
    understood: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    rain: RainCache = field(default_factory=lambda: RainCache(RAIN_READ))

    def note(self, topic: str, *lines: str) -> None:
        self.understood.setdefault(topic, []).extend(lines)

    def warn(self, *warnings: str) -> None:
        self.warnings += [w for w in dict.fromkeys(warnings) if w not in self.warnings]

    def add(self, topic: str, read: Any) -> None:
        """Take in a reader's result."""
        self.note(topic, *read.summary)
        self.warn(*read.warnings)
