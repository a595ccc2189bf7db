"""How the kernels are compiled."""

import zlib
from pathlib import Path
from typing import Any

from numba import njit

Record = Any  # one element of a structured array, whose fields a kernel reads as attributes

ROUND_OFF = 2e-15  # relative, of a sum of a few terms

# The modules whose constants or kernels are used by kernels in other files
_SHARED = ("boundary", "compiling", "soil_tables", "sparse_lu", "lumped/flows", "lumped/outline")
_VERSION = zlib.crc32(b"".join((Path(__file__).parent / f"{m}.py").read_bytes() for m in _SHARED))


def kernel(function: Any, inline: bool = False) -> Any:
    """Compile a function on its first call, and keep the result on disk."""
    # Numba's cache goes by this name, and would miss an edit to what is used from other files.
    function.__qualname__ += f"_{_VERSION:08x}"
    # No fastmath flag that assumes finite numbers: the solver detects failure by NaN and infinity.
    compiler = njit(cache=True, error_model="numpy", fastmath={"contract"}, forceinline=inline)
    return compiler(function)


def inlined(function: Any) -> Any:
    """A kernel that becomes part of each kernel that calls it, so that a call costs nothing."""
    return kernel(function, inline=True)
