"""What a simulation reports at one time."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from seepage.mesh import Mesh
from seepage.stepper import Solution


@dataclass(frozen=True)
class Balance:
    """Volumes since t = 0, in m2 (m3 for each metre across the section)."""

    rain: float = 0.0
    infiltration: float = 0.0
    exfiltration: float = 0.0  # springs through the ground
    evaporation: float = 0.0
    boundary_inflow: float = 0.0  # net, through every boundary that has a condition
    storage_change: float = 0.0
    turnover: float = 0.0  # the water that crossed the outline or, if more, moved inside it

    @property
    def runoff(self) -> float:
        return self.rain - self.infiltration

    @property
    def error(self) -> float:
        """The water unaccounted for, as a share of the turnover."""
        gain = self.infiltration - self.exfiltration - self.evaporation + self.boundary_inflow
        return abs(self.storage_change - gain) / self.turnover if self.turnover else 0.0


@dataclass(frozen=True, eq=False)
class State:
    """The section at one time. Rates are means over the step that ended then."""

    time: float
    is_output: bool
    balance: Balance
    steps: int
    iterations: int
    warnings: tuple[str, ...]
    _mesh: Mesh = field(repr=False)
    _solution: Solution = field(repr=False)

    @property
    def pressure_head(self) -> np.ndarray:
        """(e,) m, at the midpoints of the edges."""
        return self._solution.pressure_head

    @property
    def cell_pressure_head(self) -> np.ndarray:
        """(m,) m."""
        return self._solution.cell_pressure_head

    @property
    def water_content(self) -> np.ndarray:
        """(m,) the mean of each cell."""
        return self._solution.water_content

    @property
    def darcy_flux(self) -> np.ndarray:
        """(m, 2) m/s."""
        return self._solution.darcy_flux

    @property
    def ground_inflow(self) -> np.ndarray:
        """(g,) m2/s into each ground edge, net of springs and evaporation."""
        return self._solution.flows.intake - self._solution.flows.evaporation

    @property
    def ponded(self) -> np.ndarray:
        """(g,) whether each ground edge is at the pressure limit."""
        return self._solution.flows.ponded

    @property
    def seepage_face(self) -> np.ndarray:
        """(g,) whether water leaves the soil through each ground edge."""
        if not self.ponded.any():
            return self.ponded
        # Still water at the ground gives round-off of either sign, which is not a spring.
        round_off = 1e-14 * self._mesh.lengths[self._mesh.boundary_edges("ground")]
        return self.ponded & (self._solution.flows.intake < -round_off)

    @cached_property
    def exit_points(self) -> np.ndarray:
        """(k, 2) the upper end of each seepage face, in order of x."""
        switches = np.flatnonzero(np.diff(self.seepage_face, prepend=False, append=False))
        points = []
        for first, last in switches.reshape(-1, 2):
            face = self._mesh.boundary_edges("ground")[first:last]
            corners = self._mesh.points[self._mesh.edges[face].ravel()]
            ends = corners[[corners[:, 0].argmin(), corners[:, 0].argmax()]]
            points.append(ends[ends[:, 1].argmax()])
        return np.reshape(points, (-1, 2))
