"""Newton's method for one time step of the lumped formulation."""

import numpy as np
from numpy.typing import ArrayLike

from seepage.boundary import Boundary
from seepage.compiling import ROUND_OFF
from seepage.conditions import Head, heads_at
from seepage.edge_system import IDENTITY_ROW, EdgeSystem
from seepage.lumped.assembly import apply_soil_laws, assemble, measure_residuals
from seepage.lumped.links import Links
from seepage.lumped.records import CONTROL_VOLUME, EQUATION, NODE, OUTLINE_EDGE
from seepage.lumped.solution import LumpedSolution
from seepage.lumped.update import new_heads, select_nodes
from seepage.problem import Options, Problem
from seepage.rounding import ROUNDING_WARNING, Rounding
from seepage.soil_tables import DRIEST, TabulatedSoils
from seepage.stepper import StepFailure

MAX_ITERATIONS = 40
TOLERANCE = 1e-3  # m of head
BALANCE_TOLERANCE = 3e-7  # of a step's turnover
ROUND_OFF_ITERATIONS = 3  # after which the balance may also be off by round-off
# The first iterations skip nodes whose residual is under this share of the allowed one. They stop
# skipping after SKIPPING_ITERATIONS, or once no residual is over SKIPPING_RATIO times the allowed.
NEGLIGIBLE_RESIDUAL = 0.03
SKIPPING_ITERATIONS, SKIPPING_RATIO = 5, 300
# Edges on the kink of K at saturation may never converge. After STRICT_ITERATIONS, and if the water
# balance holds, a residual of RELAXED_RATIO times the allowed one is accepted.
STRICT_ITERATIONS, RELAXED_RATIO = 8, 30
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
    """Newton's method for one step. Arrays on edges are in the linear system's order."""

    def __init__(self, problem: Problem, options: Options) -> None:
        mesh = problem.mesh
        self.problem = problem
        self._tolerance = options.tolerance or TOLERANCE
        self._max_iterations = int(options.max_iterations or MAX_ITERATIONS)
        self.system = system = EdgeSystem(mesh)
        count = len(mesh.edges)

        self.links = Links(problem, system)
        sides = mesh.edge_sides[system.order]
        present = sides >= 0
        cells = np.where(present, sides, sides[:, :1]) // 3
        self._control_volumes = volumes = np.zeros(count, CONTROL_VOLUME)
        volumes["region"] = mesh.regions[cells]
        sizes = (mesh.areas * mesh.widths)[cells] * present
        volumes["area"] = self.links.shares.ravel()[sides] * sizes
        volumes["size"] = sizes.sum(axis=1) / 3
        self.rounding = Rounding()
        self._laws = TabulatedSoils(problem.soils, 0.0)
        self.centres = mesh.midpoints[system.order]
        self.volumes = volumes["area"].sum(axis=1)

        self._nodes = np.zeros(count, NODE)
        self._nodes["z"] = self.centres[:, 1]
        self._equations = np.zeros(count, EQUATION)
        self._moved, self._outdated = np.ones((2, count), bool)
        self._right_side, self._heads = np.zeros((2, count))
        self._selected = np.zeros(count, np.uint32)
        self._set_outline(options)

    def _set_outline(self, options: Options) -> None:
        self.boundary = boundary = Boundary(self.problem, options)
        count = len(boundary.edges)
        self._outline_nodes = self.system.rank[boundary.edges].astype(np.uint32)
        self._held_in_factors = np.zeros(count, bool)
        self._control_volumes["outline_index"] = -1
        self._control_volumes["outline_index"][self._outline_nodes] = np.arange(count)
        self._outline = outline = np.zeros(count, OUTLINE_EDGE)
        for name in ("leakance", "drainage", "suction_limit", "limit", "fixed"):
            outline[name] = getattr(boundary, name)
        if options.scheme == "penalty":
            outline["penalty"] = options.gamma_0 * boundary.lengths**2 * boundary.open_ground
            outline["penalty"] *= boundary.widths

    def water_at(self, pressure_head: float) -> np.ndarray:
        self._load(np.full(len(self.volumes), pressure_head))
        return self._nodes["water"].copy()

    def start(self, initial: Head | ArrayLike) -> LumpedSolution:
        heads = heads_at(initial, self.problem.mesh.midpoints, "the initial pressure head")
        if heads.min() < -DRIEST:
            raise ValueError(f"an initial pressure head of {heads.min():g} m is beyond oven-dry")
        heads = heads[self.system.order]
        self._load(heads)
        water = self._nodes["water"].copy()
        # The flows at t = 0 are those that the initial heads drive, without rain.
        self._set_weather(0.0, 0.0)
        self._assemble(water, 0.0)
        return self._solution(0.0, 0)

    def step(
        self, previous: LumpedSolution, duration: float, rain: float, evaporation: float
    ) -> LumpedSolution:
        boundary = self.boundary
        heads = previous.heads.copy()
        heads[self._outline_nodes] = np.where(
            boundary.fixed, boundary.head, np.minimum(heads[self._outline_nodes], boundary.limit)
        )
        self._set_weather(rain, evaporation)
        if self._laws.rounding != self.rounding.width:
            self._laws = TabulatedSoils(self.problem.soils, self.rounding.width)
            self._moved[:] = True
        self._load(heads)
        misfits: list[float] = []
        negligible, reused = NEGLIGIBLE_RESIDUAL, True
        for iteration in range(self._max_iterations + 1):
            self._assemble(previous.water, 1 / duration)
            if iteration % 3 == 2 and _has_stalled(misfits) and self._unpool():
                self._assemble(previous.water, 1 / duration)
                reused = True  # so that the new links are factored
            worst, where, imbalance = measure_residuals(
                self._equations, negligible, self._right_side
            )
            allowed_imbalance = self._allowed_imbalance(previous, duration)
            if iteration >= ROUND_OFF_ITERATIONS:
                allowed_imbalance += self._boundary_round_off()
            accepted_ratio = 1 if iteration < STRICT_ITERATIONS else RELAXED_RATIO
            if worst <= accepted_ratio and abs(imbalance) <= allowed_imbalance:
                self.rounding.converged(iteration)
                return self._solution(rain, iteration)
            if iteration == self._max_iterations or not np.isfinite(imbalance):
                break
            if negligible and (worst < SKIPPING_RATIO or iteration >= SKIPPING_ITERATIONS):
                # The balance, and a small edge beside a large one, need the small residuals too.
                negligible = 0.0
                measure_residuals(self._equations, negligible, self._right_side)
            misfits.append(max(worst, abs(imbalance) / allowed_imbalance))
            reused = worst < 1 and not reused and self._factors_are_reusable()
            try:
                self._iterate(1 / duration, negligible, _damping(misfits), reused)
            except np.linalg.LinAlgError:
                break
        if self._nodes["psi"][where] > NEAR_SATURATION:
            self.rounding.failed(self.links.any_negative)
        raise StepFailure(iteration, self.centres[where])

    def _unpool(self) -> bool:
        """Drop the negative links around the nodes that stall; True if there were any."""
        if not self.links.any_negative:
            return False
        misfit = np.abs(self._equations["residual"]) / self._equations["allowed"]
        changed = self.links.unpool(
            misfit > max(STALLED_SHARE * misfit.max(), 1), self._conductivity
        )
        self._outdated |= changed
        return changed

    @property
    def _conductivity(self) -> np.ndarray:
        """(e, 2): on both sides of each edge."""
        return self._nodes["sides"]["k"]

    def _allowed_imbalance(self, previous: LumpedSolution, duration: float) -> float:
        water = self._nodes["water"]
        crossing = np.abs(self._outline["inflow"]).sum()
        turnover = max(crossing, np.abs(water - previous.water).sum() / duration)
        return BALANCE_TOLERANCE * turnover + 1e-15 * water.sum() / duration

    def _boundary_round_off(self) -> float:
        """The flow across the outline, m2/s, that round-off in the heads causes even at rest."""
        is_open = self._outline["held"] | (self.boundary.leakance > 0)
        edges = self._outline_nodes[is_open]
        heads = 1 + np.abs(self._nodes["psi"][edges])
        return ROUND_OFF * float(self._equations["conductance"][edges] @ heads)

    def _factors_are_reusable(self) -> bool:
        """Whether the last factors hold the same edges at a fixed head as the matrix now does."""
        return np.array_equal(self._outline["held"], self._held_in_factors)

    def _iterate(self, inverse_dt: float, negligible: float, damping: float, reuse: bool) -> None:
        """One Newton iteration. With `reuse` it keeps the last factors of the Jacobian."""
        system, limit, outline = self.system, self.boundary.limit, self._outline_nodes
        psi = self._nodes["psi"]
        held = self._outline["held"].copy()
        capped = np.zeros(len(outline), bool)
        for attempt in range(4):
            if attempt or not reuse:
                system.factor()
                self._held_in_factors = held | capped
            change = self._right_side.copy()
            system.substitute(change)
            # Edges that would pass their limit are held at it, and the system is solved again.
            over = (self._new_heads(outline, change, inverse_dt) > limit) & ~held & ~capped
            if not over.any():
                break
            capped |= over
            rows = outline[over]
            system.matrix[rows] = IDENTITY_ROW
            system.stale[rows] = 1
            self._right_side[rows] = limit[over] - psi[rows]
        if damping < 1:
            change *= damping
            capped[:] = False
        count = select_nodes(change, self._equations, system.matrix, negligible / 3, self._selected)
        edges = self._selected[:count]
        psi[edges] = self._new_heads(edges, change, inverse_dt)
        psi[outline] = np.where(capped, limit, np.minimum(psi[outline], limit))
        self._moved[edges] = self._moved[outline[capped]] = True
        self._apply_soil_laws()

    def _new_heads(self, edges: np.ndarray, change: np.ndarray, inverse_dt: float) -> np.ndarray:
        new_heads(
            edges,
            change,
            self._nodes,
            self._equations,
            self._control_volumes,
            self._laws.tables,
            self._outline,
            inverse_dt,
            self._heads,
        )
        return self._heads[: len(edges)]

    def _set_weather(self, rain: float, evaporation: float) -> None:
        self._outline["supply"] = self.boundary.source + rain * self.boundary.plan_width
        self._outline["potential_evaporation"] = evaporation * self.boundary.plan_width

    def _load(self, heads: np.ndarray) -> None:
        self._moved |= heads != self._nodes["psi"]
        self._nodes["psi"] = heads
        self._apply_soil_laws()
        self.links.adapt(self._conductivity)
        self._outdated[:] = True

    def _apply_soil_laws(self) -> None:
        apply_soil_laws(
            self._moved,
            self._nodes,
            self._control_volumes,
            self._laws.tables,
            self.system.neighbours,
            self._outdated,
        )

    def _assemble(self, old_water: np.ndarray, inverse_dt: float) -> None:
        assemble(
            self._outdated,
            self._nodes,
            old_water,
            self._control_volumes,
            self._laws.tables,
            self.system.neighbours,
            self.system.mirror,
            self.links.transmissions,
            self.links.opposite_transmissions,
            self.links.tightness,
            self._outline,
            inverse_dt,
            self._tolerance,
            self._equations,
            self.system.matrix,
            self.system.stale,
        )

    def _solution(self, rain: float, iterations: int) -> LumpedSolution:
        heads = self._nodes["psi"].copy()
        flows = self.boundary.flows(
            self._outline["inflow"],
            heads[self._outline_nodes] >= self.boundary.limit,
            rain,
            self._outline["evaporation"].copy(),
        )
        water = self._nodes["water"].copy()
        warnings = self.links.warnings + ((ROUNDING_WARNING,) if self._laws.rounding else ())
        return LumpedSolution(
            self.problem.mesh,
            self.links,
            self.system.rank,
            self._laws,
            heads,
            water,
            self.links.pooled,
            flows,
            iterations,
            warnings,
        )
