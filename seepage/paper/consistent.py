"""One backward Euler step of the paper's formulation."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seepage.boundary import Flows
from seepage.conditions import Head, heads_at
from seepage.paper.equations import Discretization, Iterate, StepEquations
from seepage.paper.front import Subdomain, cells_about_the_front
from seepage.paper.linear import Fields
from seepage.paper.linearization import solve_step
from seepage.paper.throttling import SHUT_OUT_WARNING, cell_heads, is_throttled
from seepage.problem import Options, Problem
from seepage.stepper import StepFailure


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

    def lasting_error(self, rates: np.ndarray) -> np.ndarray:
        return rates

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
        return ConsistentSolution(space, iterate, np.zeros(len(psi)), flows, 0, self._warnings(psi))

    def step(
        self, previous: "ConsistentSolution", duration: float, rain: float, evaporation: float
    ) -> "ConsistentSolution":
        equations = StepEquations(
            self.discretization, self._options, previous.water, duration, rain, evaporation
        )
        guess, local_solves = self._first_guess(previous, duration, rain, evaporation)
        iterate, warnings = solve_step(equations, guess, self._options)
        # Soil that has dried since the start may shut the next storm out.
        if rain > 0 and not previous.flows.rain.any():
            warnings += self._warnings(previous.cell_pressure_head)
        flows = equations.outline.flows(iterate.fields)
        change, solves = iterate.fields.psi - previous.cell_pressure_head, equations.solves
        return ConsistentSolution(
            self.discretization, iterate, change, flows, solves + local_solves, warnings
        )

    def _first_guess(
        self, previous: "ConsistentSolution", duration: float, rain: float, evaporation: float
    ) -> tuple[Fields, int]:
        """And the iterations spent on it. The paper's own iterations are left as they are."""
        options, fields = self._options, previous.iterate.fields
        if (options.linearization, options.engine) != ("newton", "native"):
            return fields, 0
        cells = cells_about_the_front(self._problem.mesh, previous.change)
        if cells is None:
            return fields, 0
        part = Subdomain(self._problem, cells, fields)
        space = Discretization(part.problem, options)
        local = StepEquations(space, options, previous.water[cells], duration, rain, evaporation)
        with suppress(StepFailure):
            fields = part.within_the_whole(solve_step(local, part.fields, options)[0].fields)
        return fields, local.solves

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
    change: np.ndarray  # of the head in each cell, over the step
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
