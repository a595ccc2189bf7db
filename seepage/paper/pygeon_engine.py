"""The paper's own route: a PorePy grid, PyGeoN's RT0 and P0, the saddle-point system, spsolve.

It shares no element matrix or linear algebra with the native engine, and so checks it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from seepage.boundary import Boundary
from seepage.paper.linear import Fields, LinearProblem
from seepage.paper.pygeon_libraries import require_pygeon
from seepage.problem import Problem

KEYWORD = "flow"
diagonal = sparse.diags_array


class PygeonEngine:
    def __init__(self, problem: Problem, boundary: Boundary) -> None:
        self._pg, self._pp = pg, pp = require_pygeon()
        mesh = self._mesh = problem.mesh
        self._boundary, self._anisotropy = boundary, problem.cell_values("anisotropy")
        points = np.vstack([(mesh.points - mesh.points[0]).T, np.zeros(len(mesh.points))])
        u, v = np.diff(mesh.points[mesh.triangles], axis=1).transpose(1, 2, 0)
        anticlockwise = np.where(
            u[0] * v[1] > u[1] * v[0], mesh.triangles.T, mesh.triangles.T[::-1]
        )
        grid = self._grid = pp.TriangleGrid(points, anticlockwise)
        pg.convert_from_pp(grid)
        grid.compute_geometry()

        # Both number the edges by their points, but need not do so in the same order.
        ends = np.sort(grid.face_nodes.indices.reshape(-1, 2), axis=1)
        face_of_edge = np.lexsort(ends.T[::-1])
        self._faces, self._outline = face_of_edge[mesh.cell_edges], face_of_edge[boundary.edges]
        self._cells = np.arange(grid.num_cells).repeat(3)
        self._signs = sparse.csr_array(grid.cell_faces)[self._faces.ravel(), self._cells]
        self._signs = self._signs.reshape(-1, 3)
        self._outward = sparse.csr_array(
            (
                self._signs.ravel()[mesh.edge_sides[boundary.edges, 0]],
                (np.arange(len(self._outline)), self._outline),
            ),
            shape=(len(self._outline), grid.num_faces),
        )

        self._rt0, p0 = pg.RT0(KEYWORD), pg.PwConstants(KEYWORD)
        self._p0_mass = p0.assemble_mass_matrix(grid)
        self._in_cells = sparse.csr_array(p0.eval_at_cell_centers(grid))
        self._divergence = self._p0_mass @ self._rt0.assemble_diff_matrix(grid)
        upwards = self._rt0.interpolate(grid, lambda _: np.array([0.0, 1.0, 0.0]))
        self._gravity = -self._rt0.assemble_mass_matrix(grid) @ upwards
        self._colours = _colours(mesh.edge_cells[mesh.cell_edges])
        self._colour_masses = [
            self._mass((self._colours == colour) * 1.0) for colour in range(self._colours.max() + 1)
        ]

    def _mass(self, resistance: np.ndarray) -> sparse.csc_array:
        pp = self._pp
        tensor = pp.SecondOrderTensor(resistance / self._anisotropy, kyy=resistance)
        data = {pp.PARAMETERS: {KEYWORD: {"second_order_tensor": tensor}}}
        return self._rt0.assemble_mass_matrix(self._grid, data)

    def _by_cell(self, q: np.ndarray) -> np.ndarray:
        """(m, 3) each cell's own mass matrix times q: cells of one colour share no face."""
        products = np.array([mass @ q for mass in self._colour_masses])
        return products[self._colours[:, None], self._faces]

    def solve(self, linear: LinearProblem) -> Fields:
        mesh, old, terms = self._mesh, linear.about, linear.outline
        faces, cells = self._grid.num_faces, self._grid.num_cells
        q = np.zeros(faces)
        q[self._faces] = self._signs * old.outflows
        # The derivative of the weak form's 1/K with respect to each cell's psi
        slopes = -(linear.log_slope / linear.conductivity)[:, None] * self._by_cell(q)
        newton = sparse.csr_array((slopes.ravel(), (self._faces.ravel(), self._cells)))
        newton.eliminate_zeros()

        # A head on the outline is substituted where its condition gives it, as in the penalty
        # scheme. Elsewhere it is a further unknown, as in the hybridized one.
        robin = ~terms.held & (terms.per_edge_head > 0)
        free = np.flatnonzero(~terms.held & ~robin)
        inverse = robin / np.where(robin, terms.per_edge_head, 1.0)
        known = np.where(terms.held, terms.head, inverse * terms.supply)
        outward = self._outward
        per_cell = diagonal(terms.per_cell_head) @ self._in_cells[self._boundary.cells]
        substituted = outward.T @ diagonal(inverse)
        matrix = sparse.block_array(
            [
                [
                    self._mass(1 / linear.conductivity) + substituted @ outward,
                    newton @ self._in_cells - self._divergence.T - substituted @ per_cell,
                    outward[free].T,
                ],
                [self._divergence, diagonal(linear.storage / mesh.areas) @ self._p0_mass, None],
                [-outward[free], per_cell[free], None],
            ],
            format="csc",
        )
        right_side = np.concatenate(
            [
                self._gravity + newton @ old.psi - outward.T @ known,
                (linear.release + linear.storage * old.psi) / mesh.areas,
                terms.supply[free],
            ]
        )
        solution = spsolve(matrix, right_side)
        if not np.isfinite(solution).all():
            raise np.linalg.LinAlgError("the saddle-point system is singular")
        q, psi = solution[:faces], self._in_cells @ solution[faces : faces + cells]

        loss = self._by_cell(q) / linear.conductivity[:, None] + slopes * (psi - old.psi)[:, None]
        total_heads = (psi + mesh.centroids[:, 1])[:, None] - self._signs * loss
        edge_psi = total_heads.ravel()[mesh.edge_sides[:, 0]] - mesh.midpoints[:, 1]
        edge_psi[self._boundary.edges[terms.held]] = terms.head[terms.held]
        return Fields(psi, edge_psi, self._signs * q[self._faces])


def _colours(neighbours: np.ndarray) -> np.ndarray:
    """One of four colours for each cell, different from those of the cells beside it."""
    colours = [-1] * (len(neighbours) + 1)  # the last stands for the outside
    for cell, around in enumerate(neighbours.reshape(-1, 6).tolist()):
        colours[cell] = min({0, 1, 2, 3} - {colours[other] for other in around})
    return np.array(colours[:-1])
