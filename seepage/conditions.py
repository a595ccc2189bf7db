"""The conditions that a named boundary can have."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

Head = float | Callable[[np.ndarray, np.ndarray], ArrayLike]


@dataclass(frozen=True)
class NoFlow:
    """A closed boundary: inflow = 0. Every boundary but the ground is closed by default."""


@dataclass(frozen=True)
class FixedHead:
    """A given head: psi = pressure_head, or psi = total_head - z.

    Give one of the two, as a number or as a function of arrays x and z (m).

    Parameters
    ----------
    pressure_head
        Pressure head, m.
    total_head
        Pressure head plus elevation, m.
    """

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
    """Open water, and a possible seepage face above it:

        below the level:  psi = level - z
        above it:         psi <= 0,  inflow <= 0,  psi inflow = 0

    On the boundary "ground", the part above the level takes rain as usual.

    Parameters
    ----------
    level
        The elevation of the water surface, m.
    """

    level: float

    def __post_init__(self) -> None:
        _require_finite(level=self.level)


@dataclass(frozen=True)
class Flux:
    """A given flow across the boundary, whatever the head.

    Parameters
    ----------
    inflow
        Darcy flux normal to the boundary, m/s. A negative value draws water out.
    """

    inflow: float

    def __post_init__(self) -> None:
        _require_finite(inflow=self.inflow)


@dataclass(frozen=True)
class FreeDrainage:
    """Outflow under gravity alone, at a unit vertical gradient of total head.

    The outflow is K(psi), m/s, over each edge's horizontal extent. Only edges that face down drain.
    """


@dataclass(frozen=True)
class Leakage:
    """Flow through a thin, less permeable bed, in either direction:

        outflow = conductance (psi - pressure_head),  m/s normal to the boundary

    Parameters
    ----------
    conductance
        The bed's conductivity over its thickness, 1/s.
    pressure_head
        The pressure head at which nothing flows, m.
    """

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
