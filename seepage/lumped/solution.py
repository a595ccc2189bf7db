"""The fields at the end of a step of the lumped formulation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seepage.boundary import Flows
from seepage.lumped.flows import upstream_excess_in_cells
from seepage.lumped.links import Links
from seepage.mesh import Mesh
from seepage.soil_tables import TabulatedSoils


@dataclass(frozen=True, eq=False)
class LumpedSolution:
    """`heads` and `water` are in the linear system's order, where edge k has place `rank[k]`."""

    mesh: Mesh
    links: Links
    rank: np.ndarray
    laws: TabulatedSoils
    heads: np.ndarray
    water: np.ndarray  # above the residual content
    pooled: np.ndarray  # which cells were pooled in this step
    flows: Flows
    iterations: int
    warnings: tuple[str, ...]

    @cached_property
    def pressure_head(self) -> np.ndarray:
        return self.heads[self.rank]

    @cached_property
    def cell_pressure_head(self) -> np.ndarray:
        return self.pressure_head[self.mesh.cell_edges].mean(axis=1)

    @cached_property
    def water_content(self) -> np.ndarray:
        return (self._on_cell_edges("water_content") * self.links.shares).sum(axis=1)

    @cached_property
    def darcy_flux(self) -> np.ndarray:
        """The sum of each flow in a cell times its displacement, over the cell's area."""
        mesh, laws = self.mesh, self.laws
        points = mesh.midpoints[mesh.cell_edges]
        psi, z = self.pressure_head[mesh.cell_edges], points[..., 1].copy()
        conductivity = self._on_cell_edges("conductivity")
        excess = upstream_excess_in_cells(laws.tables, mesh.regions, psi, z)
        outflows = self.links.outflows(psi + z, conductivity, excess, self.pooled)
        inwards = mesh.centroids[:, None] - points
        return np.einsum("ck,ckd->cd", outflows, inwards) / (mesh.areas * mesh.widths)[:, None]

    def _on_cell_edges(self, law: str) -> np.ndarray:
        values = self.pressure_head[self.mesh.cell_edges]
        for region, soil in enumerate(self.laws.soils):
            cells = self.mesh.regions == region
            values[cells] = getattr(soil, law)(values[cells])
        return values
