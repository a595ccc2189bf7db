"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorize. NaN and inf keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz"}}


def kernel(function: Function) -> Function:
    """A function called from Python, cached on disk."""
    return cast(Function, njit(cache=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """A function called from kernels only. It allocates nothing, so it counts no references."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, njit(**options, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper that only calls others. Pasted into its callers, it spares a pass over them all."""
    return cast(Function, njit(inline="always", **_OPTIONS)(function))
