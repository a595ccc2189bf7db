"""Arrays as a compressed .npz file."""

import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rainslope.files import atomic


def write_arrays(path: Path, arrays: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> None:
    """As `numpy.savez_compressed`, which has no way to ask for the fastest compression."""
    with (
        atomic(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, values in arrays.items() if isinstance(arrays, Mapping) else arrays:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, values, allow_pickle=False)
