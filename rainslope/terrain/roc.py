"""How well a score tells landslides from stable ground."""

import numpy as np
from numpy.typing import NDArray

from rainslope.arrays import Array
from rainslope.readers.raster import Raster


def roc(scores: Array, is_landslide: NDArray[np.bool_]) -> tuple[Array, Array, float]:
    """False and true positive rates, and the area under them. Higher scores are more hazardous."""
    _, rank = np.unique(-scores, return_inverse=True)
    counts = (
        np.append(0, np.cumsum(np.bincount(rank, kind))) for kind in (~is_landslide, is_landslide)
    )
    false_rate, true_rate = (count / count[-1] for count in counts)
    return false_rate, true_rate, float(np.trapezoid(true_rate, false_rate))


def slope_angle(dtm: Raster, x: Array, y: Array) -> Array:
    """In degrees, of the cell that holds each point, as on a slope map: by central differences."""
    step, (left, _, _, top) = dtm.cell_size, dtm.bounds
    x = left + step * (np.floor((x - left) / step) + 0.5)
    y = top - step * (np.floor((top - y) / step) + 0.5)
    east = dtm.sample(x + step, y) - dtm.sample(x - step, y)
    north = dtm.sample(x, y + step) - dtm.sample(x, y - step)
    return np.degrees(np.arctan(np.hypot(east, north) / (2 * step)))
