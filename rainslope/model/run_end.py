"""Whether pressure has peaked at every depth, found by solving on in dry weather.

A wetting front can take weeks to reach a deep slip, and FS may be flat until it does. So the
judgement rests on the pressures, never on FS.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rainslope.arrays import Array
from rainslope.model.peaks import below_top_row
from rainslope.model.storms import LONGEST_WAIT

if TYPE_CHECKING:
    from seepage import State

# Of the depth plus the suction, as head. It is worth at most about 1% of the strength.
_NOTABLE_RISE = 0.01
_LEAST_DEPTH = 0.3
_WAIT_PAST_PEAK = 1.5  # times the wait for the last notable rise, so that the recovery shows


@dataclass(frozen=True)
class Rise:
    """Where pressure goes on to top all that came before: distance and depth, m."""

    x: float
    depth: float


class PeakWatch:
    """Follows a run's states. `x`, `depth` and `cover` are those of each edge."""

    def __init__(self, x: Array, depth: Array, cover: Array) -> None:
        self._x, self._depth, self._watched = x, depth, below_top_row(depth, cover)
        self._peak = np.full(len(x), -np.inf)
        self._highest, self._head, self._rate = self._peak, self._peak, np.zeros_like(self._peak)
        self._time = -np.inf
        self.rise: Rise | None = None

    def note(self, state: "State") -> None:
        """Take in a state that is assessed."""
        self._advance(state)
        self._peak = self._highest

    def look_ahead(self, states: Iterator["State"]) -> None:
        """Set `rise` if any of these later states, which are not assessed, tops the peak."""
        for state in states:
            self._advance(state)
            self.rise = self._notable_rise()
            if self.rise or self._has_settled():
                return

    def until_peaked(self, states: Iterator["State"], rain_ends: float) -> Iterator["State"]:
        """The states up to a little past the last notable rise. If they end first, set `rise`."""
        waiting: list[State] = []
        last_rise, wait = None, 0.0
        for state in states:
            self._advance(state)
            waiting.append(state)
            if rise := self._notable_rise():
                last_rise, wait, self._peak = rise, state.time - rain_ends, self._highest
                yield from waiting
                waiting.clear()
            elif state.is_output and self._has_settled():
                break
        else:
            self.rise = last_rise if wait > LONGEST_WAIT / 2 else None
        for state in waiting:
            yield state
            if state.is_output and state.time - rain_ends >= _WAIT_PAST_PEAK * wait:
                return

    def _advance(self, state: "State") -> None:
        head = state.pressure_head
        if np.isfinite(self._time):
            self._rate = (head - self._head) / (state.time - self._time)
        self._time, self._head, self._highest = state.time, head, np.maximum(self._highest, head)

    def _excess(self, head: Array) -> Array:
        """Over the peak, in notable rises."""
        scale = np.maximum(self._depth, _LEAST_DEPTH) + np.maximum(-self._peak, 0)
        return (head - self._peak) / (_NOTABLE_RISE * scale)

    def _notable_rise(self) -> Rise | None:
        excess = self._excess(self._head)[self._watched]
        if not (excess > 1).any():
            return None
        edge = self._watched[excess.argmax()]
        return Rise(float(self._x[edge]), float(self._depth[edge]))

    def _has_settled(self) -> bool:
        """Pressure that falls everywhere in dry weather never rises again (the comparison
        principle). Where it creeps up, it must stay under its peak at today's rate. The top
        rows count here, since they may hold a front that is yet to descend."""
        return not (self._excess(self._head + self._rate.clip(min=0) * LONGEST_WAIT) > 1).any()
