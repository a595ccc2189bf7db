"""Variograms of depth to bedrock: the model, its estimate from boreholes, and the fit."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rainslope.arrays import Array

# gstools' class, and its `rescale` that makes `len_scale` the practical range.
_GSTOOLS = {
    "exponential": ("Exponential", 3.0),
    "spherical": ("Spherical", 1.0),
    "gaussian": ("Gaussian", 3.0**0.5),
}
_MIN_PAIRS = 5


@dataclass(frozen=True)
class Variogram:
    """`sill` (m2) includes the nugget. At `range` (m) the correlation is 5%, or 0 if spherical."""

    model: str
    sill: float
    range: float
    nugget: float = 0.0

    def __post_init__(self) -> None:
        check_family(self.model)
        if not (0 < self.sill < np.inf and 0 < self.range < np.inf):
            raise ValueError("a variogram's sill and range must be positive")
        if not 0 <= self.nugget <= self.sill:
            raise ValueError("a variogram's nugget must lie between 0 and its sill")

    def covariance(self, distance: Array) -> Array:
        """Covariance of two distinct points, so without the nugget.

        Written out because importing gstools costs each job more than its kriging does.
        """
        h = distance / self.range
        if self.model == "spherical":
            h = np.minimum(h, 1.0)
            correlation = 1 - h * (1.5 - 0.5 * h * h)
        else:
            correlation = np.exp(-3 * (h if self.model == "exponential" else h * h))
        return (self.sill - self.nugget) * correlation

    def gamma(self, distance: Array) -> Array:
        """Semivariance of two distinct points."""
        return self.sill - self.covariance(distance)


@dataclass(frozen=True)
class EmpiricalVariogram:
    lag: Array
    gamma: Array
    pairs: NDArray[np.int64]


def check_family(model: str) -> None:
    if model not in _GSTOOLS:
        raise ValueError(f"unknown variogram model {model!r}; choose from {', '.join(_GSTOOLS)}")


def extent(points: Array) -> float:
    return float(np.hypot(*np.ptp(points, axis=0)))


def estimate(points: Array, depth: Array) -> EmpiricalVariogram:
    """Matheron's estimator, in bins that are finest at the short lags that kriging leans on."""
    count = len(points)
    if count < 2:
        return EmpiricalVariogram(np.empty(0), np.empty(0), np.empty(0, dtype=np.int64))
    longest = extent(points) / 2
    if count > 200:
        # In a region, lags far beyond a kriging neighbourhood would swamp those within it.
        probes = points[:: max(1, count // 500)]
        longest = min(longest, 3 * float(np.median(KDTree(points).query(probes, k=[50])[0])))
    edges = longest * np.linspace(0, 1, int(np.clip(1.5 * count**0.5, 4, 18)) + 1) ** 1.5
    # gstools visits every pair for every bin; a tree sums (a - b)^2 / 2 over near pairs only.
    tree, value, ones = KDTree(points), depth - depth.mean(), np.ones(count)
    both_ways, squares, products = (
        tree.count_neighbors(tree, edges, weights=weights, cumulative=False)[1:]
        for weights in ((ones, ones), (value**2, ones), (value, value))
    )
    gamma = np.maximum(squares - products, 0) / np.maximum(both_ways, 1)
    return _pooled((edges[:-1] + edges[1:]) / 2, gamma, np.rint(both_ways / 2).astype(np.int64))


def _pooled(lag: Array, gamma: Array, pairs: NDArray[np.int64]) -> EmpiricalVariogram:
    """Join each bin of too few pairs to the next."""
    group, filled = np.zeros(len(lag), dtype=int), 0
    for i in range(1, len(lag)):
        filled += pairs[i - 1]
        group[i] = group[i - 1] + (filled >= _MIN_PAIRS)
        filled *= filled < _MIN_PAIRS
    total, lags, gammas = (np.bincount(group, pairs * value) for value in (1, lag, gamma))
    used = total > 0
    return EmpiricalVariogram(
        lags[used] / total[used], gammas[used] / total[used], total[used].astype(np.int64)
    )


def fit(empirical: EmpiricalVariogram, model: str) -> Variogram | None:
    """Least squares with weights of pairs over lag. None where the bins cannot carry a fit."""
    import gstools

    if len(empirical.lag) < 3 or empirical.gamma.max() <= 0:
        return None
    # In scaled units the optimizer's tolerances suit any site.
    length, variance = empirical.lag[-1], np.average(empirical.gamma, weights=empirical.pairs)
    lag, gamma = empirical.lag / length, empirical.gamma / variance
    name, rescale = _GSTOOLS[model]
    fitted = getattr(gstools, name)(dim=2, rescale=rescale, nugget=0.1)
    # Without a nugget a Gaussian model swings far beyond its data.
    least_nugget = 0.01 if model == "gaussian" else 0.0
    fitted.set_arg_bounds(
        var=[1e-6, 20.0], len_scale=[lag[0], 4.0], nugget=[least_nugget, 2.0, "cc"]
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the parameters' covariance, which is not used
            fitted.fit_variogram(
                lag,
                gamma,
                weights=np.sqrt(empirical.pairs / lag),
                loss="linear",
                init_guess={"var": 0.9, "len_scale": (lag[0] + 1) / 2, "nugget": 0.1},
                max_eval=2000,
            )
    except RuntimeError:
        return None
    nugget = fitted.nugget if fitted.nugget > 1e-6 else 0.0
    return Variogram(
        model=model,
        sill=float((fitted.var + nugget) * variance),
        range=float(fitted.len_scale * length),
        nugget=float(nugget * variance),
    )


def assume(points: Array, depth: Array, model: str) -> Variogram:
    """A stand-in for data that show no structure: their variance, reached across their extent."""
    sill = float(np.var(depth, ddof=1)) if len(depth) > 1 else 0.0
    if len(depth) < 3:
        sill = max(sill, float(depth.mean() / 2) ** 2)
    sill = max(sill, 0.01**2)
    return Variogram(
        model=model,
        sill=sill,
        range=extent(points) or 100.0,
        nugget=0.01 * sill if model == "gaussian" else 0.0,
    )
