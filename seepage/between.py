"""The fields at a time within a step, linear between those at its ends."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from seepage.boundary import Flows
from seepage.state import Balance
from seepage.stepper import Solution


@dataclass(frozen=True, eq=False)
class SolutionBetween:
    """At `share` of the way. The flows are the step's means, so the water balances here too."""

    earlier: Solution
    later: Solution
    share: float

    def _blend(self, name: str) -> np.ndarray:
        first = getattr(self.earlier, name)
        return first + self.share * (getattr(self.later, name) - first)

    @property
    def flows(self) -> Flows:
        return self.later.flows

    @cached_property
    def pressure_head(self) -> np.ndarray:
        return self._blend("pressure_head")

    @property
    def cell_pressure_head(self) -> np.ndarray:
        return self._blend("cell_pressure_head")

    @property
    def water_content(self) -> np.ndarray:
        return self._blend("water_content")

    @cached_property
    def darcy_flux(self) -> np.ndarray:
        return self._blend("darcy_flux")


def balance_between(earlier: Balance, later: Balance, share: float) -> Balance:
    pairs = ((getattr(earlier, term.name), getattr(later, term.name)) for term in fields(Balance))
    return Balance(*(first + share * (last - first) for first, last in pairs))
