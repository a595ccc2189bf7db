"""One backward Euler step of the paper's formulation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seepage.boundary import Boundary, Flows
from seepage.conditions import Head, heads_at
from seepage.paper.active_set import ActiveSet
from seepage.paper.elements import Elements
from seepage.paper.laws import CellLaws
from seepage.paper.linear import Engine, Fields, LinearProblem
from seepage.paper.linearization import NEWTON_PATIENCE, SWITCH_BELOW, AdaptiveL, newton_heads
from seepage.paper.throttling import SHUT_OUT_WARNING, cell_heads, is_throttled
from seepage.problem import Options, Problem
from seepage.stepper import StepFailure

TOLERANCE = 1e-7  # the paper's
BALANCE_TOLERANCE = 3e-7  # of a step's turnover; not applied if a tolerance is given
MAX_ITERATIONS = {"newton": 60, "l_scheme": 1000, "l_then_newton": 1000}
LEAST_CAPACITY = 1e-12  # 1/m: keeps a saturated, closed section from being singular


def make_stepper(problem: Problem, options: Options) -> "ConsistentStepper":
    """The stepper that `simulate` uses for the formulation "consistent"."""
    return ConsistentStepper(problem, options)


@dataclass(frozen=True)
class Iterate:
    fields: Fields
    conductivity: np.ndarray
    water: np.ndarray


class ConsistentStepper:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self._options = problem, options
        self.centres, self.volumes = problem.mesh.centroids, problem.mesh.areas
        self.laws, self.elements = CellLaws(problem), Elements(problem)
        self._boundary = Boundary(problem, options)
        self._greatest_capacity = self.laws.greatest_capacity()
        self._engine = self._make_engine()

    def _make_engine(self) -> Engine:
        if self._options.engine == "pygeon":
            from seepage.paper.pygeon_engine import PygeonEngine

            return PygeonEngine(self.problem, self._boundary, self._options)
        from seepage.paper.condensed import CondensedEngine

        return CondensedEngine(self.problem.mesh, self.elements, self._boundary)

    def water_at(self, pressure_head: float) -> np.ndarray:
        return self.volumes * self.laws.stored(np.full(len(self.volumes), pressure_head))

    def start(self, initial: Head | ArrayLike) -> "ConsistentSolution":
        mesh, boundary = self.problem.mesh, self._boundary
        edge_psi = heads_at(initial, mesh.midpoints, "the initial pressure head")
        psi = cell_heads(mesh, initial)
        outflows = self.laws.conductivity(psi)[:, None] * self.elements.driven_by(psi, edge_psi)
        at_limit = edge_psi[boundary.edges] >= boundary.limit
        inflow = -outflows.ravel()[mesh.edge_sides[boundary.edges, 0]]
        inflow = np.where(boundary.fixed, inflow, inflow.clip(max=0) * at_limit)
        flows = boundary.flows(inflow, at_limit, 0.0, np.zeros(len(inflow)))
        iterate = self.iterate_at(Fields(psi, edge_psi, outflows))
        return ConsistentSolution(self, iterate, flows, 0, self._warnings(psi))

    def step(
        self, previous: "ConsistentSolution", duration: float, rain: float, evaporation: float
    ) -> "ConsistentSolution":
        options = self._options
        tolerance = options.tolerance or TOLERANCE
        most = int(options.max_iterations or MAX_ITERATIONS[options.linearization])
        now = fallback = previous.iterate
        outline = self.active_set(now.fields, rain, evaporation)
        adaptive = AdaptiveL(self._greatest_capacity)
        use_newton = options.linearization == "newton"
        switch_below = SWITCH_BELOW if options.linearization == "l_then_newton" else 0.0
        least_error, stalled = np.inf, 0
        for iteration in range(1, most + 1):
            old = now
            with np.errstate(all="ignore"):
                now, errors = self._advance(
                    old, previous.water, duration, outline, None if use_newton else adaptive.value
                )
                error = float(np.sqrt(errors.sum()))
            settled = np.isfinite(error) and outline.update(now.fields)
            if settled and error <= tolerance and self._balances(previous, now, outline, duration):
                # Soil that has dried since the start may shut the next storm out.
                onset = rain > 0 and not previous.flows.rain.any()
                warnings = self._warnings(previous.cell_pressure_head) if onset else ()
                return ConsistentSolution(self, now, outline.flows(now.fields), iteration, warnings)
            if use_newton and switch_below:
                least_error, stalled = (
                    (error, 0) if error < least_error else (least_error, stalled + 1)
                )
                if stalled > NEWTON_PATIENCE or not np.isfinite(error):
                    now, use_newton, switch_below = fallback, False, switch_below / 10
                    outline = self.active_set(now.fields, rain, evaporation)
            elif not np.isfinite(error):
                break
            elif error < switch_below:
                fallback, use_newton, least_error, stalled = now, True, np.inf, 0
            elif not use_newton:
                adaptive.adapt(now.fields.psi - old.fields.psi, self.volumes)
        raise StepFailure(iteration, self.centres[np.argmax(errors)])

    def iterate_at(self, fields: Fields) -> Iterate:
        water = self.volumes * self.laws.stored(fields.psi)
        return Iterate(fields, self.laws.conductivity(fields.psi), water)

    def active_set(self, fields: Fields, rain: float, evaporation: float) -> ActiveSet:
        mesh = self.problem.mesh
        return ActiveSet(mesh, self._boundary, self._options, fields, rain, evaporation)

    def _advance(
        self,
        old: Iterate,
        old_water: np.ndarray,
        duration: float,
        outline: ActiveSet,
        l_value: float | None,
    ) -> tuple[Iterate, np.ndarray]:
        """One iteration, by Newton if there is no L, and each cell's part of the squared norm."""
        psi = old.fields.psi
        if l_value is None:
            slopes = self.laws.slopes(psi)
            capacity = self.laws.capacity(psi, slopes) + LEAST_CAPACITY
            log_slope = slopes.log_conductivity
        else:
            capacity, log_slope = np.full(len(psi), l_value), np.zeros(len(psi))
        linear = LinearProblem(
            about=old.fields,
            conductivity=old.conductivity,
            log_slope=log_slope,
            storage=self.volumes * capacity / duration,
            release=(old_water - old.water) / duration,
            outline=outline.terms(psi, old.conductivity, log_slope),
        )
        try:
            fields = self._engine.solve(linear)
        except np.linalg.LinAlgError:
            return old, np.full(len(psi), np.inf)
        change = fields.psi - psi
        if l_value is None:
            limited = newton_heads(self.laws, psi, change, old.conductivity, slopes)
            fields = replace(fields, psi=limited)
        new = self.iterate_at(fields)
        gradients = [it.fields.outflows / it.conductivity[:, None] for it in (new, old)]
        flow_part = old.conductivity * self.elements.energy(gradients[0] - gradients[1])
        return new, self.volumes * capacity * change**2 + duration * flow_part

    def _balances(
        self, previous: "ConsistentSolution", now: Iterate, outline: ActiveSet, duration: float
    ) -> bool:
        if self._options.tolerance:
            return True
        gained, entered = now.water - previous.water, duration * outline.inflow(now.fields)
        turnover = max(np.abs(gained).sum(), np.abs(entered).sum())
        allowed = BALANCE_TOLERANCE * turnover + 1e-14 * now.water.sum()
        return bool(abs(gained.sum() - entered.sum()) <= allowed)

    def _warnings(self, psi: np.ndarray) -> tuple[str, ...]:
        return (SHUT_OUT_WARNING,) if is_throttled(self.problem, self.laws, psi) else ()


@dataclass(frozen=True, eq=False)
class ConsistentSolution:
    stepper: ConsistentStepper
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
        laws = self.stepper.laws
        return laws.theta_r + laws.pores * laws.saturation(self.cell_pressure_head)

    @cached_property
    def darcy_flux(self) -> np.ndarray:
        return self.stepper.elements.mean(self.iterate.fields.outflows)
