"""The fields at the end of a step of the lumped formulation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seepage.boundary import Flows
from seepage.compiling import kernel
from seepage.edge_system import EdgeSystem
from seepage.lumped.flows import outflow
from seepage.lumped.trend import Trend
from seepage.lumped.volumes import VolumeLaws
from seepage.problem import Problem
from seepage.soil_tables import look_up


@dataclass(eq=False)
class LumpedSolution:
    """`heads` and `water` are in the linear system's order."""

    problem: Problem
    system: EdgeSystem
    laws: VolumeLaws
    links: tuple[np.ndarray, np.ndarray]  # both transmissions of `Links`, as they were in this step
    heads: np.ndarray
    water: np.ndarray  # above the residual content
    flows: Flows
    iterations: int
    warnings: tuple[str, ...]
    trend: Trend | None = None

    @cached_property
    def pressure_head(self) -> np.ndarray:
        return self.heads[self.system.rank]

    @cached_property
    def cell_pressure_head(self) -> np.ndarray:
        first, second, third = self.pressure_head[self.problem.mesh.cell_edges.T]
        return (first + second + third) / 3

    @cached_property
    def water_content(self) -> np.ndarray:
        return self.problem.cell_values("theta_r") + self._cell_means[:, 2]

    @property
    def darcy_flux(self) -> np.ndarray:
        return self._cell_means[:, :2]

    @cached_property
    def _cell_means(self) -> np.ndarray:
        mesh, system, volumes = self.problem.mesh, self.system, self.laws.volumes
        sums = np.zeros((len(mesh.areas), 3))
        _sum_over_cells(
            self.laws.nodes_at(self.heads),
            volumes.records,
            self.laws.soils,
            system.neighbours,
            system.mirror,
            *self.links,
            volumes.cells,
            volumes.centres,
            mesh.centroids,
            sums,
        )
        return sums / (mesh.areas * mesh.widths)[:, None]


@kernel
def _sum_over_cells(
    nodes: np.ndarray,
    volumes: np.ndarray,
    soils: np.ndarray,
    neighbours: np.ndarray,
    mirror: np.ndarray,
    transmissions: np.ndarray,
    pooled_transmissions: np.ndarray,
    cells: np.ndarray,
    centres: np.ndarray,
    centroids: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add up each flow in a cell times its displacement (x, z), and the water in its pores."""
    for i in range(np.uint64(len(nodes))):
        volume = volumes[i]
        for side in range(2):
            cell, soil = cells[i, side], soils[volume.region[side]]
            flow = outflow(
                i, side, nodes, volume, neighbours, mirror, transmissions, pooled_transmissions
            )[0]
            for axis in range(2):
                sums[cell, axis] += flow * (centroids[cell, axis] - centres[i, axis])
            sums[cell, 2] += (
                volume.area[side] * look_up(soil, min(nodes[i].psi, -soil.air_entry)).water
            )
