"""The most rain that a record may hold in one step."""

import numpy as np

from rainslope.arrays import Array
from rainslope.config.units import HOUR


def greatest_fall(seconds: Array) -> Array:
    """In m. The world's greatest falls lie near 0.42 m times the root of the hours."""
    return 0.45 * np.sqrt(seconds / HOUR)
