"""Library solvers on rainslope's Jacobian, given its ordering and with their analysis reused."""

import numpy as np
from scipy.sparse import load_npz
from scipy.sparse.linalg import splu

from benchmarks import problems
from benchmarks.harness import Result, serve, timed


def superlu(path: str) -> Result:
    matrix = load_npz(path)
    right = matrix @ np.ones(matrix.shape[0])
    settings = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0, "panel_size": 1, "relax": 1}
    return problems.factored(*timed(lambda: splu(matrix, **settings).solve(right), 5))


def klu(path: str) -> Result:
    from kvxopt import klu, matrix, spmatrix

    given = load_npz(path).tocoo()
    sparse = spmatrix(given.data, given.row.tolist(), given.col.tolist())
    symbolic, right = klu.symbolic(sparse), given @ np.ones(given.shape[0])

    def solve() -> np.ndarray:
        x = matrix(right)
        klu.solve(sparse, symbolic, klu.numeric(sparse, symbolic), x)
        return np.array(x)

    return problems.factored(*timed(solve, 5))


if __name__ == "__main__":
    serve({"superlu": superlu, "klu": klu})
