"""A scenario's rain from one gauge."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np


@dataclass(frozen=True)
class RainRecord:
    """`rates` in m/s between `times` in s from `start`, which means nothing unless `dated`."""

    start: datetime
    times: np.ndarray
    rates: np.ndarray
    summary: list[str]
    warnings: list[str]
    dated: bool = True
    end: datetime | None = None  # on the file's clock, which may have changed to summer time
