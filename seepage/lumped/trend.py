"""What a step takes over from the one before it, while the weather stays the same.

A backward Euler step takes the flows at its end for the whole step. The two-step formula BDF2
gives the share `carried` of that weight to the mean flows of the last step:

    new water = old water + carried dt old rate + (1 - carried) dt (net inflow at the end)

That is of second order, and conserves mass. With a smaller share it tends to backward Euler.
"""

from typing import NamedTuple

import numpy as np

from seepage.compiling import kernel

LARGEST_HEAD_SHARE = 0.3  # of the suction plus HEAD_SCALE, by which a first guess may move a head
HEAD_SCALE = 0.3  # m
HARMLESS_GRADIENT = 0.02  # of head, at which a node may have to shed water that does not fit
LONGEST_EXTRAPOLATION = 2.0  # times the last step


class Trend(NamedTuple):
    """The changes over one step, and its weather: the rates of rain and evaporation."""

    duration: float
    weather: tuple[float, float]
    heads: np.ndarray
    water: np.ndarray


def carried_share(
    trend: Trend, duration: float, water: np.ndarray, full: np.ndarray, seepage: np.ndarray
) -> float:
    """BDF2's share, or less where the trend would overfill or empty a node.

    Water that does not fit into the pores is pressed out again, as a false peak of pressure.
    `seepage` is each node's flow at a unit gradient, of which a little does no harm.
    """
    ratio = duration / trend.duration
    repeats = _repeats_that_fit(trend.water, water, full, seepage, HARMLESS_GRADIENT * duration)
    return min(ratio / (1 + 2 * ratio), repeats / ratio)


def extrapolate_heads(trend: Trend, duration: float, heads: np.ndarray) -> None:
    """A start for Newton's method, in place. It saves iterations and does not change the result."""
    _extrapolate(heads, trend.heads, min(duration / trend.duration, LONGEST_EXTRAPOLATION))


@kernel
def _repeats_that_fit(
    change: np.ndarray, water: np.ndarray, full: np.ndarray, seepage: np.ndarray, seconds: float
) -> float:
    repeats = 10.0
    for i in range(len(water)):
        room = max(full[i] - water[i], 0.0) + seepage[i] * seconds
        room = room if change[i] > 0 else water[i] / 2
        if repeats * abs(change[i]) > room:
            repeats = room / abs(change[i])
    return repeats


@kernel
def _extrapolate(heads: np.ndarray, change: np.ndarray, repeats: float) -> None:
    for i in range(len(heads)):
        step, largest = repeats * change[i], LARGEST_HEAD_SHARE * (HEAD_SCALE + abs(heads[i]))
        heads[i] += step if abs(step) < largest else 0.0
