"""One method's result on one section through a scenario."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from rainslope.arrays import Array
from rainslope.store.archives import write_arrays


@dataclass(frozen=True)
class Assessment:
    """`surfaces` holds the critical polyline at each time, empty where nothing can slide.

    `fs_along` is the lowest FS ever under each station, and `failure_along` the time at which
    it first reaches 1, or inf.
    """

    times: Array
    fs: Array
    surfaces: list[Array]
    stations: Array
    fs_along: Array
    failure_along: Array

    @property
    def worst(self) -> int:
        """The first time at which FS is at its lowest, to rounding."""
        return int(np.argmax(self.fs <= self.fs.min() * (1 + 1e-6)))

    def write(self, path: Path) -> None:
        arrays: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays["surfaces"] = np.concatenate(self.surfaces)
        arrays["surface_ends"] = np.cumsum([len(surface) for surface in self.surfaces])
        write_arrays(path, arrays)

    @classmethod
    def read(cls, path: Path) -> "Assessment":
        with np.load(path) as stored:
            arrays: dict[str, Any] = dict(stored)
        arrays["surfaces"] = np.split(arrays["surfaces"], arrays.pop("surface_ends")[:-1])
        return cls(**arrays)
