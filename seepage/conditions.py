"""The conditions that a named boundary can have."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

Head = float | Callable[[np.ndarray, np.ndarray], ArrayLike]


@dataclass(frozen=True)
class NoFlow:
    """Closed."""


@dataclass(frozen=True)
class FixedHead:
    """A given pressure head or total head (m): a number, or a function of arrays x and z."""

    pressure_head: Head | None = None
    total_head: Head | None = None

    def __post_init__(self) -> None:
        given = [head for head in (self.pressure_head, self.total_head) if head is not None]
        if len(given) != 1:
            raise ValueError("FixedHead takes either pressure_head or total_head")
        if not callable(given[0]):
            _require_finite(head=given[0])


@dataclass(frozen=True)
class WaterLevel:
    """Open water up to an elevation (m), and a possible seepage face above it."""

    level: float

    def __post_init__(self) -> None:
        _require_finite(level=self.level)


@dataclass(frozen=True)
class Flux:
    """A given inflow, m/s normal to the boundary; negative draws water out."""

    inflow: float

    def __post_init__(self) -> None:
        _require_finite(inflow=self.inflow)


@dataclass(frozen=True)
class FreeDrainage:
    """Water leaves under gravity alone, so only through edges that face down."""


@dataclass(frozen=True)
class Leakage:
    """An outflow of `conductance` (1/s) times (psi - `pressure_head`); it can run either way."""

    conductance: float
    pressure_head: float = 0.0

    def __post_init__(self) -> None:
        _require_finite(conductance=self.conductance, pressure_head=self.pressure_head)
        if self.conductance < 0:
            raise ValueError(f"conductance must not be negative, not {self.conductance}")


Condition = NoFlow | FixedHead | WaterLevel | Flux | FreeDrainage | Leakage


def heads_at(head: Head | ArrayLike, points: np.ndarray, what: str) -> np.ndarray:
    """A number, an array or a function of x and z, as one finite value for each point."""
    values = np.asarray(head(*points.T) if callable(head) else head, dtype=float)
    if values.shape not in ((), (len(points),)):
        raise ValueError(f"{what} must be one value or {len(points)}, not of shape {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"{what} must be finite everywhere")
    return np.full(len(points), values)


def _require_finite(**values: float) -> None:
    for name, value in values.items():
        if not math.isfinite(value):
            raise ValueError(f"{name} must be a finite number, not {value}")
