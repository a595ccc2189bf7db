"""How the kernels are compiled."""

import zlib
from pathlib import Path
from typing import Any

from numba import njit

_SHARED = ("boundary", "compiling", "soil_tables")
_VERSION = zlib.crc32(b"".join(Path(__file__).with_name(f"{m}.py").read_bytes() for m in _SHARED))


def kernel(function: Any) -> Any:
    # Numba's cache goes by this name, and would miss an edit to what is used from other files.
    function.__qualname__ += f"_{_VERSION:08x}"
    # No fastmath flag that assumes finite numbers: the solver detects failure by NaN and infinity.
    return njit(cache=True, error_model="numpy", fastmath={"contract"})(function)
