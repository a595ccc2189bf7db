"""Checks shared by the input values."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_STEP_WIDTH = 1e-4  # m, given to a vertical step so that z stays a function of x


def check_number(
    name: str, value: float | None, low: float = -math.inf, high: float = math.inf
) -> None:
    """Accept None, or a finite number with low <= value < high."""
    if value is None:
        return
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value}")
    if not low <= value < high:
        upper = f" and less than {high:g}" if high < math.inf else ""
        raise ValueError(f"{name} must be at least {low:g}{upper}, not {value:g}")


def check_positive(name: str, value: float | None) -> None:
    check_number(name, value)
    if value is not None and value <= 0:
        raise ValueError(f"{name} must be greater than 0, not {value:g}")


def as_range(name: str, value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    if np.shape(value) != (2,) or not np.isfinite(value).all() or value[0] > value[1]:
        raise ValueError(f"{name} must be two x values, the lower first, not {value}")
    return float(value[0]), float(value[1])


def as_polyline(name: str, value: Any) -> Array:
    """A (k, 2) copy whose x rises strictly."""
    points = np.array(value, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2:
        raise ValueError(f"{name} must be two or more (x, z) points")
    if not np.isfinite(points).all():
        raise ValueError(f"{name} has a point that is not finite")
    run = np.diff(points[:, 0])
    if (run > 0).all():
        return points
    if (run >= 0).all() and run.any():
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        for i in np.flatnonzero(np.diff(points[:, 0]) == 0):
            top_is_first = points[i, 1] > points[i + 1, 1]
            if i + 2 == len(points) or (top_is_first and i > 0):
                points[i, 0] -= _STEP_WIDTH
            else:
                points[i + 1, 0] += _STEP_WIDTH
    if (np.diff(points[:, 0]) <= 0).any():
        raise ValueError(f"x must rise along {name}")
    return points
