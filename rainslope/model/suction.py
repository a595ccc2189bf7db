"""The lowest FS without suction, which tells how much of the verdict rests on it."""

import numpy as np
from numpy.typing import NDArray

from rainslope.arrays import Array

_SAME_HEAD = 1e-3  # m


def wettest_times(heads: NDArray[np.floating], weight_follows_water: bool) -> list[int]:
    """Indices of (time, edge) heads, less those that a neighbouring time tops on every edge.

    Without suction only positive pressure counts, so most times of a storm need no search.
    """
    counted: Array = np.array(heads if weight_follows_water else heads.clip(min=0), float)
    kept: list[int] = []
    for time, head in enumerate(counted):
        if kept and (head <= counted[kept[-1]] + _SAME_HEAD).all():
            continue
        while kept and (counted[kept[-1]] <= head + _SAME_HEAD).all():
            kept.pop()
        kept.append(time)
    return kept
