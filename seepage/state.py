"""What a simulation reports at one time."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from seepage.mesh import Mesh
from seepage.stepper import Snapshot


@dataclass(frozen=True)
class Balance:
    """The water balance since t = 0. Volumes are in m2 (m3 for each metre across the section).

    Parameters
    ----------
    rain
        What fell on the ground.
    infiltration
        What entered the soil through the ground: rain, and any water that ran on.
    exfiltration
        What left through seepage faces on the ground.
    evaporation
        What evaporated from the ground.
    boundary_inflow
        The net inflow through all boundaries that have a condition.
    storage_change
        The gain in stored water.
    turnover
        The sum over the steps of the water that crossed the outline or, if that is more, of the
        absolute changes in storage. It is the scale of `error`.
    drainage
        What left through drains.
    """

    rain: float = 0.0
    infiltration: float = 0.0
    exfiltration: float = 0.0
    evaporation: float = 0.0
    boundary_inflow: float = 0.0
    storage_change: float = 0.0
    turnover: float = 0.0
    drainage: float = 0.0

    @property
    def runoff(self) -> float:
        """rain - infiltration, m2. It does not include the exfiltration."""
        return self.rain - self.infiltration

    @property
    def error(self) -> float:
        """The water unaccounted for, as a share of the turnover:

        |storage_change - gain| / turnover
        gain = infiltration + boundary_inflow - exfiltration - evaporation - drainage
        """
        gain = self.infiltration - self.exfiltration - self.evaporation + self.boundary_inflow
        gain -= self.drainage
        return abs(self.storage_change - gain) / self.turnover if self.turnover else 0.0


@dataclass(frozen=True, eq=False)
class State:
    """The section at one time, as `simulate` yields it.

    Rates are means over the step that ended then. The mesh has e edges and m cells, and its g
    ground edges are in order of x.

    Attributes
    ----------
    time
        Time since the start, s.
    is_output
        Whether this is one of the output times.
    balance
        The water balance since t = 0.
    steps
        The accepted time steps so far.
    iterations
        The nonlinear iterations so far, with those of failed and rejected steps.
    warnings
        Each distinct warning of the solver so far.
    """

    time: float
    is_output: bool
    balance: Balance
    steps: int
    iterations: int
    warnings: tuple[str, ...]
    _mesh: Mesh = field(repr=False)
    _solution: Snapshot = field(repr=False)

    @property
    def pressure_head(self) -> np.ndarray:
        """(e,): the pressure head at the midpoint of each edge, m."""
        return self._solution.pressure_head

    @property
    def cell_pressure_head(self) -> np.ndarray:
        """(m,): the mean pressure head in each cell, m."""
        return self._solution.cell_pressure_head

    @property
    def water_content(self) -> np.ndarray:
        """(m,): the mean water content of each cell, m3/m3."""
        return self._solution.water_content

    @property
    def darcy_flux(self) -> np.ndarray:
        """(m, 2): x and z of the mean flux q = -K grad(psi + z) in each cell, m/s."""
        return self._solution.darcy_flux

    @property
    def ground_inflow(self) -> np.ndarray:
        """(g,): the flow into each ground edge, net of exfiltration and evaporation, m2/s."""
        return self._solution.flows.intake - self._solution.flows.evaporation

    @property
    def drain_discharge(self) -> np.ndarray:
        """(d,): the flow out of each of `Problem.drains`, m2/s."""
        return self._solution.flows.drains

    @property
    def ponded(self) -> np.ndarray:
        """(g,): whether each ground edge is at the pressure limit, psi = epsilon."""
        return self._solution.flows.ponded

    @property
    def seepage_face(self) -> np.ndarray:
        """(g,): whether liquid water leaves the soil through each ground edge."""
        if not self.ponded.any():
            return self.ponded
        # Still water at the ground gives round-off of either sign, which is not a spring.
        round_off = 1e-14 * self._mesh.lengths[self._mesh.boundary_edges("ground")]
        return self.ponded & (self._solution.flows.intake < -round_off)

    @cached_property
    def exit_points(self) -> np.ndarray:
        """(k, 2): x and z of the upper end of each seepage face, m, in order of x."""
        switches = np.flatnonzero(np.diff(self.seepage_face, prepend=False, append=False))
        points = []
        for first, last in switches.reshape(-1, 2):
            face = self._mesh.boundary_edges("ground")[first:last]
            corners = self._mesh.points[self._mesh.edges[face].ravel()]
            ends = corners[[corners[:, 0].argmin(), corners[:, 0].argmax()]]
            points.append(ends[ends[:, 1].argmax()])
        return np.reshape(points, (-1, 2))
