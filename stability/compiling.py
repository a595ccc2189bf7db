"""How the kernels are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorize. NaN and inf keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}
_CALLED_ACROSS_FILES = (
    *("compiling", "layout", "shapes", "tracing", "point_forces", "slicing", "simplified"),
)
_VERSION = zlib.crc32(
    b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _CALLED_ACROSS_FILES)
)

# Kernels index with unsigned numbers, which need no test for a negative. This turns one back.
signed = cast(Callable[[Any], int], np.int64)


def _cached(function: Function, **options: Any) -> Function:
    # Numba notices an edit to a function's own file, but not to those of the functions it calls.
    # Its cache files go by this name.
    function.__qualname__ += f"_{_VERSION:08x}"
    return cast(Function, njit(cache=True, **options, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A function called from Python."""
    return _cached(function)


def helper(function: Function) -> Function:
    """A function called from kernels only. It allocates nothing, so it counts no references."""
    return _cached(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inlined(function: Function) -> Function:
    """A helper that only calls others. Pasted into its callers, it spares a pass over them all."""
    return cast(Function, njit(inline="always", **_OPTIONS)(function))
