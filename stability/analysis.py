"""The library's entry points. They import the compiled kernels only when called."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stability.checks import Array
from stability.interface import Analysis, Answer, Method, Slices
from stability.model import Material, Slope
from stability.plugins import LoadedMethod, as_loaded
from stability.result import Result
from stability.surfaces import Search

AnyMethod = str | LoadedMethod | Method | Callable[[Slices], Answer]

_DEFAULT = Search()


def analyse(slope: Slope, method: AnyMethod = "bishop", search: Search = _DEFAULT) -> Result:
    """The lowest FS at each of the slope's times. Raises StabilityError if there is none."""
    loaded = as_loaded(method)
    if isinstance(loaded.method, Analysis):
        return loaded.result(slope, search)
    from stability.slice_analysis import SliceAnalysis

    return SliceAnalysis(slope, loaded, search).run()


def analyse_variants(
    slope: Slope,
    materials: Sequence[Sequence[Material]],
    method: AnyMethod = "bishop",
    search: Search = _DEFAULT,
) -> Array:
    """The lowest FS (variants, times) with each set of materials in place of the slope's own.

    A variant's FS does not depend on which others are given with it.
    """
    loaded = as_loaded(method)
    variants = [replace(slope, materials=variant) for variant in materials]
    if not isinstance(loaded.method, Analysis):
        from stability.variants import lowest_fs

        return lowest_fs(slope, variants, loaded, search)[0]
    fs = [analyse(variant, loaded, search).fs for variant in variants]
    return np.array(fs).reshape(len(variants), len(slope.times))


def evaluate_circles(
    slope: Slope, circles: Array, method: AnyMethod = "bishop", slices: int = _DEFAULT.slices
) -> Array:
    """FS (times, n) of circles (n, 3) given as x, z, radius, and cut off by bedrock.

    NaN marks a circle that was rejected, and inf one that nothing drives.
    """
    loaded, circles = as_loaded(method), np.asarray(circles, dtype=float)
    if isinstance(loaded.method, Analysis):
        raise ValueError(f"{loaded.name} is a whole analysis and cannot evaluate given circles")
    if circles.ndim != 2 or circles.shape[1] != 3 or not np.isfinite(circles).all():
        raise ValueError("circles must be finite numbers of shape (n, 3): x, z, radius")
    from stability.slice_analysis import SliceAnalysis

    return SliceAnalysis(slope, loaded, Search(slices=slices)).circles(circles)
