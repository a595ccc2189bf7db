"""How well a score tells landslides from stable ground."""

import numpy as np
from numpy.typing import NDArray

from rainslope.arrays import Array
from rainslope.readers.raster import Raster


def roc(scores: Array, is_landslide: NDArray[np.bool_]) -> tuple[Array, Array, float]:
    """False and true positive rates, and the area under them. Higher scores are more hazardous."""
    _, rank = np.unique(-scores, return_inverse=True)
    return roc_of_counts(np.bincount(rank, ~is_landslide), np.bincount(rank, is_landslide))


def roc_of_counts(stable: np.ndarray, landslides: np.ndarray) -> tuple[Array, Array, float]:
    """The same from the numbers in each class, the most hazardous first."""
    counts = (np.append(0, np.cumsum(kind)) for kind in (stable, landslides))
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
