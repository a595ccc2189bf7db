"""Drains as outlets at the edges along them."""

import numpy as np

from seepage.mesh import Mesh
from seepage.problem import Problem
from seepage.works import Drain

_SAMPLE_SPACING, _MOST_SAMPLES = 0.02, 5000  # m, and for each straight piece
_REACH = 0.2  # m outside the mesh, whose outline may be a simplification of the true one


class DrainEdges:
    """Each array has an entry for each of `edges`, and `shares` a row for each drain.

    With h = psi - `head`, an edge that `is_open` keeps h <= 0. Any other loses
    h (`linear` + `quadratic` min(h, `height`)) while h > 0. No edge of `barred` is used.
    """

    def __init__(self, problem: Problem, barred: np.ndarray) -> None:
        mesh, count = problem.mesh, len(problem.mesh.edges)
        lengths, weights = np.zeros((2, len(problem.drains), count))
        head, linear, quadratic = np.zeros((3, count))
        height, is_open = np.full(count, 1e9), np.zeros(count, bool)
        for number, drain in enumerate(problem.drains):
            edges, length, points, normals = _along(mesh, drain, barred)
            if not len(edges):
                raise ValueError(f"drain {number + 1} does not pass through the soil")
            outlet = drain.outlet_level
            # An edge above the drain must be saturated itself, so that dry soil loses nothing.
            level = np.maximum(points[:, 1], -np.inf if outlet is None else outlet)
            head[edges] = np.maximum(head[edges], level - mesh.midpoints[edges, 1])
            lengths[number, edges] = length * mesh.widths[mesh.edge_cells[edges, 0]]
            if drain.spacing is None:
                is_open[edges], weights[number, edges] = True, length
                continue
            below, above, tallest = _hooghoudt(problem, drain, edges, points, normals)
            linear[edges] += lengths[number, edges] * below
            quadratic[edges] += lengths[number, edges] * above
            height[edges] = np.minimum(height[edges], tallest)
            weights[number, edges] = length * (below + above * tallest / 2) + 1e-300
        self.edges = used = np.flatnonzero(lengths.any(axis=0))
        self.head, self.is_open, self.height = head[used], is_open[used], height[used]
        self.linear, self.quadratic = linear[used], quadratic[used]
        self.shares = weights[:, used] / weights[:, used].sum(axis=0)


def _along(
    mesh: Mesh, drain: Drain, barred: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The edges nearest to a drain, with the length, middle and upward normal of their parts."""
    from seepage.interpolation import nearest_cells  # on demand, since it loads numba

    pieces = np.diff(drain.line, axis=0)
    lengths = np.hypot(*pieces.T)
    counts = np.ceil(lengths / _SAMPLE_SPACING).clip(max=_MOST_SAMPLES).astype(int)
    piece = np.repeat(np.arange(len(pieces)), counts)
    share = np.concatenate([(np.arange(count) + 0.5) / max(count, 1) for count in counts])
    points = drain.line[piece] + share[:, None] * pieces[piece]
    cells, _, outside = nearest_cells(mesh, points)
    sides = mesh.cell_edges[cells]
    inside = np.einsum("pkd,pkd->pk", mesh.midpoints[sides] - points[:, None], mesh.normals[cells])
    inside /= mesh.lengths[sides]
    nearest = np.where(np.isin(sides, barred), np.inf, np.abs(inside))
    kept = (outside < _REACH) & np.isfinite(nearest.min(axis=1))
    edges, which = np.unique(sides[kept, nearest[kept].argmin(axis=1)], return_inverse=True)
    piece, points = piece[kept], points[kept]
    weights = lengths[piece] / counts[piece]
    length = np.bincount(which, weights)
    middles = np.column_stack([np.bincount(which, weights * axis) / length for axis in points.T])
    along = (pieces[piece] / lengths[piece, None])[np.unique(which, return_index=True)[1]]
    return edges, length, middles, along[:, ::-1] * [-1, 1] * np.copysign(1, along[:, :1])


def equivalent_depth(depth: np.ndarray, spacing: float, radius: np.ndarray) -> np.ndarray:
    """The depth of soil that passes as much in level flow as `depth` does towards a pipe."""
    x = 2 * np.pi * np.maximum(depth, 1e-9) / spacing
    n = np.arange(1, 40, 2)[:, None]
    series = (4 / (n * np.expm1(2 * n * x.clip(0.5, 8)))).sum(axis=0)
    beyond = np.where(x < 0.5, np.pi**2 / (4 * x) + np.log(x / (2 * np.pi)), series)
    radial = np.log(spacing / (np.pi * radius)).clip(min=0.2)
    return np.minimum(np.pi * spacing / 8 / (radial + beyond), depth)


def _hooghoudt(
    problem: Problem, drain: Drain, edges: np.ndarray, points: np.ndarray, normals: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The factors of h and of h^2, and the greatest height of soil that carries the latter.

    The soil is the more permeable one at each edge, and counts as far as the next tighter one.
    """
    assert drain.spacing is not None
    mesh, ks = problem.mesh, problem.cell_values("ks")
    sides = np.where(mesh.edge_cells < 0, mesh.edge_cells[:, :1], mesh.edge_cells)
    cells = sides[edges, ks[sides[edges]].argmax(axis=1)]
    tightest = np.where(mesh.edge_cells[:, 1] < 0, 0, ks[sides].min(axis=1))
    walls = np.flatnonzero(tightest < ks[sides].max(axis=1))
    start, end = mesh.points[mesh.edges[walls]].transpose(1, 0, 2)
    above, below = np.zeros((2, len(edges)))
    for n, (cell, point, normal) in enumerate(zip(cells, points, normals, strict=True)):
        # From within the cell, since the drain itself may lie on a contact.
        origin, across = mesh.centroids[cell], normal[::-1] * [1, -1]
        first, second = (start - origin) @ across, (end - origin) @ across
        hit = ((first > 0) != (second > 0)) & (tightest[walls] < ks[cell])
        share = (first[hit] / (first - second)[hit])[:, None]
        reach = (start[hit] + share * (end - start)[hit] - origin) @ normal
        offset = (origin - point) @ normal
        above[n] = max(reach[reach > 0].min() + offset, 0)
        below[n] = max(-reach[reach < 0].max() - offset, 0)
    stretch = np.sqrt(problem.cell_values("anisotropy")[cells])
    spacing, radius = drain.spacing, drain.diameter * (1 + stretch) / 4
    depth = equivalent_depth(below * stretch, spacing, radius)
    # No more comes from above than from a soil of endless depth.
    endless = equivalent_depth(np.full(len(edges), 10 * spacing), spacing, radius)
    per_depth = 8 * ks[cells] * stretch / spacing**2
    return per_depth * depth, per_depth * stretch / 2, np.minimum(above, 2 * endless / stretch)
