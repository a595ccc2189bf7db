"""The ordinary kriging equations, over all holes or in local neighbourhoods."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import erfcx

from rainslope.arrays import Array
from rainslope.terrain.variogram import Variogram

Indices = NDArray[np.intp]

SAME_POINT = 1e-6  # m
_JITTER = 1e-10  # of the sill: keeps a Gaussian model's matrix invertible
_CHUNK = 2_000_000  # matrix entries held at once
_IGNORED = 1e6  # an error variance, in sills, at which a hole has no say


@dataclass(frozen=True)
class KrigingSystem:
    """`error` is each value's variance in m2: zero for a measured depth.

    A lower bound enters as a value with an error; see `with_bounds_resolved`.
    """

    points: Array
    values: Array
    error: Array
    lower_bound: NDArray[np.bool_]
    variogram: Variogram
    neighbours: int

    @property
    def is_global(self) -> bool:
        return self.neighbours >= len(self.points)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points)

    @cached_property
    def _groups(self) -> list[tuple[Indices, KDTree]]:
        # Measured depths are sought apart from bounds, which alone leave the mean undetermined.
        groups = np.flatnonzero(~self.lower_bound), np.flatnonzero(self.lower_bound)
        return [(members, KDTree(self.points[members])) for members in groups if len(members)]

    @cached_property
    def _global_inverse(self) -> Array:
        return np.asarray(np.linalg.inv(self.matrices(np.arange(len(self.points)))), dtype=float)

    def neighbourhoods(self, targets: Array) -> Indices:
        """The holes used for each target, in rising order."""
        found = []
        for members, tree in self._groups:
            count = min(self.neighbours, len(members))
            found.append(members[tree.query(targets, k=count)[1].reshape(len(targets), count)])
        return np.sort(np.hstack(found), axis=1)

    def matrices(self, holes: Indices) -> Array:
        """Kriging matrices, in sills, for sets of holes of shape (..., k)."""
        x, y = self.points[holes, 0], self.points[holes, 1]
        dx, dy = x[..., None] - x[..., None, :], y[..., None] - y[..., None, :]
        size, sill = holes.shape[-1], self.variogram.sill
        matrix = np.ones((*holes.shape[:-1], size + 1, size + 1))
        matrix[..., :size, :size] = self.variogram.covariance(np.sqrt(dx * dx + dy * dy)) / sill
        diagonal = np.arange(size)
        matrix[..., diagonal, diagonal] = 1 + _JITTER + self.error[holes] / sill
        matrix[..., size, size] = 0
        return matrix

    def right_sides(self, distance: Array) -> Array:
        """For targets at these distances (targets, k) from their holes."""
        covariance = self.variogram.covariance(distance) / self.variogram.sill
        covariance[distance < SAME_POINT] = 1
        return np.column_stack([covariance, np.ones(len(distance))])

    def predict(self, targets: Array) -> tuple[Array, Array]:
        """Mean and variance."""
        mean, variance = np.empty(len(targets)), np.empty(len(targets))
        for part in self._parts(len(targets), self.is_global):
            if self.is_global:
                right = self.right_sides(cdist(targets[part], self.points))
                weights, values = right @ self._global_inverse, self.values
            else:
                holes = self.neighbourhoods(targets[part])
                offset = self.points[holes] - targets[part, None]
                right = self.right_sides(np.linalg.norm(offset, axis=2))
                weights, values = self._solve(holes, right), self.values[holes]
            mean[part] = (weights[:, :-1] * values).sum(axis=1)
            variance[part] = 1 - (weights * right).sum(axis=1)
        return mean, self.variogram.sill * np.maximum(variance, 0)

    def leave_one_out(self, which: Indices) -> tuple[Array, Array]:
        """Mean and variance at these holes from the others (a column of the inverse gives both)."""
        residual, precision = np.empty(len(which)), np.empty(len(which))
        if self.is_global:
            inverse = self._global_inverse
            residual, precision = inverse[which, :-1] @ self.values, inverse[which, which]
        else:
            for part in self._parts(len(which), False):
                holes = self.neighbourhoods(self.points[which[part]])
                own = np.column_stack([holes == which[part, None], np.zeros(len(holes))])
                column = self._solve(holes, own)
                residual[part] = (column[:, :-1] * self.values[holes]).sum(axis=1)
                precision[part] = (column * own).sum(axis=1)
        variance = self.variogram.sill / precision - self.error[which]
        least = _JITTER * self.variogram.sill
        return self.values[which] - residual / precision, np.maximum(variance, least)

    def with_bounds_resolved(self, depth: Array) -> tuple["KrigingSystem", bool]:
        """Condition on "rock lies below `depth`" at the lower bounds; also says if that converged.

        Expectation propagation: each bound becomes the value and error that give the kriging there
        the mean and variance of the other holes' estimate, truncated at the bound. A bound well
        above the expected rock thus changes nothing, and a deep one pushes the rock down.
        """
        which = np.flatnonzero(self.lower_bound)
        if not len(which):
            return self, True
        sill, bound = self.variogram.sill, depth[which]
        precision = np.full(len(which), 1 / sill)
        weighted = precision * bound
        for _ in range(200):
            values, error = depth.copy(), np.zeros(len(depth))
            values[which], error[which] = weighted / precision, 1 / precision
            system = replace(self, values=values, error=error)
            mean, variance = system.leave_one_out(which)
            shift, kept = _truncation((bound - mean) / np.sqrt(variance))
            expected = mean + shift * np.sqrt(variance)
            present = 1 / (1 / variance + precision)
            misfit = np.abs(present * (mean / variance + weighted) - expected)
            misfit += np.abs(np.sqrt(present) - np.sqrt(kept * variance))
            if misfit.max() < 2e-3 * sill**0.5:
                return system, True
            wanted = np.maximum((1 / kept - 1) / variance, 1 / (_IGNORED * sill))
            # Half steps, since neighbouring bounds all move at once.
            precision = (precision + wanted) / 2
            weighted = (weighted + wanted * expected + (expected - mean) / variance) / 2
        return system, False

    def _parts(self, count: int, shared_matrix: bool) -> list[slice]:
        size = sum(min(self.neighbours, len(members)) for members, _ in self._groups)
        step = max(1, _CHUNK // (4 * size if shared_matrix else size * size))
        return [slice(start, start + step) for start in range(0, count, step)]

    def _solve(self, holes: Indices, right: Array) -> Array:
        # Targets that follow each other on a line or a raster's row mostly share their holes.
        is_new = np.r_[True, (holes[1:] != holes[:-1]).any(axis=1)]
        matrices, own = self.matrices(holes[is_new]), np.cumsum(is_new) - 1
        if is_new.mean() > 0.3:
            return np.linalg.solve(matrices[own], right[..., None])[..., 0]
        return (np.linalg.inv(matrices)[own] @ right[..., None])[..., 0]


def _truncation(limit: Array) -> tuple[Array, Array]:
    """Mean and variance of a standard normal variable that is known to exceed `limit`."""
    mean = np.sqrt(2 / np.pi) / erfcx(np.maximum(limit, -20) / np.sqrt(2))
    variance = np.where(limit > 100, np.maximum(limit, 100) ** -2.0, 1 + mean * (limit - mean))
    return mean, variance
