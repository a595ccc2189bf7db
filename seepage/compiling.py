"""How the kernels are compiled."""

import zlib
from pathlib import Path
from typing import Any

from numba import njit

Record = Any  # one element of a structured array, whose fields a kernel reads as attributes

ROUND_OFF = 2e-15  # relative, of a sum of a few terms

# The modules whose constants or kernels are used by kernels in other files
_SHARED = ("boundary", "compiling", "soil_tables", "sparse_lu", "lumped/flows", "lumped/outline")
_SHARED_BY_COLUMNS = (
    "compiling",
    "columns/tables",
    "columns/rows",
    "columns/step",
    "columns/march",
)


def _version(modules: tuple[str, ...]) -> str:
    sources = ((Path(__file__).parent / f"{module}.py").read_bytes() for module in modules)
    return f"{zlib.crc32(b''.join(sources)):08x}"


_VERSION, _COLUMNS_VERSION = _version(_SHARED), _version(_SHARED_BY_COLUMNS)


def kernel(function: Any, inline: bool = False) -> Any:
    """Compile a function on its first call, and keep the result on disk."""
    # Numba's cache goes by this name, and would miss an edit to what is used from other files.
    function.__qualname__ += f"_{_VERSION}"
    # No fastmath flag that assumes finite numbers: the solver detects failure by NaN and infinity.
    compiler = njit(cache=True, error_model="numpy", fastmath={"contract"}, forceinline=inline)
    return compiler(function)


def inlined(function: Any) -> Any:
    """A kernel that becomes part of each kernel that calls it, so that a call costs nothing."""
    return kernel(function, inline=True)


def column_kernel(function: Any, inline: bool = False) -> Any:
    """A kernel of `seepage.columns`. It may not allocate, and so spends no time on counting
    references to its arrays."""
    function.__qualname__ += f"_{_COLUMNS_VERSION}"
    options: dict[str, Any] = {
        "error_model": "numpy",
        "fastmath": {"contract", "nsz"},
        "_nrt": False,
    }
    if inline:
        options |= {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return njit(cache=not inline, **options)(function)


def column_part(function: Any) -> Any:
    """Becomes part of each column kernel that calls it. Python cannot call it."""
    return column_kernel(function, inline=True)
