"""The seepage conditions, linearized by choosing which edges are held at the pressure limit.

With Q the inflow less the supply, per metre of edge, the two schemes impose

    penalty:  lambda - epsilon = -[Q - gamma (psi - epsilon)]+ / gamma,   gamma = gamma_0 h
    hybrid:   Q = -[lambda - epsilon - gamma Q]+ / gamma,                 gamma = gamma_0_hybrid / h

where psi is the pressure head in the edge's cell.
"""

import numpy as np

from seepage.boundary import FADING_SHARE, Boundary, Flows
from seepage.mesh import Mesh
from seepage.paper.linear import Fields, OutlineTerms
from seepage.problem import Options

STOPPED, FADING, POTENTIAL = range(3)  # stages of evaporation
HEAD_TOLERANCE = 1e-9  # m
FLOW_TOLERANCE = 1e-9  # relative


class ActiveSet:
    """The state of the outline during one step. Arrays follow `Boundary.edges`."""

    def __init__(
        self,
        mesh: Mesh,
        boundary: Boundary,
        options: Options,
        start: Fields,
        rain: float,
        evaporation: float,
    ) -> None:
        self._boundary, self._rain = boundary, rain
        self._sides = mesh.edge_sides[boundary.edges, 0]
        self._demand = evaporation * boundary.plan_width
        self._is_penalty = options.scheme == "penalty"
        self._gamma_hybrid = options.gamma_0_hybrid / boundary.lengths
        self._gamma = options.gamma_0 * boundary.lengths * np.isfinite(boundary.limit)
        self._gamma *= self._is_penalty & ~boundary.fixed
        self._stage = self._stage_at(start)
        self.at_limit = self._chosen(start, self._excess(start))

    def terms(self, psi: np.ndarray, conductivity: np.ndarray, slope: np.ndarray) -> OutlineTerms:
        """The linear conditions about cell heads with this K and slope of log K."""
        boundary, cells = self._boundary, self._boundary.cells
        drained = boundary.drainage * conductivity[cells]
        constant, per_head = self._evaporation_line()
        penalty = self._gamma * boundary.lengths
        supply = self._rain * boundary.plan_width + boundary.source - constant
        return OutlineTerms(
            held=boundary.fixed | self.at_limit,
            head=np.where(
                boundary.fixed, boundary.head, np.where(self.at_limit, boundary.limit, 0)
            ),
            supply=supply - drained * (1 - slope[cells] * psi[cells]),
            per_edge_head=boundary.leakance + per_head + penalty,
            per_cell_head=drained * slope[cells] - penalty,
        )

    def update(self, fields: Fields) -> bool:
        """Choose again after a solve. True if that solve already met the conditions."""
        boundary = self._boundary
        edge_psi = fields.edge_psi[boundary.edges]
        # On a free edge Q is known exactly; round-off in the fluxes would swamp an extreme gamma.
        imposed = self._gamma * (fields.psi[boundary.cells] - edge_psi)
        excess = np.where(self.at_limit, self._excess(fields), imposed)
        chosen, stage = self._chosen(fields, excess), self._stage_at(fields)
        tolerance = FLOW_TOLERANCE * np.abs(self.inflow(fields) / boundary.lengths).max()
        marginal = np.where(
            self.at_limit,
            excess - imposed <= tolerance,
            edge_psi <= boundary.limit + HEAD_TOLERANCE,
        )
        switching = (chosen != self.at_limit) & ~marginal
        drift = np.sign(stage - self._stage) * (self._demand > 0)
        self.at_limit = self.at_limit ^ switching
        self._stage = self._stage + drift  # one stage at a time, or it would skip the fading
        return not (switching.any() or drift.any())

    def inflow(self, fields: Fields) -> np.ndarray:
        return -fields.outflows.ravel()[self._sides]

    def flows(self, fields: Fields) -> Flows:
        evaporation = self._evaporation(fields)
        return self._boundary.flows(self.inflow(fields), self.at_limit, self._rain, evaporation)

    def _chosen(self, fields: Fields, excess: np.ndarray) -> np.ndarray:
        boundary = self._boundary
        limited = np.isfinite(boundary.limit) & ~boundary.fixed
        limit = np.where(limited, boundary.limit, 0.0)
        if self._is_penalty:
            return limited & (excess - self._gamma * (fields.psi[boundary.cells] - limit) < 0)
        above = fields.edge_psi[boundary.edges] - limit
        return limited & (above - self._gamma_hybrid * excess >= 0)

    def _excess(self, fields: Fields) -> np.ndarray:
        supply = self._rain * self._boundary.plan_width - self._evaporation(fields)
        return (self.inflow(fields) - supply) / self._boundary.lengths

    def _stage_at(self, fields: Fields) -> np.ndarray:
        wetness = 1 + fields.edge_psi[self._boundary.edges] / self._boundary.suction_limit
        return np.digitize(wetness, [0, FADING_SHARE])

    def _evaporation_line(self) -> tuple[np.ndarray, np.ndarray]:
        fading = self._demand * (self._stage == FADING) / FADING_SHARE
        constant = fading + self._demand * (self._stage == POTENTIAL)
        return constant, fading / self._boundary.suction_limit

    def _evaporation(self, fields: Fields) -> np.ndarray:
        constant, per_head = self._evaporation_line()
        return constant + per_head * fields.edge_psi[self._boundary.edges]
