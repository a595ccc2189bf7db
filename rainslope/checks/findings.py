"""What the checks understood, and what they warn of."""

from dataclasses import dataclass, field
from typing import Any

from rainslope.config.source import Source


@dataclass
class Findings:
    source: Source
    understood: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def note(self, topic: str, *lines: str) -> None:
        self.understood.setdefault(topic, []).extend(lines)

    def warn(self, *warnings: str) -> None:
        self.warnings += [w for w in dict.fromkeys(warnings) if w not in self.warnings]

    def add(self, topic: str, read: Any) -> None:
        """Take in a reader's result."""
        self.note(topic, *read.summary)
        self.warn(*read.warnings)
