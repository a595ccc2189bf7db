"""Newton's method for one time step of the lumped formulation."""

import math

import numpy as np
from numpy.typing import ArrayLike

from seepage.boundary import Boundary
from seepage.conditions import Head, heads_at
from seepage.edge_system import EdgeSystem
from seepage.lumped.assembly import Misfit, assemble, measure_residuals
from seepage.lumped.links import Links
from seepage.lumped.moving_part import FEWEST_NODES, MovingPart
from seepage.lumped.records import EQUATION, OUTLINE_EDGE
from seepage.lumped.run_on import route_runoff
from seepage.lumped.solution import LumpedSolution
from seepage.lumped.trend import Trend, carried_share, extrapolate_heads
from seepage.lumped.update import cap_outline, update_heads
from seepage.lumped.volumes import ControlVolumes
from seepage.problem import Options, Problem
from seepage.rounding import ROUNDING_WARNING, Rounding
from seepage.soil_tables import DRIEST
from seepage.stepper import StepFailure

MAX_ITERATIONS = 40
TOLERANCE = 1e-3  # m of head
BALANCE_TOLERANCE = 3e-7  # of a step's turnover
ROUND_OFF_ITERATIONS = 3  # after which the balance may also be off by round-off
# The first iterations leave the nodes alone that are too nearly balanced to matter even in sum.
SKIPPING_ITERATIONS = 5
# Edges on the kink of K at saturation may never converge. After STRICT_ITERATIONS, and if the water
# balance holds, a residual of RELAXED_RATIO times the allowed one is accepted.
STRICT_ITERATIONS, RELAXED_RATIO = 8, 30
NEGLIGIBLE_FILL = 1e-8  # of a pivot; the next iteration makes up for what is left out
STALLED_SHARE = 0.03  # of the worst residual: above it, a node counts as a cause of a stall
NEAR_SATURATION = -0.1  # m


def _has_stalled(misfits: list[float]) -> bool:
    """Whether the last iteration failed to improve clearly on the four before it."""
    return len(misfits) >= 7 and not misfits[-1] < 0.7 * min(misfits[-5:-1])


def _damping(misfits: list[float]) -> float:
    """The share of the Newton step to take: less than 1 once the iteration has stalled.

    It varies, to break a cycle. All edges take the same share, since those of a thin row must move
    together.
    """
    return (0.5, 0.7, 0.3)[len(misfits) % 3] if _has_stalled(misfits) else 1.0


class LumpedStepper:
    """Newton's method for one step. Arrays on edges are in the linear system's order.

    Steps that only lead to a steady state have no meaning in time, and do not `follow_trend`.
    """

    def __init__(self, problem: Problem, options: Options, follow_trend: bool = True) -> None:
        mesh = problem.mesh
        self._follows_trend, self._second_order = follow_trend, options.time_step is None
        self.problem = problem
        self._tolerance = options.tolerance or TOLERANCE
        self._max_iterations = int(options.max_iterations or MAX_ITERATIONS)
        count = len(mesh.edges)
        # In a small mesh, looking for fill to leave out costs more than it saves.
        self.system = system = EdgeSystem(mesh, NEGLIGIBLE_FILL * (count > FEWEST_NODES))

        self.links = Links(problem, system)
        self._volumes = volumes = ControlVolumes(problem, system, self.links)
        self.centres, self.volumes = volumes.centres, volumes.records["area"].sum(axis=1)
        self.rounding = Rounding()
        self._laws = volumes.laws(0.0)
        self._nodes = self._laws.nodes_at(np.zeros(count))
        self._full = self._nodes["water"].copy()
        self._equations = np.zeros(count, EQUATION)
        self._residuals = self._equations["residual"]
        self._outdated = np.ones(count, bool)
        self._right_side, self._change = np.zeros((2, count))
        self._set_outline(options)
        self._part = MovingPart(system, self._outline_nodes)

    def _set_outline(self, options: Options) -> None:
        self.boundary = boundary = Boundary(self.problem, options)
        count = len(boundary.edges)
        self._outline_nodes = self.system.rank[boundary.edges]
        self._held_in_factors = b""
        self._volumes.records["outline_index"][self._outline_nodes] = np.arange(count)
        self._outline = outline = np.zeros(count, OUTLINE_EDGE)
        self._held_edges, self._capped_edges = outline["held"], outline["capped"]
        outline["node"] = self._outline_nodes
        for name in ("leakance", "drainage", "suction_limit", "limit", "fixed"):
            outline[name] = getattr(boundary, name)
        drains, rows = boundary.drains, boundary.drain_rows
        for name in ("head", "linear", "quadratic", "height"):
            outline[f"drain_{name}"][rows] = getattr(drains, name) * ~boundary.fixed[rows]
        outline["is_open_drain"][rows] = drains.is_open & ~boundary.fixed[rows]
        if options.scheme == "penalty":
            outline["penalty"] = options.gamma_0 * boundary.lengths**2 * boundary.open_ground
            outline["penalty"] *= boundary.widths

    def water_at(self, pressure_head: float) -> np.ndarray:
        return self._laws.water_at(pressure_head)

    def start(self, initial: Head | ArrayLike) -> LumpedSolution:
        heads = heads_at(initial, self.problem.mesh.midpoints, "the initial pressure head")
        if heads.min() < -DRIEST:
            raise ValueError(f"an initial pressure head of {heads.min():g} m is beyond oven-dry")
        self._part.touch_all()
        self._load(heads[self.system.order])
        # The flows at t = 0 are those that the initial heads drive, without rain.
        self._set_weather(0.0, 0.0)
        self._assemble(self._nodes["water"].copy(), 0.0)
        return self._solution(0.0, 0)

    def step(
        self, previous: LumpedSolution, duration: float, rain: float, evaporation: float
    ) -> LumpedSolution:
        boundary, weather, outline = self.boundary, (rain, evaporation), self._outline_nodes
        heads, old_water, carried = previous.heads.copy(), previous.water, 0.0
        trend = previous.trend
        # Under evaporation a trend would run on past the suction limit.
        if trend and not evaporation and all(map(math.isclose, trend.weather, weather)):
            extrapolate_heads(trend, duration, heads)
            if self._second_order:
                carried = carried_share(
                    trend, duration, old_water, self._full, self._volumes.seepage
                )
                old_water = old_water + carried * duration / trend.duration * trend.water
        heads[outline] = np.where(
            boundary.fixed, boundary.head, np.minimum(heads[outline], boundary.limit)
        )
        self._set_weather(rain, evaporation)
        if self._laws.rounding != self.rounding.width:
            self._laws = self._volumes.laws(self.rounding.width)
            self._nodes = self._laws.nodes_at(heads)
            self._part.touch_all()
        self._inverse_dt = 1 / (duration * (1 - carried))
        self._part.begin_step(self._inverse_dt)
        self._load(heads)
        self._iterations = self._solve(old_water, self._inverse_dt)
        new = self._solution(rain, self._iterations)
        if carried:
            new.flows = new.flows.blended(previous.flows, carried)
        if self._follows_trend:
            new.trend = Trend(
                duration, weather, new.heads - previous.heads, new.water - previous.water
            )
        return new

    def lasting_error(self, rates: np.ndarray) -> np.ndarray:
        """What is left of an error in the last step's rates of storage once the soil has responded.

        It is filtered by the step's own matrix. An error in soil that is now full, or that the flow
        evens out within the step, does not last.
        """
        if not self._iterations:  # so the factors are those of another step
            return rates
        change = rates.copy()
        change[self._outline_nodes[np.frombuffer(self._held_in_factors, bool)]] = 0
        self.system.substitute(change)
        return change * self._nodes["capacity"] * self._inverse_dt

    def _solve(self, old_water: np.ndarray, inverse_dt: float) -> int:
        """Iterate from the heads that are loaded, and return the number of iterations."""
        misfits: list[float] = []
        reused = True
        for iteration in range(self._max_iterations + 1):
            misfit = self._assemble(old_water, inverse_dt)
            if iteration % 3 == 2 and _has_stalled(misfits) and self._unpool():
                misfit = self._assemble(old_water, inverse_dt)
                reused = True  # so that the new links are factored
            allowed_imbalance = BALANCE_TOLERANCE * misfit.turnover + misfit.storage_round_off
            if iteration >= ROUND_OFF_ITERATIONS:
                allowed_imbalance += misfit.outline_round_off
            worst, imbalance = misfit.worst, abs(misfit.imbalance) / allowed_imbalance
            accepted_ratio = 1 if iteration < STRICT_ITERATIONS else RELAXED_RATIO
            if worst <= accepted_ratio and imbalance <= 1:
                self.rounding.converged(iteration)
                return iteration
            if iteration == self._max_iterations or not math.isfinite(imbalance):
                break
            if self._part.widen(self._equations, self._nodes, allowed_imbalance):
                self._outdated[self._part.touched] = reused = True
                self._assemble(old_water, inverse_dt)
            skipping = iteration < SKIPPING_ITERATIONS
            negligible = skipping * allowed_imbalance / len(self.volumes)
            misfits.append(max(worst, imbalance))
            reused = worst < 1 and not reused and self._held() == self._held_in_factors
            try:
                self._iterate(inverse_dt, negligible, _damping(misfits), reused)
            except np.linalg.LinAlgError:
                break
        if self._nodes["psi"][misfit.where] > NEAR_SATURATION:
            self.rounding.failed(self.links.any_negative)
        raise StepFailure(iteration, self.centres[misfit.where])

    def _unpool(self) -> bool:
        """Drop the negative links around the nodes that stall; True if there were any."""
        if not self.links.any_negative:
            return False
        misfit = np.abs(self._equations["residual"]) / self._equations["allowed"]
        changed = self.links.unpool(
            misfit > max(STALLED_SHARE * misfit.max(), 1), self._conductivity
        )
        if changed:
            self._part.touch_all()
            self._outdated[:] = True
        return changed

    @property
    def _conductivity(self) -> np.ndarray:
        """(e, 2): on both sides of each edge."""
        return self._nodes["sides"]["k"]

    def _held(self) -> bytes:
        """Which edges have a fixed head in the matrix."""
        return (self._held_edges | self._capped_edges).tobytes()

    def _iterate(self, inverse_dt: float, negligible: float, damping: float, reuse: bool) -> None:
        """One Newton iteration. With `reuse` it keeps the last factors of the Jacobian."""
        system, laws, change = self.system, self._laws, self._change
        state = self._nodes, self._equations, self._volumes.records, laws.soils
        np.negative(self._residuals, out=self._right_side)
        for attempt in range(4):
            if attempt or not reuse:
                system.factor()
                self._held_in_factors = self._held()
            change[:] = self._right_side
            system.substitute(change)
            # Edges that would pass their limit are held at it, and the system is solved again.
            rows = system.matrix, system.stale, self._right_side
            if not cap_outline(change, *state, self._outline, inverse_dt, *rows):
                break
        update_heads(
            self._part.touched,
            change,
            damping,
            negligible,
            *state,
            laws.centring,
            self._outline,
            inverse_dt,
            system.matrix,
            system.neighbours,
            self._outdated,
        )

    def _set_weather(self, rain: float, evaporation: float) -> None:
        boundary = self.boundary
        self._outline["supply"] = boundary.source + rain * boundary.soaking_width
        self._outline["potential_evaporation"] = evaporation * boundary.exposed_width
        self._shed_rain = (
            rain * boundary.plan_width[: len(boundary.ground)] * boundary.cover.shedding
        )

    def _load(self, heads: np.ndarray) -> None:
        if self.links.any_negative:  # any cell's links may change
            self._part.touch_all()
        self._laws.move(self._part.touched, self._nodes, heads)
        self.links.adapt(self._conductivity)
        self._outdated[self._part.touched] = True

    def _route_runoff(self) -> bool:
        cover = self.boundary.cover
        return cover.has_run_on and route_runoff(
            cover.downhill,
            cover.below,
            cover.soaking,
            cover.shedding,
            self._shed_rain,
            self.problem.run_on,
            np.zeros(len(cover.below)),
            self._outline,
            self._nodes,
            self._outdated,
        )

    def _update_equations(self, old_water: np.ndarray, inverse_dt: float) -> None:
        assemble(
            self._outdated,
            self._nodes,
            old_water,
            self._volumes.records,
            self.system.neighbours,
            self.system.mirror,
            self.links.transmissions,
            self.links.pooled_transmissions,
            self._outline,
            inverse_dt,
            self._tolerance,
            self._equations,
            self.system.matrix,
            self.system.stale,
        )

    def _assemble(self, old_water: np.ndarray, inverse_dt: float) -> Misfit:
        self._update_equations(old_water, inverse_dt)
        if self._route_runoff():
            self._update_equations(old_water, inverse_dt)
        part = self._part
        return measure_residuals(
            part.touched,
            part.resting_imbalance,
            part.resting_water,
            self._equations,
            self._nodes,
            old_water,
            self._outline,
            inverse_dt,
        )

    def _solution(self, rain: float, iterations: int) -> LumpedSolution:
        heads = self._nodes["psi"].copy()
        flows = self.boundary.flows(
            self._outline["inflow"],
            heads[self._outline_nodes] >= self.boundary.limit,
            rain,
            self._outline["evaporation"].copy(),
            self._outline["drained"],
        )
        return LumpedSolution(
            self.problem,
            self.system,
            self._laws,
            (self.links.transmissions, self.links.pooled_transmissions),
            heads,
            self._nodes["water"].copy(),
            flows,
            iterations,
            self.links.warnings + ((ROUNDING_WARNING,) if self._laws.rounding else ()),
        )
