"""How the kernels are compiled."""

import zlib
from pathlib import Path
from typing import Any

from numba import njit

Record = Any  # one element of a structured array, whose fields a kernel reads as attributes

ROUND_OFF = 2e-15  # relative, of a sum of a few terms

# The modules whose constants or kernels are used by kernels in other files
_SHARED = (
    *("boundary", "compiling", "pairs", "soil_tables", "sparse_lu"),
    *("lumped/assembly", "lumped/flows", "lumped/outline"),
)
_SHARED_BY_COLUMNS = (
    "compiling",
    "columns/tables",
    "columns/rows",
    "columns/step",
    "columns/march",
)
# No fastmath flag that assumes finite numbers: the solver detects failure by NaN and infinity.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_COLUMN_OPTIONS: dict[str, Any] = _OPTIONS | {"fastmath": {"contract", "nsz"}}
_NOT_FROM_PYTHON: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _version(modules: tuple[str, ...]) -> str:
    sources = ((Path(__file__).parent / f"{module}.py").read_bytes() for module in modules)
    return f"{zlib.crc32(b''.join(sources)):08x}"


_VERSION, _COLUMNS_VERSION = _version(_SHARED), _version(_SHARED_BY_COLUMNS)


def _cached(function: Any, version: str, options: dict[str, Any]) -> Any:
    # Numba's cache goes by this name, and would miss an edit to what is used from other files.
    function.__qualname__ += f"_{version}"
    return njit(cache=True, **options | {"no_cfunc_wrapper": True})(function)


def kernel(function: Any) -> Any:
    """Compile a function on its first call, and keep the result on disk.

    It may not allocate, and so spends no time on counting references to its arrays.
    """
    return _cached(function, _VERSION, _OPTIONS | {"forceinline": True})


def allocating_kernel(function: Any) -> Any:
    return _cached(function, _VERSION, _OPTIONS | {"_nrt": True})


def helper(function: Any) -> Any:
    """A function that only kernels call."""
    return njit(**_OPTIONS, **_NOT_FROM_PYTHON)(function)


def inlined(function: Any) -> Any:
    """A helper that becomes part of each kernel that calls it, so that a call costs nothing."""
    return njit(forceinline=True, **_OPTIONS, **_NOT_FROM_PYTHON)(function)


def column_kernel(function: Any) -> Any:
    """A `kernel` of `seepage.columns`."""
    return _cached(function, _COLUMNS_VERSION, _COLUMN_OPTIONS)


def column_part(function: Any) -> Any:
    """Becomes part of each column kernel that calls it. Python cannot call it."""
    return njit(forceinline=True, **_COLUMN_OPTIONS, **_NOT_FROM_PYTHON)(function)
