"""One backward Euler step of the paper's formulation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seepage.boundary import Flows
from seepage.conditions import Head, heads_at
from seepage.paper.equations import Discretization, Iterate, StepEquations
from seepage.paper.linear import Fields
from seepage.paper.linearization import solve_step
from seepage.paper.throttling import SHUT_OUT_WARNING, cell_heads, is_throttled
from seepage.problem import Options, Problem


def make_stepper(problem: Problem, options: Options) -> "ConsistentStepper":
    """The stepper that `simulate` uses for the formulation "consistent"."""
    return ConsistentStepper(problem, options)


class ConsistentStepper:
    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options
        self.centres, self.volumes = problem.mesh.centroids, problem.mesh.areas
        self.discretization = Discretization(problem, options)

    def water_at(self, pressure_head: float) -> np.ndarray:
        return self.volumes * self.discretization.laws.stored(
            np.full(len(self.volumes), pressure_head)
        )

    def start(self, initial: Head | ArrayLike) -> "ConsistentSolution":
        space = self.discretization
        mesh, boundary = space.mesh, space.boundary
        edge_psi = heads_at(initial, mesh.midpoints, "the initial pressure head")
        psi = cell_heads(mesh, initial)
        outflows = space.laws.conductivity(psi)[:, None] * space.elements.driven_by(psi, edge_psi)
        at_limit = edge_psi[boundary.edges] >= boundary.limit
        inflow = -outflows.ravel()[mesh.edge_sides[boundary.edges, 0]]
        inflow = np.where(boundary.fixed, inflow, inflow.clip(max=0) * at_limit)
        flows = boundary.flows(inflow, at_limit, 0.0, np.zeros(len(inflow)))
        iterate = space.iterate_at(Fields(psi, edge_psi, outflows))
        return ConsistentSolution(space, iterate, flows, 0, self._warnings(psi))

    def step(
        self, previous: "ConsistentSolution", duration: float, rain: float, evaporation: float
    ) -> "ConsistentSolution":
        equations = StepEquations(
            self.discretization, self._options, previous.water, duration, rain, evaporation
        )
        iterate, warnings = solve_step(equations, previous.iterate, self._options)
        # Soil that has dried since the start may shut the next storm out.
        if rain > 0 and not previous.flows.rain.any():
            warnings += self._warnings(previous.cell_pressure_head)
        flows = equations.outline.flows(iterate.fields)
        return ConsistentSolution(self.discretization, iterate, flows, equations.solves, warnings)

    def _warnings(self, psi: np.ndarray) -> tuple[str, ...]:
        return (
            (SHUT_OUT_WARNING,)
            if is_throttled(self._problem, self.discretization.laws, psi)
            else ()
        )


@dataclass(frozen=True, eq=False)
class ConsistentSolution:
    discretization: Discretization
    iterate: Iterate
    flows: Flows
    iterations: int
    warnings: tuple[str, ...]

    @property
    def water(self) -> np.ndarray:
        return self.iterate.water

    @property
    def pressure_head(self) -> np.ndarray:
        return self.iterate.fields.edge_psi

    @property
    def cell_pressure_head(self) -> np.ndarray:
        return self.iterate.fields.psi

    @cached_property
    def water_content(self) -> np.ndarray:
        laws = self.discretization.laws
        return laws.theta_r + laws.pores * laws.saturation(self.cell_pressure_head)

    @cached_property
    def darcy_flux(self) -> np.ndarray:
        return self.discretization.elements.mean(self.iterate.fields.outflows)
