"""Drains in the soil, and pavements on it."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Drain:
    """A trench, a blanket or a row of pipes. It takes water from saturated soil, and gives none.

    Without a `spacing` it runs on along the slope, and is a seepage face inside the soil:

        psi <= 0,    outflow >= 0,    psi outflow = 0

    With one, the section lies midway between two drains, where the water stands highest. Each
    metre of the line then takes Hooghoudt's (1940) flow for the head h above it:

        outflow = (8 K d h + 4 K h^2) / spacing^2

    d is the equivalent depth of the soil below (van der Molen and Wesseling 1991).

    Parameters
    ----------
    line
        (k, 2) x and z, m. A part outside the mesh takes nothing.
    spacing
        The distance between drains along the slope, m.
    diameter
        Of a spaced drain, m.
    outlet_level
        The elevation up to which water stands in it, m. By default it runs empty.
    """

    line: np.ndarray
    spacing: float | None = None
    diameter: float = 0.1
    outlet_level: float | None = None

    def __post_init__(self) -> None:
        line = np.array(self.line, dtype=float)
        if line.ndim != 2 or line.shape[1] != 2 or not np.isfinite(line).all():
            raise ValueError("a drain's line must be a (k, 2) array of finite x and z")
        if not np.diff(line, axis=0).any():
            raise ValueError("a drain's line must have a length")
        vars(self)["line"] = line
        if not 0 < self.diameter < math.inf:
            raise ValueError(f"a drain's diameter must be positive, not {self.diameter}")
        if self.spacing is not None and not 2 * self.diameter <= self.spacing < math.inf:
            raise ValueError("a drain's spacing must be at least twice its diameter")
        if self.outlet_level is not None and not math.isfinite(self.outlet_level):
            raise ValueError("a drain's outlet_level must be a finite number")


@dataclass(frozen=True)
class Pavement:
    """A cover on the ground, which sheds rain and stops evaporation.

    Parameters
    ----------
    start, end
        Its edges, as x in m.
    leakage
        The share of the water on it that reaches the soil.
    run_on
        Whether its runoff goes on to the ground below. If not, it is led away.
    drained
        Whether water can leave the soil under it. One that leaks always lets it.
    """

    start: float
    end: float
    leakage: float = 0.0
    run_on: bool = True
    drained: bool = False

    def __post_init__(self) -> None:
        if not -math.inf < self.start < self.end < math.inf:
            raise ValueError("a pavement's start must be below its end")
        if not 0 <= self.leakage <= 1:
            raise ValueError(f"a pavement's leakage must be from 0 to 1, not {self.leakage}")
