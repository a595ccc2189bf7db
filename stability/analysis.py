"""The library's entry points. They import the compiled kernels only when called."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stability import cracks
from stability.checks import Array
from stability.errors import StabilityError
from stability.interface import Analysis, Answer, Method, Slices
from stability.loaded import LoadedMethod
from stability.model import Material, Slope
from stability.plugins import as_loaded
from stability.result import Result
from stability.surfaces import Search

AnyMethod = str | LoadedMethod | Method | Callable[[Slices], Answer]

_DEFAULT = Search()


def analyse(slope: Slope, method: AnyMethod = "bishop", search: Search = _DEFAULT) -> Result:
    """The lowest FS at each of the slope's times, by limit equilibrium.

    Parameters
    ----------
    slope
        The section, with its soils, water and loads.
    method
        One of `METHODS`, a plugin's name, or a method's object, class or function.
    search
        The surfaces to try.

    Raises
    ------
    StabilityError
        If no FS can be trusted.
    """
    loaded = as_loaded(method)
    loaded.require_features(slope)
    if isinstance(loaded.method, Analysis):
        return loaded.result(slope, search)
    from stability.slice_analysis import SliceAnalysis

    result = SliceAnalysis(slope, loaded, search).run()
    if slope.tension_crack:
        # A method may need the crack to converge at all, and then there is nothing to compare.
        with suppress(StabilityError):
            intact = SliceAnalysis(replace(slope, tension_crack=None), loaded, search).run()
            return cracks.without_gain(result, intact, bool(search.shapes))
    return result


def analyse_variants(
    slope: Slope,
    materials: Sequence[Sequence[Material]],
    method: AnyMethod = "bishop",
    search: Search = _DEFAULT,
    warn: Callable[[str], None] | None = None,
) -> Array:
    """The lowest FS (variants, times) with each set of materials in place of the slope's own.

    A variant's FS does not depend on which others are given with it.

    Parameters
    ----------
    slope, method, search
        As for `analyse`.
    materials
        For each variant, one material for each layer.
    warn
        Called with each warning.
    """
    loaded = as_loaded(method)
    loaded.require_features(slope)
    fs, warnings = _variants(slope, materials, loaded, search)
    if slope.tension_crack and not isinstance(loaded.method, Analysis):
        with suppress(StabilityError):
            intact = _variants(replace(slope, tension_crack=None), materials, loaded, search)[0]
            warnings += cracks.gain_warnings(fs, intact, bool(search.shapes))
            fs = np.minimum(fs, intact) if search.shapes else fs
    if warn:
        for warning in warnings:
            warn(warning)
    return fs


def _variants(
    slope: Slope, materials: Sequence[Sequence[Material]], method: LoadedMethod, search: Search
) -> tuple[Array, tuple[str, ...]]:
    variants = [replace(slope, materials=variant) for variant in materials]
    if not isinstance(method.method, Analysis):
        from stability.variants import lowest_fs

        return lowest_fs(slope, variants, method, search)
    results = [analyse(variant, method, search) for variant in variants]
    fs = np.array([result.fs for result in results]).reshape(len(variants), len(slope.times))
    return fs, tuple(dict.fromkeys(warning for result in results for warning in result.warnings))


def evaluate_circles(
    slope: Slope, circles: Array, method: AnyMethod = "bishop", slices: int = _DEFAULT.slices
) -> Array:
    """FS (times, n) of given circles. NaN marks a rejected one, and inf one that nothing drives.

    Parameters
    ----------
    slope, method
        As for `analyse`, but only a method of slices.
    circles
        (n, 3) of x, z and radius in m. Bedrock cuts them off.
    slices
        The least number of slices.
    """
    loaded, circles = as_loaded(method), np.asarray(circles, dtype=float)
    if isinstance(loaded.method, Analysis):
        raise ValueError(f"{loaded.name} is a whole analysis and cannot evaluate given circles")
    loaded.require_features(slope)
    if circles.ndim != 2 or circles.shape[1] != 3 or not np.isfinite(circles).all():
        raise ValueError("circles must be finite numbers of shape (n, 3): x, z, radius")
    from stability.slice_analysis import SliceAnalysis

    return SliceAnalysis(slope, loaded, Search(slices=slices)).circles(circles)
