"""What became of every row of a file, and of its rain."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np

Fate = Literal["merged", "left out"]
_FATES: tuple[Fate, ...] = ("merged", "left out")


def listed(lines: np.ndarray, most: int = 8) -> str:
    return ", ".join(map(str, lines[:most])) + (", ..." if len(lines) > most else "")


@dataclass(frozen=True)
class Share:
    """Rows, by their numbers in the file, and rain in m, that share a fate and its reason."""

    fate: Fate
    why: str
    lines: np.ndarray
    rain: float


@dataclass(frozen=True)
class Account:
    """What is used is counted by the caller from its result, so that the sums are a real check."""

    read: int
    noun: str = "row"
    shares: tuple[Share, ...] = ()

    def plus(self, fate: Fate, why: str, lines: np.ndarray, rain: float = 0.0) -> "Account":
        if not len(lines) and not rain:
            return self
        return replace(self, shares=(*self.shares, Share(fate, why, np.sort(lines), rain)))

    def of_rows(self, used: int) -> str:
        shares = [share for share in self.shares if len(share.lines)]
        counts = [sum(len(s.lines) for s in shares if s.fate == fate) for fate in _FATES]
        if used + sum(counts) != self.read:
            raise AssertionError(f"{self.read} rows were read, but {used} + {counts} are known")
        reasons = (
            f"; {len(s.lines):,} {s.fate}: {s.why} ({self.noun}{'s' * (len(s.lines) > 1)} "
            f"{listed(s.lines, 4)})"
            for s in shares
        )
        return (
            f"{self.noun}s: {self.read:,} read = {used:,} used + {counts[0]:,} merged + "
            f"{counts[1]:,} left out{''.join(reasons)}"
        )

    def of_rain(self, read: float, used: float) -> str:
        shares = [share for share in self.shares if share.rain]
        depths = [used, *(share.rain for share in shares)]
        if not np.isclose(sum(depths), read, rtol=1e-6, atol=1e-8):
            raise AssertionError(f"{read} m of rain were read, but {depths} are known")
        # The running sum is rounded, so that the parts add up as printed.
        sums = [0.0, *(round(1000 * total, 1) for total in accumulate(depths))]
        kept, *parts = (after - before for before, after in pairwise(sums))
        shown = [(share, part) for share, part in zip(shares, parts, strict=True) if part]
        merged, left_out = (sum(part for s, part in shown if s.fate == fate) for fate in _FATES)
        reasons = (f"; {part:.1f} mm {share.fate}: {share.why}" for share, part in shown)
        return (
            f"rain: {sums[-1]:.1f} mm read = {kept:.1f} used + {merged:.1f} merged + "
            f"{left_out:.1f} left out{''.join(reasons)}"
        )
