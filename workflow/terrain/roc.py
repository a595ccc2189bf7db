"""How well a score tells landslides from stable ground."""

import numpy as np
from numpy.typing import NDArray

from workflow.readers.raster import Raster
from workflow.terrain.blocks import Array


def roc(scores: Array, is_landslide: NDArray[np.bool_]) -> tuple[Array, Array, float]:
    """False and true positive rates, and the area under them. Higher scores are more hazardous."""
    _, rank = np.unique(-scores, return_inverse=True)
    counts = (np.append(0, np.cumsum(np.bincount(rank, kind))) for kind in (~is_landslide, is_landslide))
    false_rate, true_rate = (count / count[-1] for count in counts)
    return false_rate, true_rate, float(np.trapezoid(true_rate, false_rate))


def slope_angle(dtm: Raster, x: Array, y: Array) -> Array:
    """In degrees, by central differences over one cell each way."""
    step = dtm.cell_size
    east = dtm.sample(x + step, y) - dtm.sample(x - step, y)
    north = dtm.sample(x, y + step) - dtm.sample(x, y - step)
    return np.degrees(np.arctan(np.hypot(east, north) / (2 * step)))
