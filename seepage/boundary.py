"""A problem's boundary conditions as coefficients on the edges of the outline."""

from dataclasses import dataclass, replace

import numpy as np

from seepage.conditions import (
    Condition,
    FixedHead,
    Flux,
    FreeDrainage,
    Leakage,
    WaterLevel,
    heads_at,
)
from seepage.drain_edges import DrainEdges
from seepage.ground_cover import GroundCover
from seepage.problem import Options, Problem

FADING_SHARE = 0.1  # of the suction limit, over which evaporation fades out


@dataclass(frozen=True)
class Flows:
    """Rates across the outline during a step, m2/s. The arrays follow the ground's edges."""

    rain: np.ndarray
    intake: np.ndarray  # liquid water into the soil: the rain less the surplus; negative at springs
    evaporation: np.ndarray
    ponded: np.ndarray
    others: np.ndarray  # all other inflow, on each edge of the whole outline
    drains: np.ndarray  # the outflow through each drain

    def blended(self, earlier: "Flows", share: float) -> "Flows":
        """With `share` of an earlier step's rates under the same rain."""
        names = ("intake", "evaporation", "others", "drains")
        pairs = {name: (getattr(self, name), getattr(earlier, name)) for name in names}
        return replace(self, **{k: now + share * (then - now) for k, (now, then) in pairs.items()})


class Boundary:
    """Each array has one entry for each of `edges`: the ground, the rest of the outline, and the
    inner edges along drains.

    Where `fixed`, the pressure head is `head`. Elsewhere it is at most `limit`, and the inflow is

        rain * soaking_width - evaporation + source - leakance * psi - drainage * K(psi) - surplus

    where the surplus is zero below the limit, and zero or positive at it. `drains` has the outlets
    of the entries `drain_rows`.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        mesh = self._mesh = problem.mesh
        self.ground = (
            mesh.boundary_edges("ground") if "ground" in mesh.boundaries else np.zeros(0, int)
        )
        outline = np.flatnonzero(mesh.edge_cells[:, 1] < 0)
        self.drains = DrainEdges(problem, barred=self.ground)
        inner = np.setdiff1d(self.drains.edges, outline)
        self.edges = np.r_[self.ground, np.setdiff1d(outline, self.ground), inner]
        self.cells = mesh.edge_cells[self.edges, 0]
        self.lengths = mesh.lengths[self.edges]
        self.widths = mesh.widths[self.cells]
        self._areas = self.lengths * self.widths
        self._upward = mesh.outward_normals(self.edges)[:, 1] * self.widths
        count = len(self.edges)
        self.open_ground = np.arange(count) < len(self.ground)  # where rain and evaporation act
        self.fixed = np.zeros(count, bool)
        self.head, self.source, self.leakance, self.drainage = np.zeros((4, count))
        self.limit = np.full(count, np.inf)
        self.suction_limit = problem.evaporation.suction_limit if problem.evaporation else np.inf

        row_of = np.zeros(len(mesh.edges), int)
        row_of[self.edges] = np.arange(count)
        taken = np.zeros(count, bool)
        for name, condition in problem.boundaries.items():
            rows = row_of[mesh.boundary_edges(name)]
            if taken[rows].any():
                raise ValueError(f"boundary {name!r} overlaps another that has a condition")
            taken[rows] = True
            self._impose(name, condition, rows)
        self.limit[self.open_ground] = np.inf if options.scheme == "flux" else options.epsilon
        # Rain is vertical, so an edge takes it over its horizontal extent.
        self.plan_width = np.where(self.open_ground, self._upward.clip(min=0), 0.0)
        self.cover = cover = GroundCover(problem, self.ground)
        bare, ground = (0, count - len(self.ground)), slice(len(self.ground))
        self.soaking_width = self.plan_width * np.pad(cover.soaking, bare)
        self.exposed_width = self.plan_width * np.pad(cover.exposed, bare)
        self.limit[ground][cover.is_sealed] = np.inf
        self.drain_rows = rows = row_of[self.drains.edges]
        caps = np.where(self.drains.is_open, self.drains.head, np.inf)
        self.limit[rows] = np.minimum(self.limit[rows], caps)

    def _impose(self, name: str, condition: Condition, rows: np.ndarray) -> None:
        points = self._mesh.midpoints[self.edges[rows]]
        if isinstance(condition, WaterLevel):
            depth = condition.level - points[:, 1]
            self.limit[rows[depth < 0]] = 0.0
            rows = rows[depth >= 0]
            self.fixed[rows], self.head[rows] = True, depth[depth >= 0]
        elif isinstance(condition, FixedHead):
            self.fixed[rows] = True
            what = f"the head on {name!r}"
            if condition.pressure_head is not None:
                self.head[rows] = heads_at(condition.pressure_head, points, what)
            elif condition.total_head is not None:
                self.head[rows] = heads_at(condition.total_head, points, what) - points[:, 1]
        elif isinstance(condition, Flux):
            self.source[rows] = condition.inflow * self._areas[rows]
        elif isinstance(condition, FreeDrainage):
            self.drainage[rows] = (-self._upward[rows]).clip(min=0)
        elif isinstance(condition, Leakage):
            self.leakance[rows] = condition.conductance * self._areas[rows]
            self.source[rows] = self.leakance[rows] * condition.pressure_head
        self.open_ground[rows] = False

    def flows(
        self,
        inflow: np.ndarray,
        at_limit: np.ndarray,
        rain: float,
        evaporation: np.ndarray,
        drained: np.ndarray | None = None,
    ) -> Flows:
        """Sort the net inflow of each edge (m2/s) into the terms of the water balance."""
        ground = slice(len(self.ground))
        drained = np.zeros(len(inflow)) if drained is None else drained
        return Flows(
            rain=rain * self.plan_width[ground],
            intake=np.where(self.open_ground, inflow + evaporation, 0.0)[ground],
            evaporation=evaporation[ground],
            ponded=(at_limit & self.open_ground)[ground],
            others=np.where(self.open_ground, 0.0, inflow + drained),
            drains=self.drains.shares @ drained[self.drain_rows],
        )
