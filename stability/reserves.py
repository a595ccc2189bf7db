"""How far a slope is from a given FS: the earthquake that it takes, and the force that it lacks."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from stability.analysis import AnyMethod, analyse
from stability.model import Slope
from stability.surfaces import Search

_DEFAULT = Search()
_HIGHEST_KH = 0.99
_HIGHEST_FORCE = 1e6  # kN/m
_TOLERANCE = 2e-3  # of FS, and of the result


def critical_kh(slope: Slope, method: AnyMethod = "bishop", search: Search = _DEFAULT) -> float:
    """The horizontal seismic coefficient at which the lowest FS, at any time, is 1.

    It is 0 for a slope that fails without an earthquake, and inf for one that stands at 0.99.

    Parameters
    ----------
    slope, method, search
        As for `analyse`. The slope's own `kh` is not used.
    """
    return _value_for(1.0, "kh", slope, method, search, 0.2, _HIGHEST_KH)


def required_force(
    slope: Slope, fs: float, method: AnyMethod = "bishop", search: Search = _DEFAULT
) -> float:
    """The least `Slope.restraint`, in kN/m, with which no surface at any time is under an FS.

    It adds to the slope's own supports. It is inf if no force is enough.

    Parameters
    ----------
    slope, method, search
        As for `analyse`.
    fs
        The FS to reach.
    """
    return _value_for(fs, "restraint", slope, method, search, 50.0, _HIGHEST_FORCE)


def _value_for(
    fs: float, key: str, slope: Slope, method: AnyMethod, search: Search, first: float, most: float
) -> float:
    """Solve at a few times, and add any other time at which the answer does not hold."""
    # Just under 1, the search is the same but for its last step, along the section.
    search = replace(search, effort=0.999) if search.effort == 1 else search
    helps = key == "restraint"

    def with_value(some: Slope, value: float) -> Slope:
        return replace(some, kh=some.kh if helps else value, restraint=value if helps else 0.0)

    found = analyse(with_value(slope, 0.0), method, search).fs
    if (found.min() >= fs) == helps:
        return 0.0
    times: list[int] = []
    while (worst := int(found.argmin())) not in times:
        times.append(worst)
        few = slope.at_times(sorted(times))

        def shortfall(value: float, few: Slope = few) -> float:
            """In 1 / FS, which is nearly linear in a load."""
            lowest = analyse(with_value(few, value), method, search).fs.min()
            return (1 / fs - 1 / max(lowest, 1e-6)) * (1 if helps else -1)

        value = _root(cache(shortfall), first, most)
        if len(times) == len(found) or (helps and math.isinf(value)):
            break
        found = analyse(with_value(slope, min(value, most)), method, search).fs
        if found.min() >= fs * (1 - _TOLERANCE):
            break
    return value


def _root(rising: Callable[[float], float], first: float, most: float) -> float:
    from scipy.optimize import brentq

    low, high = 0.0, first
    if rising(low) >= 0:
        return low
    while rising(high) < 0:
        if high == most:
            return math.inf
        low, high = high, min(3 * high, most)
    return float(brentq(rising, low, high, xtol=1e-3 * first, rtol=_TOLERANCE))
