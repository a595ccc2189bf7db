"""How the three edges of each cell pass water to one another, in the lumped formulation."""

import numpy as np

from seepage.edge_system import EdgeSystem
from seepage.lumped.contacts import contact_ratios, tightness
from seepage.problem import Problem

DRY_CONDUCTIVITY = 1e-7  # of Ks
# Ratios of the lowest to the highest K on a cell's edges
FRONT_RATIO = 0.01  # below it, the cell holds a wetting front
UNEVEN_RATIO = 0.2  # below it, a negative link can stall the iteration
WARNING_AREA = 0.05  # of the section
_NEXT = [1, 2, 0]


class Links:
    """The transmission T_ij = -n_i . A n_j width / area between the edges i and j of each cell.

    n is the outward normal times the edge's length, and A = diag(anisotropy, 1). In an isotropic
    soil a negative link is a fault of the mesh, and is dropped. In an anisotropic one it turns the
    flow, so it is kept and the cell is "pooled": see `flows.pooled_flow`. The pool has K upstream,
    which is of first order only, so as much as possible stays on a direct link.

    Attributes
    ----------
    shares
        (m, 3): the share of each cell in which each of its edges stores water.
    transmissions
        (e, 4): T to each neighbour. This and the next are in the linear system's order.
    pooled_transmissions
        (e, 2, 3): the pooled T of the cell on each side, to both neighbours and between them. NaN
        if that cell is not pooled, and empty if no cell is.
    falls
        (m,): the fall of the link in each cell along which gravity moves the most water, m.
    """

    def __init__(self, problem: Problem, system: EdgeSystem) -> None:
        mesh, anisotropy = problem.mesh, problem.cell_values("anisotropy")
        stretched = mesh.normals.copy()
        stretched[..., 0] *= anisotropy[:, None]
        stiffness = stretched @ mesh.normals.transpose(0, 2, 1) / mesh.areas[:, None, None]
        stiffness *= mesh.widths[:, None, None]
        # Storage follows the stiffness. With equal thirds, the short edges of a thin row would
        # hold a third of its pores, which water from above can hardly reach.
        own = np.einsum("cii->ci", stiffness)
        # An edge on a contact gets wet with the more permeable soil, so it stores little of the
        # tighter soil's water.
        ratios = contact_ratios(problem)
        stores = own * ratios
        self.shares = stores / stores.sum(axis=1, keepdims=True)
        self._tightness = tightness(problem, ratios)

        self._exact = -stiffness[:, [0, 1, 2], _NEXT]  # from each edge of a cell to the next
        self._monotone = _without_negative_links(self._exact, own)
        self._direct = _direct_part(self._exact)
        z = mesh.midpoints[mesh.cell_edges, 1]
        falls = np.abs(z - z[:, _NEXT])
        self.falls = falls[np.arange(len(z)), (self._monotone * falls).argmax(axis=1)]
        self._has_negative = (self._exact < 0).any(axis=1) & (anisotropy != 1)
        self.any_negative = bool(self._has_negative.any())
        self._least_conductivity = DRY_CONDUCTIVITY * problem.cell_values("ks")
        self._sides, self._rank = mesh.edge_sides[system.order], system.rank[mesh.cell_edges]
        self._on_second_side = (
            mesh.edge_cells[mesh.cell_edges, 1] == np.arange(len(own))[:, None]
        ).astype(int)
        self._areas = mesh.areas
        self._stalled = np.zeros(len(own), bool)
        self._pool(self._has_negative)

    def adapt(self, conductivity: np.ndarray) -> None:
        """Choose the cells to pool, from the `conductivity` on both sides of each edge.

        A cell with a dry edge is not pooled, since that edge's suction would move water between the
        other two. Nor is a cell with a wetting front in a tight soil, since it would leak.
        """
        if self.any_negative:
            lowest, highest = self._range(conductivity)
            self._stalled &= lowest < UNEVEN_RATIO * highest
            least = np.maximum(self._least_conductivity, FRONT_RATIO * self._tightness * highest)
            self._pool(self._has_negative & ~self._stalled & (lowest > least))

    def unpool(self, stalled: np.ndarray, conductivity: np.ndarray) -> bool:
        """Stop pooling the cells of `stalled` edges while K is uneven in them; True if any were.

        There an edge may draw more water the wetter it gets, and then has no stable head.
        """
        lowest, highest = self._range(conductivity)
        cells = self.pooled & stalled[self._rank].any(axis=1) & (lowest < UNEVEN_RATIO * highest)
        if cells.any():
            self._stalled |= cells
            self._pool(self.pooled & ~cells)
        return bool(cells.any())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Without negative links, water runs too easily along tilted rows."""
        if (
            self.any_negative
            and self._areas[self._stalled].sum() > WARNING_AREA * self._areas.sum()
        ):
            return (
                "to converge, some steps took the bedding as parallel to the mesh's rows in over "
                f"{WARNING_AREA:.0%} of the soil, which may then drain too fast; "
                "compare the result with less anisotropy",
            )
        return ()

    def _range(self, conductivity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest K on each cell's edges."""
        k = conductivity[self._rank, self._on_second_side]
        return k.min(axis=1), k.max(axis=1)

    def _pool(self, pooled: np.ndarray) -> None:
        self.pooled, present = pooled, self._sides >= 0
        cells, edges = np.divmod(self._sides, 3)
        links = np.where(pooled[:, None], self._direct, self._monotone)
        pairs = np.stack([links[cells, edges], links[cells, edges - 1]], axis=-1)
        self.transmissions = (pairs * present[..., None]).reshape(-1, 4)
        self.pooled_transmissions = np.empty((0, 2, 3))
        if pooled.any():
            rest = (self._exact - self._direct)[cells[..., None], edges[..., None] - np.arange(3)]
            self.pooled_transmissions = np.where((present & pooled[cells])[..., None], rest, np.nan)


def _direct_part(links: np.ndarray) -> np.ndarray:
    """As much of each cell's strongest link as leaves the rest without a flow up the gradient.

    That is the conductance between the link's ends, with the other two links in series beside it.
    """
    cell, strongest = np.arange(len(links)), links.argmax(axis=1)
    first, second = links[cell, strongest - 1], links[cell, strongest - 2]
    direct = np.zeros_like(links)
    in_series = first * second / np.where(first + second > 0, first + second, np.inf)
    direct[cell, strongest] = (links[cell, strongest] + in_series.clip(max=0)).clip(min=0)
    return direct


def _without_negative_links(links: np.ndarray, own: np.ndarray) -> np.ndarray:
    """An obtuse angle links its two edges negatively, which would draw water uphill.

    The link is dropped, and the shorter edge's other link gives up as much, so that this edge keeps
    its conductance. In a thin cell that is the same as standing the short edge square to the row.
    """
    links = links.copy()
    cell, one = np.nonzero(links < 0)
    other = (one + 1) % 3
    first, second = own[cell, one], own[cell, other]
    links[cell, np.where(first <= second, one - 1, other)] = np.minimum(first, second)
    links[cell, one] = 0
    return links
