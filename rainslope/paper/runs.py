"""One simulation of the reproduction, and one line of its table."""

import time
from dataclasses import dataclass

import numpy as np

from seepage import Mesh, Options, Problem, Rain, Soil, State, solve
from seepage.conditions import Condition, Head

HOUR = 3600.0
# The paper's settings, where an experiment names no others
PAPER = Options(formulation="consistent", linearization="l_scheme", tolerance=1e-5)


@dataclass(frozen=True)
class Finding:
    experiment: str
    quantity: str
    paper: str
    ours: str
    remark: str = ""


@dataclass(frozen=True)
class StormRun:
    mesh: Mesh
    states: list[State]
    seconds: float  # of CPU

    @property
    def last(self) -> State:
        return self.states[-1]

    @property
    def iterations(self) -> np.ndarray:
        """Between successive outputs."""
        return np.diff([state.iterations for state in self.states])

    @property
    def highest_ground_head(self) -> float:
        ground = self.mesh.boundary_edges("ground")
        return max(float(state.pressure_head[ground].max()) for state in self.states[1:])

    def differs_from(self, other: "StormRun") -> float:
        """The largest difference in a cell's pressure head at the end, m."""
        return float(np.abs(self.last.cell_pressure_head - other.last.cell_pressure_head).max())


def run_storm(
    mesh: Mesh,
    soil: Soil,
    rain_over_ks: float,
    initial: Head,
    base: Condition,
    hours: np.ndarray,
    options: Options,
) -> StormRun:
    rain = Rain.constant(rain_over_ks * soil.ks, hours[-1] * HOUR)
    started = time.process_time()
    states = solve(Problem(mesh, [soil], rain, {"base": base}), initial, hours * HOUR, options)
    return StormRun(mesh, states, time.process_time() - started)


def warnings_of(experiment: str, runs: list[StormRun]) -> list[Finding]:
    texts = sorted({text for run in runs for text in run.last.warnings})
    # Of warnings that differ only in a bound, the last in this order has the largest.
    text = " ".join({text[:40]: text for text in texts}.values())
    return [Finding(experiment, "solver's warnings", "", text)] if text else []
