"""FS through a record of any length, analysed a window of times at once."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workflow.model.section import Array
from workflow.model.slope import SlopeModel
from workflow.store.assessment import Assessment
from workflow.store.records import Record

WINDOW = 128
_NOTABLE_FALL = 0.002  # of FS, in the last tenth of the record


def windows(count: int) -> Iterator[slice]:
    """Each window starts on the last time of the one before, so that no interval is skipped."""
    for first in range(0, max(count - 1, 1), WINDOW - 1):
        yield slice(first, min(first + WINDOW, count))


def first_failure(times: Array, fs: Array) -> Array:
    """When each column of (time, station) values first reaches 1; inf if it never does."""
    after = np.argmax(fs <= 1, axis=0)
    before, station = np.maximum(after - 1, 0), np.arange(fs.shape[1])
    with np.errstate(divide="ignore", invalid="ignore"):
        high, low = fs[before, station], fs[after, station]
        share = np.nan_to_num((high - 1) / (high - low), nan=0.0, posinf=0.0, neginf=0.0)
    return np.where(low <= 1, times[before] + share * (times[after] - times[before]), np.inf)


def unfinished_fall(times: Array, fs: Array) -> list[str]:
    """A warning if the record ends before FS has reached its lowest."""
    earlier = max(np.searchsorted(times, 0.9 * times[-1], side="right") - 1, 0)
    if fs[-1] > fs.min() or not fs[-1] < (1 - _NOTABLE_FALL) * fs[earlier]:
        return []
    return [
        "FS is still falling when the scenario ends, so its lowest may be yet to come. "
        "Lengthen the scenario's `after`"
    ]


def assess(
    model: SlopeModel,
    method: Any,
    times: Array,
    pressures: Callable[[slice], NDArray[np.floating]],
) -> tuple[Assessment, Record]:
    """The assessment, and its failure time, warnings and counts of rejected surfaces."""
    fs = np.full(len(times), np.inf)
    surfaces = [np.empty((0, 2))] * len(times)
    lowest_along: Any = np.inf
    failure_along: Any = np.inf
    failure: float | None = None
    warnings: dict[str, None] = {}
    rejected: Counter[str] = Counter()
    for window in windows(len(times)):
        result = model.analyse(times[window], pressures(window), method)
        # Given water yields one result, which holds at every time.
        for step, index in enumerate(range(window.start, window.stop)):
            step = min(step, len(result.fs) - 1)
            if result.fs[step] < fs[index] and (surface := result.surfaces[step]) is not None:
                surfaces[index] = surface
            fs[index] = np.minimum(fs[index], result.fs[step])
        lowest_along = np.minimum(lowest_along, result.fs_along.min(axis=0))
        failure_along = np.minimum(failure_along, first_failure(times[window], result.fs_along))
        failure = result.failure_time if failure is None else failure
        warnings |= dict.fromkeys(result.warnings)
        rejected.update(result.rejected)
    warnings |= dict.fromkeys(unfinished_fall(times, fs))
    assessment = Assessment(times, fs, surfaces, result.stations, lowest_along, failure_along)
    return assessment, {"failure": failure, "warnings": list(warnings), "rejected": dict(rejected)}
