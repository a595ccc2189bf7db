"""The least intensity at which a slope fails, in few runs."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

# The threshold is the middle of a bracket this wide, so it is good to 2.5%.
BRACKET = 1.05
_LEAST_INTENSITY = 1e-10
_DAY = 86400.0


@dataclass(frozen=True)
class Threshold:
    duration: float
    status: str
    intensity: float | None = None
    runs: int = 0


class _Bracket:
    """The highest intensity known to be safe and the lowest known to fail, with their FS - 1."""

    def __init__(self, lowest_fs: Callable[[float], float], safe: float) -> None:
        self.lowest_fs, self.runs = lowest_fs, 0
        self.safe, self.safe_margin = safe, math.nan
        self.failing, self.failing_margin = math.inf, math.nan

    def fails(self, intensity: float) -> bool:
        self.runs += 1
        margin = self.lowest_fs(intensity) - 1
        if margin <= 0:
            self.failing, self.failing_margin = intensity, margin
        else:
            self.safe, self.safe_margin = intensity, margin
        return margin <= 0

    def close(self) -> float:
        """False position in log intensity, kept near enough to the middle to cost at most one
        run more than bisection (the ITP method's projection). FS often steps or levels off."""
        goal = math.log(BRACKET) * 0.999
        left = math.ceil(math.log2(max(math.log(self.failing / self.safe) / goal, 1))) + 1
        while self.failing > self.safe * BRACKET:
            low, high = math.log(self.safe), math.log(self.failing)
            width, middle = high - low, (low + high) / 2
            share = self.safe_margin / (self.safe_margin - self.failing_margin)
            guess = low + share * width if math.isfinite(share) else middle
            # Overshooting a good guess brings the far end in too.
            nudge = max(0.45 * goal, 0.25 * width**2)
            offset = math.copysign(max(abs(guess - middle) - nudge, 0), guess - middle)
            slack = max(goal * 2 ** (left - 1) - width / 2, 0)
            self.fails(math.exp(middle + min(max(offset, -slack), slack)))
            left -= 1
        return math.sqrt(self.safe * self.failing)


def find_thresholds(
    lowest_fs: Callable[[float, float], float], durations: Sequence[float], most: float
) -> list[Threshold]:
    """`lowest_fs(duration, intensity)` is the lowest FS during and after such a storm."""
    return list(_longest_first(lowest_fs, sorted(set(durations), reverse=True), most))[::-1]


def _longest_first(
    lowest_fs: Callable[[float, float], float], durations: Sequence[float], most: float
) -> Iterator[Threshold]:
    """An intensity that is safe for one duration is safe for every shorter one."""
    safe = least = 0.0
    # A first guess at the depth of rain that it takes, as in regional thresholds.
    depth = 0.15 * (durations[0] / _DAY) ** 0.3
    for duration in durations:
        bracket = _Bracket(partial(lowest_fs, duration), safe)
        guess = min(max(depth / duration, safe * BRACKET), most)
        if safe >= most or not (bracket.fails(guess) or (guess < most and bracket.fails(most))):
            safe = most
            yield Threshold(duration, "never_fails", runs=bracket.runs)
            continue
        while not bracket.safe and bracket.failing > _LEAST_INTENSITY:
            bracket.fails(bracket.failing / 2 ** (bracket.runs + 1))
        if not bracket.safe:
            yield Threshold(duration, "unstable_before_rain", runs=bracket.runs)
            continue
        least = max(least, bracket.close())
        safe, depth = bracket.safe, bracket.failing * duration * BRACKET
        yield Threshold(duration, "ok", least, bracket.runs)
