"""The native engine: fluxes and cell heads are eliminated, leaving one unknown on each edge."""

import numpy as np

from seepage.boundary import Boundary
from seepage.edge_system import EdgeSystem
from seepage.mesh import Mesh
from seepage.paper.elements import Elements
from seepage.paper.linear import Fields, LinearProblem


class CondensedEngine:
    def __init__(self, mesh: Mesh, elements: Elements, boundary: Boundary) -> None:
        self._mesh, self._elements, self._boundary = mesh, elements, boundary
        self._system = EdgeSystem(mesh)

    def solve(self, linear: LinearProblem) -> Fields:
        mesh, elements, old, terms = self._mesh, self._elements, linear.about, linear.outline
        outline, conductivity = self._boundary.edges, linear.conductivity[:, None]

        # outflows = driven + per_psi * (change in the cell) - K M^-1 (changes on its edges)
        driven = conductivity * elements.driven_by(old.psi, old.edge_psi)
        link = conductivity * elements.conductance[:, None]
        per_psi = link + linear.log_slope[:, None] * old.outflows
        # change in the cell = alone + following * sum(changes on its edges)
        pivot = (linear.storage + per_psi.sum(axis=1))[:, None]
        alone = (linear.release - driven.sum(axis=1))[:, None] / pivot
        following = link / pivot

        # What leaves the cells beside an edge, plus the inflow from outside, is zero.
        net_per_psi = per_psi.copy()
        net_per_psi.ravel()[mesh.edge_sides[outline, 0]] -= terms.per_cell_head
        darcy = conductivity[..., None] * elements.inverse_mass
        right_side = np.bincount(mesh.cell_edges.ravel(), (driven + net_per_psi * alone).ravel())
        right_side[outline] += (
            terms.supply
            - terms.per_edge_head * old.edge_psi[outline]
            - terms.per_cell_head * old.psi[self._boundary.cells]
        )
        held = outline[terms.held]
        right_side[held] = terms.head[terms.held] - old.edge_psi[held]
        diagonal = np.zeros(len(right_side))
        diagonal[outline] = terms.per_edge_head
        self._system.factor_cells(darcy - (net_per_psi * following)[..., None], diagonal, held)
        edge_change = self._system.solve(right_side)

        around = edge_change[mesh.cell_edges]
        change = alone + following * around.sum(axis=1, keepdims=True)
        outflows = driven + per_psi * change - np.einsum("cij,cj->ci", darcy, around)
        edge_psi = old.edge_psi + edge_change
        edge_psi[held] = terms.head[terms.held]
        return Fields(old.psi + change[:, 0], edge_psi, outflows)
