"""The lumped formulation: water is stored on edges and passes between them within triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seepage import lumped_kernels as kernels
from seepage.boundary import Boundary, Flows
from seepage.conditions import Head, heads_at
from seepage.edge_system import EdgeSystem
from seepage.links import Links
from seepage.problem import Options, Problem
from seepage.rounding import ROUNDING_WARNING, Rounding
from seepage.soil_tables import DRIEST, Laws
from seepage.stepper import StepFailure

MAX_ITERATIONS = 40
TOLERANCE = 1e-3  # m of head
BALANCE_TOLERANCE = 3e-7  # of a step's turnover
ROUND_OFF_ITERATIONS = 3  # after which the balance may also be off by round-off
NEGLIGIBLE = 0.03  # of the allowed residual
SKIPPING_ITERATIONS = 5
NEARLY_THERE = 300  # times the allowed residual
# Edges that sit on the kink of K at saturation may never settle. Once the balance holds, what is
# left of their residuals is accepted up to this many times the usual allowance.
PATIENT_ITERATIONS, LATE_ALLOWANCE = 8, 30
STUCK_SHARE = 0.03  # of the worst residual
NEAR_SATURATION = -0.1  # m


def _circling(misfits: list[float]) -> bool:
    return len(misfits) >= 7 and not misfits[-1] < 0.7 * min(misfits[-5:-1])


def _step_share(misfits: list[float]) -> float:
    """Less than a full Newton step where the iteration goes round in circles.

    All edges take the same share, since those of a thin row must move together.
    """
    return (0.5, 0.7, 0.3)[len(misfits) % 3] if _circling(misfits) else 1.0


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
        self._soils = mesh.regions[cells].astype(np.uint32)
        self._side_volumes = self.links.shares.ravel()[sides] * mesh.areas[cells] * present
        self._sizes = (mesh.areas[cells] * present).sum(axis=1) / 3
        self.rounding = Rounding()
        self._laws = Laws(problem.soils, 0.0)
        self.centres = mesh.midpoints[system.order]
        self.volumes = self._side_volumes.sum(axis=1)

        self._nodes = np.zeros((count, 8))
        self._nodes[:, kernels.Z] = self.centres[:, 1]
        self._rows = np.zeros((count, 5))
        self._moved, self._touched = np.ones((2, count), bool)
        self._right_side, self._heads = np.zeros((2, count))
        self._selected = np.zeros(count, np.uint32)
        self._set_outline(options)

    def _set_outline(self, options: Options) -> None:
        self.boundary = boundary = Boundary(self.problem, options)
        self._outline = self.system.rank[boundary.edges].astype(np.uint32)
        self._held_in_factors = np.zeros(len(self._outline), bool)
        self._outline_row = np.full(len(self.volumes), -1, np.int32)
        self._outline_row[self._outline] = np.arange(len(self._outline))
        self._terms = terms = np.zeros((len(self._outline), 11))
        terms[:, kernels.LEAKANCE] = boundary.leakance
        terms[:, kernels.DRAINAGE] = boundary.drainage
        terms[:, kernels.DRY_LIMIT] = boundary.suction_limit
        terms[:, kernels.LIMIT] = boundary.limit
        terms[:, kernels.FIXED] = boundary.fixed
        if options.scheme == "penalty":
            terms[:, kernels.PENALTY] = options.gamma_0 * boundary.lengths**2 * boundary.open_ground

    def water_at(self, pressure_head: float) -> np.ndarray:
        self._load(np.full(len(self.volumes), pressure_head))
        return self._nodes[:, kernels.WATER].copy()

    def start(self, initial: Head | ArrayLike) -> "LumpedSolution":
        heads = heads_at(initial, self.problem.mesh.midpoints, "the initial pressure head")
        if heads.min() < -DRIEST:
            raise ValueError(f"an initial pressure head of {heads.min():g} m is beyond oven-dry")
        heads = heads[self.system.order]
        self._load(heads)
        water = self._nodes[:, kernels.WATER].copy()
        # The flows at t = 0 are those that the initial heads drive, without rain.
        self._set_weather(0.0, 0.0)
        self._assemble(water, 0.0)
        return self._solution(0.0, 0)

    def step(
        self, previous: "LumpedSolution", duration: float, rain: float, evaporation: float
    ) -> "LumpedSolution":
        boundary = self.boundary
        heads = previous.heads.copy()
        heads[self._outline] = np.where(
            boundary.fixed, boundary.head, np.minimum(heads[self._outline], boundary.limit)
        )
        self._set_weather(rain, evaporation)
        if self._laws.rounding != self.rounding.width:
            self._laws = Laws(self.problem.soils, self.rounding.width)
            self._moved[:] = True
        self._load(heads)
        misfits: list[float] = []
        negligible, reused = NEGLIGIBLE, True
        for iteration in range(self._max_iterations + 1):
            self._assemble(previous.water, 1 / duration)
            if iteration % 3 == 2 and _circling(misfits) and self._unpool():
                self._assemble(previous.water, 1 / duration)
                reused = True  # so that the new links are factored
            worst, where, imbalance = kernels.measure(self._rows, negligible, self._right_side)
            allowed_imbalance = self._allowed_imbalance(previous, duration)
            if iteration >= ROUND_OFF_ITERATIONS:
                allowed_imbalance += self._boundary_round_off()
            allowance = 1 if iteration < PATIENT_ITERATIONS else LATE_ALLOWANCE
            if worst <= allowance and abs(imbalance) <= allowed_imbalance:
                self.rounding.converged(iteration)
                return self._solution(rain, iteration)
            if iteration == self._max_iterations or not np.isfinite(imbalance):
                break
            if negligible and (worst < NEARLY_THERE or iteration >= SKIPPING_ITERATIONS):
                # The balance, and a small edge beside a large one, need the small residuals too.
                negligible = 0.0
                kernels.measure(self._rows, negligible, self._right_side)
            misfits.append(max(worst, abs(imbalance) / allowed_imbalance))
            reused = worst < 1 and not reused and self._factors_fit()
            try:
                self._iterate(1 / duration, negligible, _step_share(misfits), reused)
            except np.linalg.LinAlgError:
                break
        if self._nodes[where, kernels.PSI] > NEAR_SATURATION:
            self.rounding.failed(self.links.any_skewed)
        raise StepFailure(iteration, self.centres[where])

    def _unpool(self) -> bool:
        if not self.links.any_skewed:
            return False
        misfit = np.abs(self._rows[:, kernels.RESIDUAL]) / self._rows[:, kernels.ALLOWED]
        changed = self.links.unpool(misfit > max(STUCK_SHARE * misfit.max(), 1), self._conductivity)
        self._touched |= changed
        return changed

    @property
    def _conductivity(self) -> np.ndarray:
        """(e, 2): on both sides of each edge."""
        return self._nodes[:, kernels.K : kernels.K + 3 : 2]

    def _allowed_imbalance(self, previous: "LumpedSolution", duration: float) -> float:
        water = self._nodes[:, kernels.WATER]
        crossing = np.abs(self._terms[:, kernels.INFLOW]).sum()
        turnover = max(crossing, np.abs(water - previous.water).sum() / duration)
        return BALANCE_TOLERANCE * turnover + 1e-15 * water.sum() / duration

    def _boundary_round_off(self) -> float:
        """What the last digits of the heads drive across the outline, m2/s, even at rest."""
        open_rows = (self._terms[:, kernels.HELD] != 0) | (self.boundary.leakance > 0)
        edges = self._outline[open_rows]
        heads = 1 + np.abs(self._nodes[edges, kernels.PSI])
        return kernels.ROUND_OFF * float(self._rows[edges, kernels.CONDUCTANCE] @ heads)

    def _factors_fit(self) -> bool:
        """Whether the last factors hold the same edges at a fixed head as the matrix now does."""
        return np.array_equal(self._terms[:, kernels.HELD] != 0, self._held_in_factors)

    def _iterate(self, per_second: float, negligible: float, share: float, reuse: bool) -> None:
        system, limit, outline = self.system, self.boundary.limit, self._outline
        psi = self._nodes[:, kernels.PSI]
        held = self._terms[:, kernels.HELD] != 0
        capped = np.zeros(len(outline), bool)
        for attempt in range(4):
            if attempt or not reuse:
                system.factor()
                self._held_in_factors = held | capped
            change = self._right_side.copy()
            system.substitute(change)
            # Edges that would pass their limit are held at it, and the system is solved again.
            over = (self._new_heads(outline, change, per_second) > limit) & ~held & ~capped
            if not over.any():
                break
            capped |= over
            rows = outline[over]
            system.matrix[rows] = [0, 0, 0, 0, 1]
            system.stale[rows] = 1
            self._right_side[rows] = limit[over] - psi[rows]
        if share < 1:
            change *= share
            capped[:] = False
        count = kernels.select(change, self._rows, system.matrix, negligible / 3, self._selected)
        edges = self._selected[:count]
        psi[edges] = self._new_heads(edges, change, per_second)
        psi[outline] = np.where(capped, limit, np.minimum(psi[outline], limit))
        self._moved[edges] = self._moved[outline[capped]] = True
        self._evaluate()

    def _new_heads(self, edges: np.ndarray, change: np.ndarray, per_second: float) -> np.ndarray:
        kernels.update(
            edges,
            change,
            self._nodes,
            self._rows,
            self._soils,
            self._side_volumes,
            self._laws.tables,
            self._laws.constants,
            self._outline_row,
            self._terms,
            per_second,
            self._heads,
        )
        return self._heads[: len(edges)]

    def _set_weather(self, rain: float, evaporation: float) -> None:
        self._terms[:, kernels.SUPPLY] = self.boundary.source + rain * self.boundary.exposure
        self._terms[:, kernels.EVAPORATION] = evaporation * self.boundary.exposure

    def _load(self, heads: np.ndarray) -> None:
        self._moved |= heads != self._nodes[:, kernels.PSI]
        self._nodes[:, kernels.PSI] = heads
        self._evaluate()
        self.links.adapt(self._conductivity)
        self._touched[:] = True

    def _evaluate(self) -> None:
        kernels.evaluate(
            self._moved,
            self._nodes,
            self._soils,
            self._side_volumes,
            self._laws.tables,
            self._laws.constants,
            self.system.neighbours,
            self._touched,
        )

    def _assemble(self, old_water: np.ndarray, per_second: float) -> None:
        kernels.assemble(
            self._touched,
            self._nodes,
            old_water,
            self.system.neighbours,
            self.system.mirror,
            self.links.transmissions,
            self.links.opposites,
            self.links.tightness,
            self._soils,
            self._laws.tables,
            self._laws.potentials,
            self._laws.constants,
            self._sizes,
            self._outline_row,
            self._terms,
            per_second,
            self._tolerance,
            self._rows,
            self.system.matrix,
            self.system.stale,
        )

    def _solution(self, rain: float, iterations: int) -> "LumpedSolution":
        heads = self._nodes[:, kernels.PSI].copy()
        flows = self.boundary.flows(
            self._terms[:, kernels.INFLOW],
            heads[self._outline] >= self.boundary.limit,
            rain,
            self._terms[:, kernels.VAPOUR].copy(),
        )
        water = self._nodes[:, kernels.WATER].copy()
        warnings = self.links.warnings + ((ROUNDING_WARNING,) if self._laws.rounding else ())
        return LumpedSolution(
            self, self._laws, heads, water, self.links.pooled, flows, iterations, warnings
        )


@dataclass(frozen=True, eq=False)
class LumpedSolution:
    stepper: LumpedStepper
    laws: Laws
    heads: np.ndarray
    water: np.ndarray  # above the residual content
    pooled: np.ndarray
    flows: Flows
    iterations: int
    warnings: tuple[str, ...]

    @cached_property
    def pressure_head(self) -> np.ndarray:
        return self.heads[self.stepper.system.rank]

    @cached_property
    def cell_pressure_head(self) -> np.ndarray:
        return self.pressure_head[self.stepper.problem.mesh.cell_edges].mean(axis=1)

    @cached_property
    def water_content(self) -> np.ndarray:
        return (self._on_cell_edges("water_content") * self.stepper.links.shares).sum(axis=1)

    @cached_property
    def darcy_flux(self) -> np.ndarray:
        """The sum of each flow in a cell times its displacement, over the cell's area."""
        mesh, laws = self.stepper.problem.mesh, self.laws
        points = mesh.midpoints[mesh.cell_edges]
        psi, z = self.pressure_head[mesh.cell_edges], points[..., 1].copy()
        conductivity = self._on_cell_edges("conductivity")
        overdraws = kernels.overdraws(
            laws.tables, laws.potentials, laws.constants, mesh.regions, psi, z
        )
        outflows = self.stepper.links.outflows(psi + z, conductivity, overdraws, self.pooled)
        inwards = mesh.centroids[:, None] - points
        return np.einsum("ck,ckd->cd", outflows, inwards) / mesh.areas[:, None]

    def _on_cell_edges(self, law: str) -> np.ndarray:
        problem = self.stepper.problem
        values = self.pressure_head[problem.mesh.cell_edges]
        for region, soil in enumerate(self.laws.soils):
            cells = problem.mesh.regions == region
            values[cells] = getattr(soil, law)(values[cells])
        return values
