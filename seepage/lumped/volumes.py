"""The soil that each node stores water for, and its laws as tables."""

from functools import cache

import numpy as np

from seepage.edge_system import EdgeSystem
from seepage.lumped.assembly import load_heads
from seepage.lumped.centring import centring_tables, tabulated_falls
from seepage.lumped.links import Links
from seepage.lumped.records import CONTROL_VOLUME, NODE
from seepage.problem import Problem
from seepage.soil_tables import TabulatedSoils, look_up


class ControlVolumes:
    """`records` is a `CONTROL_VOLUME` for each node, in the linear system's order.

    `seepage` is the flow, m2/s, that a unit gradient drives down through each when it is full.
    """

    def __init__(self, problem: Problem, system: EdgeSystem, links: Links) -> None:
        mesh = problem.mesh
        self.centres = mesh.midpoints[system.order]
        sides = mesh.edge_sides[system.order]
        present = sides >= 0
        self.cells = cells = np.where(present, sides, sides[:, :1]) // 3
        self.records = records = np.zeros(len(sides), CONTROL_VOLUME)
        records["region"] = mesh.regions[cells]
        sizes = (mesh.areas * mesh.widths)[cells] * present
        records["area"] = links.shares.ravel()[sides] * sizes
        records["size"] = sizes.sum(axis=1) / 3
        records["outline_index"] = -1
        heights = 2 * mesh.areas / np.ptp(mesh.points[mesh.triangles, 0], axis=1)
        per_area = problem.cell_values("ks") / heights
        self.seepage = (records["area"] * per_area[cells]).sum(axis=1)

        falls, fall_numbers = np.unique(tabulated_falls(links.falls), return_inverse=True)
        used, tables = np.unique(mesh.regions * len(falls) + fall_numbers, return_inverse=True)
        records["centring_table"] = tables[cells]
        records["centred_fall"] = falls[fall_numbers[cells]]

        @cache
        def laws(rounding: float) -> VolumeLaws:
            regions, numbers = np.divmod(used, len(falls))
            return VolumeLaws(
                self, TabulatedSoils(problem.soils, rounding), regions, falls[numbers]
            )

        self.laws = laws


class VolumeLaws:
    """The tables for one rounding of K. `regions` and `falls` are those of each centring table."""

    def __init__(
        self, volumes: ControlVolumes, soils: TabulatedSoils, regions: np.ndarray, falls: np.ndarray
    ) -> None:
        self.volumes, self.rounding, self.soils = volumes, soils.rounding, soils.tables
        self.centring = centring_tables(self.soils, regions, falls)

    def water_at(self, pressure_head: float) -> np.ndarray:
        """In each control volume, at one head everywhere."""
        contents = np.array([look_up(soil, pressure_head).water for soil in self.soils])
        records = self.volumes.records
        return np.einsum("ns,ns->n", records["area"], contents[records["region"]])

    def nodes_at(self, heads: np.ndarray) -> np.ndarray:
        nodes = np.zeros(len(heads), NODE)
        nodes["z"], nodes["psi"] = self.volumes.centres[:, 1], np.nan
        self.move(np.arange(len(heads), dtype=np.uint32), nodes, heads)
        return nodes

    def move(self, chosen: np.ndarray, nodes: np.ndarray, heads: np.ndarray) -> None:
        load_heads(chosen, heads, nodes, self.volumes.records, self.soils, self.centring)
