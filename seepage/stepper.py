"""The interface between time stepping and a formulation.

`simulate` chooses the steps, averages the weather over each and keeps the water balance.
A `Stepper` solves one backward Euler step. It returns a new `Solution` and leaves the old one
as it is, so that a step can be rejected and a `State` can be kept.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from seepage.boundary import Flows
from seepage.conditions import Head


class ConvergenceError(Exception):
    """No solution was found. The message says when and where, and what to try.

    `simulate` and `solve` raise it when even shorter steps fail, and `steady_state` when there is
    no steady state or none is reached.
    """


class StepFailure(Exception):
    """One step did not converge; a shorter one may."""

    def __init__(self, iterations: int, where: np.ndarray, reason: str = "") -> None:
        super().__init__(iterations, where, reason)
        self.iterations = iterations
        self.where = where  # x and z of the worst residual
        self.reason = reason or "the iteration did not converge"


class Snapshot(Protocol):
    """What a `State` shows. All but the flows are read only on demand."""

    @property
    def flows(self) -> Flows: ...

    @property
    def pressure_head(self) -> np.ndarray:
        """(e,) on edges."""

    @property
    def cell_pressure_head(self) -> np.ndarray: ...

    @property
    def water_content(self) -> np.ndarray: ...

    @property
    def darcy_flux(self) -> np.ndarray: ...


class Solution(Snapshot, Protocol):
    """The end of a step."""

    @property
    def water(self) -> np.ndarray:
        """(k,) m2 in each control volume, elastic storage included."""

    @property
    def iterations(self) -> int:
        """Those of this step alone."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """`simulate` keeps each distinct text from then on."""


class Stepper(Protocol):
    """A formulation bound to one problem. Its control volumes may be edges or cells."""

    @property
    def centres(self) -> np.ndarray:
        """(k, 2) x and z of the control volumes."""

    @property
    def volumes(self) -> np.ndarray:
        """(k,) their areas, m2."""

    def water_at(self, pressure_head: float) -> np.ndarray:
        """(k,) the water that they hold at a uniform pressure head; it scales the step error."""

    def start(self, initial: Head | ArrayLike) -> Solution:
        """The solution at t = 0, from a number, values on edges or a function of x and z."""

    def step(self, previous: Any, duration: float, rain: float, evaporation: float) -> Solution:
        """Advance one of its own solutions under mean rates (m/s), or raise `StepFailure`."""

    def lasting_error(self, rates: np.ndarray) -> np.ndarray:
        """(k,) what is left at the last step's end of an error in its rates of storage."""
