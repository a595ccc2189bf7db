"""Lowest-order Raviart-Thomas fields, each given by its outflows (m, 3) through a cell's edges.

Such a field is a constant plus a multiple of x - centroid. The two parts are orthogonal, which
gives the mass matrix and its inverse in closed form, however thin the cell.
"""

import numpy as np

from seepage.problem import Problem


class Elements:
    """Matrices for a unit vertical conductivity."""

    def __init__(self, problem: Problem) -> None:
        mesh = self._mesh = problem.mesh
        self._tensor = np.column_stack(
            [problem.cell_values("anisotropy"), np.ones(len(mesh.areas))]
        )
        corners = mesh.points[mesh.triangles] - mesh.points[mesh.triangles[:, :1]]
        self._to_edges = (corners.mean(axis=1, keepdims=True) - corners) / 2
        self._resistance = (self._to_edges**2 / self._tensor[:, None]).sum(axis=(1, 2)) / (
            12 * mesh.areas
        )
        # The outflow through each edge for a unit head in the cell and none on its edges
        self.conductance = 1 / (3 * self._resistance)
        stiffness = (mesh.normals * self._tensor[:, None]) @ mesh.normals.transpose(0, 2, 1)
        self.inverse_mass = stiffness / mesh.areas[:, None, None]
        self.inverse_mass += self.conductance[:, None, None] / 3

    def driven_by(self, psi: np.ndarray, edge_psi: np.ndarray) -> np.ndarray:
        """Darcy's law: the outflows for pressure heads in the cells and on the edges."""
        drop = psi[:, None] - edge_psi[self._mesh.cell_edges] - self._to_edges[..., 1]
        return np.einsum("cij,cj->ci", self.inverse_mass, drop)

    def mean(self, outflows: np.ndarray) -> np.ndarray:
        """(m, 2) the field at the centroids."""
        return np.einsum("ck,ckd->cd", outflows, self._to_edges) / self._mesh.areas[:, None]

    def energy(self, outflows: np.ndarray) -> np.ndarray:
        """(m,) the integral of the field's square, weighted by the inverse tensor."""
        uniform = (self.mean(outflows) ** 2 / self._tensor).sum(axis=1) * self._mesh.areas
        return uniform + self._resistance * outflows.sum(axis=1) ** 2
