"""Linear systems with one unknown on each edge, coupled through the triangles."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, spilu, splu

from seepage import sparse_lu
from seepage.mesh import Mesh

IDENTITY_ROW = (0, 0, 0, 0, 1)
ROUND_OFF_FILL = 1e-14  # relative to a pivot
_RANKS: WeakKeyDictionary[Mesh, np.ndarray] = WeakKeyDictionary()  # a mesh serves many runs


class EdgeSystem:
    """A matrix on a mesh's edges that is factored again and again.

    `factor_cells` and `solve` work in the mesh's numbering. Everything else is in elimination
    order: unknown k is the edge `order[k]`, and `rank` is the inverse. Row k of `matrix` holds
    the entries for `neighbours[k]` (two in each adjacent cell; k itself where there is no cell)
    and then the diagonal. Whoever writes a row sets `stale` to 1 there.
    """

    def __init__(self, mesh: Mesh, negligible_fill: float = ROUND_OFF_FILL) -> None:
        self._mesh, self._negligible_fill = mesh, negligible_fill
        count = len(mesh.edges)
        sides = mesh.edge_sides.repeat(2, axis=1)
        # Where each neighbour stands in cell_edges.ravel()
        places = sides - sides % 3 + (sides + np.array([1, 2, 1, 2])) % 3
        neighbours = np.where(sides < 0, np.arange(count)[:, None], mesh.cell_edges.ravel()[places])
        if mesh not in _RANKS:
            _RANKS[mesh] = _elimination_ranks(neighbours)
        self.rank = _RANKS[mesh]
        self.order = np.argsort(self.rank)
        self.neighbours = self.rank[neighbours[self.order]].astype(np.uint32)
        self.places = np.where(sides < 0, -1, places)[self.order]
        # The column of each neighbour's row that points back
        on_second_side = mesh.edge_sides[neighbours, 1] == places
        self.mirror = (2 * on_second_side + [1, 0, 1, 0])[self.order].astype(np.uint8)
        self.matrix = np.zeros((count, 5))
        self.stale = np.ones(count, np.uint8)
        self.restrict_to(None)

    def restrict_to(self, part: np.ndarray | None) -> None:
        """Solve only for the unknowns `part`, in rising order, and take the others as zero."""
        self._part = part
        self._factors: Factors | None = None
        self.stale[:] = 1

    def factor(self) -> None:
        """Bring the factors up to date; `np.linalg.LinAlgError` if the matrix is singular."""
        part = self._part
        if part is None:
            self._factors = self._factors or Factors(self.neighbours, self.mirror)
            self._factors.update(self.matrix, self.stale, self._negligible_fill)
            return
        if self._factors is None:
            number = np.full(len(self.order), -1)
            number[part] = own = np.arange(len(part))
            neighbours = number[self.neighbours[part]]
            neighbours = np.where(neighbours < 0, own[:, None], neighbours).astype(np.uint32)
            self._factors = Factors(neighbours, self.mirror[part])
            self._part_matrix, self._part_stale = self.matrix[part], np.ones(len(part), np.uint8)
        rows = self._factors.neighbours, self._part_matrix, self._part_stale
        sparse_lu.take_rows(part, self.matrix, self.stale, *rows)
        self._factors.update(self._part_matrix, self._part_stale, self._negligible_fill)

    def substitute(self, x: np.ndarray) -> None:
        """Turn a right-hand side in elimination order into the solution, in place."""
        assert self._factors, "the matrix must be factored first"
        if self._part is None:
            self._factors.substitute(x)
        else:
            self._factors.substitute(solved := x[self._part])
            x[:] = 0
            x[self._part] = solved

    def factor_cells(
        self, blocks: np.ndarray, diagonal: np.ndarray, fixed: np.ndarray | None = None
    ) -> None:
        """Factor the sum of a (3, 3) block for each cell and a diagonal (e,).

        The rows of the edges `fixed` become rows of the identity.
        """
        self.matrix[:, :4] = np.append(blocks, 0.0)[self._block_entries]
        own = np.bincount(self._mesh.cell_edges.ravel(), np.einsum("cii->ci", blocks).ravel())
        self.matrix[:, sparse_lu.DIAGONAL] = (own + diagonal)[self.order]
        if fixed is not None:
            self.matrix[self.rank[fixed]] = IDENTITY_ROW
        self.stale[:] = 1
        self.factor()

    @cached_property
    def _block_entries(self) -> np.ndarray:
        """Where each neighbour's entry stands in the flattened blocks; -1 if there is none."""
        sides = self._mesh.edge_sides[self.order].repeat(2, axis=1)
        return np.where(sides < 0, -1, 3 * sides + self.places % 3)

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        x = right_side[self.order].astype(float)
        self.substitute(x)
        return x[self.rank]


class Factors:
    """The LU factors of a matrix laid out as `EdgeSystem.matrix`, with a fixed pattern."""

    def __init__(self, neighbours: np.ndarray, mirror: np.ndarray) -> None:
        self.neighbours, self._mirror = neighbours, mirror
        count = len(neighbours)
        parent = sparse_lu.elimination_tree(neighbours)
        lengths, self._row_start = np.zeros(count, np.uint32), np.zeros(count + 1, np.uint32)

        def trace(cursor: np.ndarray, size: int) -> None:
            self._rows = np.empty(size, np.uint32)
            self._row_entries = np.empty((size, 2), np.uint32)
            sparse_lu.trace_fill(
                neighbours, parent, cursor, self._row_start, self._rows, self._row_entries
            )

        trace(lengths, 0)
        self._start = np.r_[0, np.cumsum(lengths)].astype(np.uint32)
        trace(self._start.copy(), self._start[-1])
        self._values = np.zeros((len(self._rows), 2))
        self._inverse_pivots = np.zeros(count)
        self._work = np.zeros((count, 2))
        self._pivoted: SuperLU | None = None

    def update(self, matrix: np.ndarray, stale: np.ndarray, negligible_fill: float) -> None:
        self._pivoted = None
        if sparse_lu.refactor(
            matrix,
            self.neighbours,
            self._mirror,
            stale,
            self._start,
            self._rows,
            self._row_start,
            self._row_entries,
            self._values,
            self._inverse_pivots,
            self._work,
            negligible_fill,
        ):
            return
        stale[:], self._work[:] = 1, 0
        if not np.isfinite(matrix).all():
            raise np.linalg.LinAlgError("the matrix is not finite")
        try:
            self._pivoted = splu(_sparse(self.neighbours, matrix))
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None

    def substitute(self, x: np.ndarray) -> None:
        if self._pivoted is None:
            sparse_lu.substitute(self._start, self._rows, self._values, self._inverse_pivots, x)
        else:
            x[:] = self._pivoted.solve(x)


def _sparse(neighbours: np.ndarray, matrix: np.ndarray) -> csc_array:
    own = np.arange(len(matrix), dtype=np.int32)
    columns = np.column_stack([neighbours, own]).astype(np.int32)
    return csc_array((matrix.ravel(), (own.repeat(5), columns.ravel())))


def _elimination_ranks(neighbours: np.ndarray) -> np.ndarray:
    """SuperLU's minimum degree ordering, from an incomplete factorization that drops all fill."""
    pattern = _sparse(neighbours, np.tile([-1.0, -1, -1, -1, 100], (len(neighbours), 1)))
    rank = spilu(
        pattern,
        drop_tol=1.0,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        panel_size=1,
        relax=1,
        options={"SymmetricMode": True},
    ).perm_c
    parent = sparse_lu.elimination_tree(rank[neighbours[np.argsort(rank)]].astype(np.uint32))
    return sparse_lu.postorder(parent)[rank]
