"""FS through a record of any length, analysed a window of times at once."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.model.confinement import confined_water
from rainslope.model.slope import SlopeModel
from rainslope.store.assessment import Assessment
from rainslope.store.records import Record

WINDOW = 128  # times, at least
_WINDOW_VALUES = 4_000_000  # of pressure, since a longer window saves searches but takes memory
_NOTABLE_FALL = 0.002  # of FS, in the last tenth of the record


def windows(count: int, length: int = WINDOW) -> Iterator[slice]:
    """Each window starts on the last time of the one before, so that no interval is skipped."""
    for first in range(0, max(count - 1, 1), length - 1):
        yield slice(first, min(first + length, count))


def windows_of(model: SlopeModel, count: int) -> Iterator[slice]:
    return windows(count, max(WINDOW, _WINDOW_VALUES // model.field_size))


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
        "FS is still falling when the scenario ends, so its lowest may be yet to come: "
        "give the scenario `after: auto`"
    ]


def open_ends(model: SlopeModel, times: Array, fs: Array, flow: Record) -> list[str]:
    """Why the lowest FS may come after the last time. `flow` has `unfinished` and `until_peak`."""
    if model.config.water != "computed":
        return []
    if flow["unfinished"]:
        return [flow["unfinished"]]
    return [] if flow["until_peak"] else unfinished_fall(times, fs)


def _lowest_without_suction(
    model: SlopeModel, times: Array, heads: NDArray[np.floating]
) -> tuple[float, list[str]]:
    """NaN where the method gives none. Only warnings that doubt the value itself are passed on."""
    try:
        result = model.without_suction(times, heads)
    except SectionError as error:
        return np.nan, [f"there is no FS without suction: {error}"]
    if result is None:
        return np.inf, []
    return result.fs.min(), [f"without suction, {w}" for w in result.warnings if "too high" in w]


def assess(
    model: SlopeModel,
    times: Array,
    pressures: Callable[[slice], NDArray[np.floating]],
    flow: Record,
) -> tuple[Assessment, Record]:
    """The assessment, and a record with the critical `slices`. `flow` is the seepage's record."""
    fs = np.full(len(times), np.inf)
    surfaces = [np.empty((0, 2))] * len(times)
    lowest_along: Any = np.inf
    failure_along: Any = np.inf
    failure: float | None = None
    warnings: list[str] = []
    without_suction = np.inf
    rejected: Counter[str] = Counter()
    slices = None
    for window in windows_of(model, len(times)):
        heads = pressures(window)
        result = model.analyse(times[window], heads)
        bare, doubts = _lowest_without_suction(model, times[window], heads)
        without_suction = np.min([without_suction, bare, result.fs.min()])
        warnings += [*result.warnings, *doubts]
        slices = result.slices if result.fs.min() * (1 + 1e-6) < fs.min() else slices
        # Given water yields one result, which holds at every time.
        for step, index in enumerate(range(window.start, window.stop)):
            step = min(step, len(result.fs) - 1)
            if result.fs[step] < fs[index] and (surface := result.surfaces[step]) is not None:
                surfaces[index] = surface
            fs[index] = np.minimum(fs[index], result.fs[step])
        lowest_along = np.minimum(lowest_along, result.fs_along.min(axis=0))
        failure_along = np.minimum(failure_along, first_failure(times[window], result.fs_along))
        failure = result.failure_time if failure is None else failure
        rejected.update(result.rejected)
    if not np.all(fs >= 0):
        label = model.config.method[0].title
        raise SectionError(f"{label} gave an FS that is negative or not a number")
    unfinished = open_ends(model, times, fs, flow)
    assessment = Assessment(times, fs, surfaces, result.stations, lowest_along, failure_along)
    return assessment, {
        "failure": failure,
        "slices": slices,
        "fs_min_no_suction": None if np.isnan(without_suction) else float(without_suction),
        "minimum_reached": "no" if unfinished else "yes",
        "warnings": [*dict.fromkeys(warnings), *confined_water(model, slices), *unfinished],
        "rejected": dict(rejected),
    }
