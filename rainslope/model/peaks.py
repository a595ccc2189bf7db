"""Keeps the solver's steps at which pressure peaks between two outputs.

A burst of rain can raise the pressure and let it fall again within one output interval. FS on
the outputs alone would miss that low.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rainslope.arrays import Array

if TYPE_CHECKING:
    from seepage import State

# Pressure in the top rows changes with every shower, and no slip that matters lies in them.
_TOP_ROWS = 0.15  # m
# A head of 2% of the depth is about 1% of the effective stress.
_HEAD_PER_DEPTH = 0.02
_MOST_HELD = 100


def below_top_row(depth: Array, cover: Array) -> NDArray[np.intp]:
    """The edges whose pressure can matter to a slip."""
    return np.flatnonzero(depth >= np.minimum(_TOP_ROWS, cover / 2))


def with_peaks(states: Iterable["State"], depth: Array, cover: Array) -> Iterator["State"]:
    """The outputs among `states`, and the steps whose pressure tops both neighbours kept.

    `depth` and `cover` are those of each edge.
    """
    watched = below_top_row(depth, cover)
    allowed = _HEAD_PER_DEPTH * np.maximum(depth[watched], 2 * _TOP_ROWS)
    held: list[State] = []
    heads: list[Array] = []
    for state in states:
        held.append(state)
        heads.append(state.pressure_head[watched] / allowed)
        if state.is_output or len(held) > _MOST_HELD:
            yield from (held[index] for index in _peaks(heads, 0, len(held) - 1))
            yield state
            del held[:-1], heads[:-1]


def _peaks(heads: list[Array], first: int, last: int) -> Iterator[int]:
    if last - first < 2:
        return
    envelope = np.maximum(heads[first], heads[last])
    excess = [np.max(head - envelope, initial=0) for head in heads[first + 1 : last]]
    if max(excess) > 1:
        peak = first + 1 + int(np.argmax(excess))
        yield from _peaks(heads, first, peak)
        yield peak
        yield from _peaks(heads, peak, last)
