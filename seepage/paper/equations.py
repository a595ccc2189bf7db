"""The nonlinear equations of one step, and one iteration on them."""

from dataclasses import dataclass, replace

import numpy as np

from seepage.boundary import Boundary
from seepage.paper.active_set import ActiveSet
from seepage.paper.elements import Elements
from seepage.paper.laws import LEAST_SMOOTHING, LEAST_SUCTION, CellLaws, Slopes
from seepage.paper.linear import Engine, Fields, LinearProblem
from seepage.problem import Options, Problem
from seepage.stepper import StepFailure

TOLERANCE = 1e-7  # the paper's
BALANCE_TOLERANCE = 3e-7  # of a step's turnover; not applied if a tolerance is given
MAX_ITERATIONS = {"fixed": 1500, "adaptive": 300}
LEAST_CAPACITY = 1e-12  # 1/m: keeps a saturated, closed section from being singular


@dataclass(frozen=True)
class Iterate:
    fields: Fields
    conductivity: np.ndarray
    water: np.ndarray


class Discretization:
    """What stays the same from step to step."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.mesh, self.boundary = problem.mesh, Boundary(problem, options)
        self.laws, self.elements = CellLaws(problem), Elements(problem)
        self.greatest_capacity = self.laws.greatest_capacity()
        self.engine: Engine
        if options.engine == "pygeon":
            from seepage.paper.pygeon_engine import PygeonEngine

            self.engine = PygeonEngine(problem, self.boundary)
        else:
            from seepage.paper.condensed import CondensedEngine

            self.engine = CondensedEngine(self.mesh, self.elements, self.boundary)

    def iterate_at(self, fields: Fields, smoothing: float = LEAST_SMOOTHING) -> Iterate:
        water = self.mesh.areas * self.laws.stored(fields.psi)
        return Iterate(fields, self.laws.conductivity(fields.psi, smoothing), water)


class StepEquations:
    """Holds the latest iterate, `now`, and the paper's norm of the change that led to it."""

    now: Iterate
    outline: ActiveSet

    def __init__(
        self,
        space: Discretization,
        options: Options,
        old_water: np.ndarray,
        duration: float,
        rain: float,
        evaporation: float,
    ) -> None:
        self.space, self._options = space, options
        self._old_water, self._duration, self._weather = old_water, duration, (rain, evaporation)
        default = MAX_ITERATIONS["fixed" if options.time_step else "adaptive"]
        self._most_solves = options.max_iterations or default
        self.solves, self.error, self.settled = 0, np.inf, False
        self.change = self._errors = np.zeros(len(old_water))

    def restart(self, fields: Fields, smoothing: float = LEAST_SMOOTHING) -> None:
        space, self._smoothing = self.space, smoothing
        self.now, self.error = space.iterate_at(fields, smoothing), np.inf
        self.outline = ActiveSet(space.mesh, space.boundary, self._options, fields, *self._weather)

    def linearized(self, capacity: np.ndarray, log_slope: np.ndarray) -> LinearProblem:
        now = self.now
        return LinearProblem(
            about=now.fields,
            conductivity=now.conductivity,
            log_slope=log_slope,
            storage=self.space.mesh.areas * capacity / self._duration,
            release=(self._old_water - now.water) / self._duration,
            outline=self.outline.terms(now.fields.psi, now.conductivity, log_slope),
        )

    def l_iteration(self, value: float) -> None:
        self._iterate(np.full(len(self.change), value), np.zeros(len(self.change)), None)

    def newton_iteration(self, capped: bool = False) -> None:
        """One iteration of Newton's method.

        A filling cell draws more water as its K rises. Linearized, that can exceed its storage and
        reverse the step. A `capped` iteration limits the slope of K so that it cannot.
        """
        laws, fields = self.space.laws, self.now.fields
        slopes = laws.slopes(fields.psi, self._smoothing)
        capacity, log_slope = laws.capacity(fields.psi, slopes), slopes.log_conductivity
        if capped:
            filling = (-self._duration * fields.outflows.sum(axis=1)).clip(min=1e-100)
            log_slope = np.minimum(log_slope, 0.8 * self.space.mesh.areas * capacity / filling)
        self._iterate(capacity + LEAST_CAPACITY, log_slope, slopes)

    @np.errstate(all="ignore")  # a diverging iteration shows as an error that is not finite
    def _iterate(self, capacity: np.ndarray, log_slope: np.ndarray, slopes: Slopes | None) -> None:
        if self.solves >= self._most_solves:
            raise self.failure()
        self.solves += 1
        space, old = self.space, self.now
        try:
            fields = space.engine.solve(self.linearized(capacity, log_slope))
        except np.linalg.LinAlgError:
            self.error = np.inf
            return
        self.change = fields.psi - old.fields.psi
        if slopes:
            fields = replace(
                fields, psi=_newton_heads(space.laws, old, self.change, slopes, self._smoothing)
            )
        new = space.iterate_at(fields, self._smoothing)
        gradients = [each.fields.outflows / each.conductivity[:, None] for each in (new, old)]
        flow_part = old.conductivity * space.elements.energy(gradients[0] - gradients[1])
        self._errors = space.mesh.areas * capacity * self.change**2 + self._duration * flow_part
        self.error = float(np.nan_to_num(np.sqrt(self._errors.sum()), nan=np.inf, posinf=np.inf))
        if self.error < np.inf:
            self.now, self.settled = new, self.outline.update(fields)

    @property
    def converged(self) -> bool:
        if not self.settled or self.error > (self._options.tolerance or TOLERANCE):
            return False
        if self._options.tolerance:
            return True
        gained = self.now.water - self._old_water
        entered = self._duration * self.outline.inflow(self.now.fields)
        turnover = max(np.abs(gained).sum(), np.abs(entered).sum())
        allowed = BALANCE_TOLERANCE * turnover + 1e-14 * self.now.water.sum()
        return bool(abs(gained.sum() - entered.sum()) <= allowed)

    def failure(self) -> StepFailure:
        return StepFailure(self.solves, self.space.mesh.centroids[np.argmax(self._errors)])


def _newton_heads(
    laws: CellLaws, old: Iterate, change: np.ndarray, slopes: Slopes, smoothing: float
) -> np.ndarray:
    """Take a Newton step in the power of the suction in which the soil is most nearly linear.

    That is the saturation in dry soil, and near saturation the conductivity. Small steps are
    unchanged, so convergence stays quadratic.
    """
    psi = old.fields.psi
    suction = -psi - laws.air_entry
    unsaturated = suction > LEAST_SUCTION
    suction = np.where(unsaturated, suction, 1.0)
    relative, saturation = old.conductivity / laws.ks, laws.saturation(psi)
    wet_power = suction * slopes.log_conductivity * relative / (1 - relative).clip(min=1e-300)
    dry_power = -suction * slopes.saturation / saturation.clip(min=1e-300)
    power = np.where(relative > 0.1, wet_power.clip(0.05, 1), 1.0)
    power = np.where((saturation < 0.7) & (change > 0), dry_power.clip(max=-0.05), power)
    scaled = suction * (1 - power * change / suction).clip(0, 1e6) ** (1 / power)
    stepped = -np.minimum(scaled, 3 * suction + 0.3 * smoothing) - laws.air_entry
    leaving = np.maximum(psi + change, -laws.air_entry - 0.3 * smoothing)
    return np.where(unsaturated, stepped, leaving)
