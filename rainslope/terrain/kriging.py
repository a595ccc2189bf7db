"""Depth to bedrock between boreholes: ordinary kriging, its checks, and random realizations."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import gammainccinv, ndtr

from rainslope.arrays import Array
from rainslope.terrain import variogram as variograms
from rainslope.terrain.kriging_system import SAME_POINT, KrigingSystem
from rainslope.terrain.variogram import Variogram

_COINCIDENT = 0.05  # m: less than a borehole's width
_FEWEST_TO_FIT = 12
_MOST_FOR_GLOBAL = 250
_LOCAL_NEIGHBOURS = 32

Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator


@dataclass(frozen=True, eq=False)
class DepthModel:
    """Made by `fit` or `from_dict`. `depth` holds each hole's measured depth or lower bound."""

    system: KrigingSystem
    depth: Array
    warnings: tuple[str, ...] = ()
    _last_factor: dict[bytes, tuple[Array, Array, Array]] = field(default_factory=dict, repr=False)

    @classmethod
    def fit(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        depth: ArrayLike,
        lower_bound: ArrayLike | None = None,
        variogram: Variogram | None = None,
        model: str | None = None,
        neighbours: int | None = None,
    ) -> "DepthModel":
        """`lower_bound` marks the holes that stopped above rock.

        Without a `variogram`, one of the family `model` is fitted. By default every estimate uses
        all holes, or the nearest 32 where there are more than 250.
        """
        if model is not None:
            variograms.check_family(model)
        if neighbours is not None and neighbours < 2:
            raise ValueError("kriging needs at least 2 neighbours")
        points, depths, bounds, notes = _merge_coincident(*_checked(x, y, depth, lower_bound))
        if bounds.all():
            raise ValueError(
                "no hole reaches bedrock, so its depth cannot be kriged. "
                "Add one that does, or give a depth in place of the boreholes"
            )
        if neighbours is None:
            neighbours = len(points) if len(points) <= _MOST_FOR_GLOBAL else _LOCAL_NEIGHBOURS
        start = variogram or variograms.assume(points, depths, model or "exponential")
        system = KrigingSystem(points, depths, np.zeros(len(points)), bounds, start, neighbours)
        if variogram is None:
            system, remarks = _with_fitted_variogram(system, model)
            notes += remarks
        system, converged = system.with_bounds_resolved(depths)
        if not converged:
            notes.append(
                "The depth below the holes that stopped above rock is poorly determined. "
                "Add holes that reach rock near them."
            )
        fitted = cls(system, depths)
        return replace(fitted, warnings=(*notes, *fitted._doubts()))

    @property
    def variogram(self) -> Variogram:
        return self.system.variogram

    def predict(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Depth and its standard deviation in m, in the shape of `x`."""
        targets, shape = _targets(x, y)
        mean, variance = self.system.predict(targets)
        distance, nearest = self.system.tree.query(targets, distance_upper_bound=SAME_POINT)
        at = np.flatnonzero(np.isfinite(distance))
        depth, is_bound = self.depth[nearest[at]], self.system.lower_bound[nearest[at]]
        mean[at] = np.where(is_bound, np.maximum(mean[at], depth), depth)
        variance[at] *= is_bound
        return np.maximum(mean, 0).reshape(shape), np.sqrt(variance).reshape(shape)

    def distance_to_data(self, x: ArrayLike, y: ArrayLike) -> Array:
        targets, shape = _targets(x, y)
        return self.system.tree.query(targets)[0].reshape(shape)

    def warnings_at(self, x: ArrayLike, y: ArrayLike) -> tuple[str, ...]:
        """What to tell the user of a section through these points."""
        distance = self.distance_to_data(x, y)
        # A range longer than the site is itself an extrapolation.
        reach = min(self.variogram.range, variograms.extent(self.system.points) or np.inf)
        if not (distance > reach).any():
            return ()
        return (
            f"{max((distance > reach).mean(), 0.01):.0%} of the section is more than {reach:.0f} m "
            f"from any borehole (up to {distance.max():.0f} m). Its depth to bedrock there is "
            "little more than the boreholes' mean.",
        )

    def simulate(self, x: ArrayLike, y: ArrayLike, seed: Seed) -> Array:
        """One realization, with the mean and standard deviation of `predict` at every point.

        A Gaussian field with the correlation of the kriging errors is mapped to gamma
        distributions, which keep depth positive without the bias of clipping. Further calls at the
        same points reuse the factorization.
        """
        targets, shape = _targets(x, y)
        key = targets.tobytes()
        if key not in self._last_factor:
            self._last_factor.clear()
            self._last_factor[key] = (*self.predict(*targets.T), self._error_factor(targets))
        mean, std, factor = self._last_factor[key]
        normal = factor @ np.random.default_rng(seed).standard_normal(len(targets))
        depth, free = mean.copy(), (std > 0) & (mean > 0)
        scale = std[free] ** 2 / mean[free]
        depth[free] = scale * gammainccinv(mean[free] / scale, ndtr(-normal[free]))
        distance, nearest = self.system.tree.query(targets, distance_upper_bound=SAME_POINT)
        at = np.isfinite(distance)
        depth[at] = np.maximum(depth[at], self.depth[nearest[at]])
        return depth.reshape(shape)

    def diagnostics(self) -> dict[str, Any]:
        """The variograms, and each measured depth against its estimate from the other holes."""
        measured = ~self.system.lower_bound
        empirical = variograms.estimate(self.system.points, self.predict(*self.system.points.T)[0])
        lag = np.linspace(0, 1.1 * empirical.lag.max(initial=0) or self.variogram.range, 60)
        left_out = self._left_out()
        return {
            "holes": len(self.depth),
            "lower_bounds": int((~measured).sum()),
            "variogram": asdict(self.variogram),
            "empirical": {name: value.tolist() for name, value in asdict(empirical).items()},
            "curve": {"lag": lag.tolist(), "gamma": self.variogram.gamma(lag).tolist()},
            "leave_one_out": {name: value.tolist() for name, value in left_out.items()},
            "scores": _scores(**left_out),
        }

    def to_dict(self) -> dict[str, Any]:
        arrays = ("points", "values", "error", "lower_bound")
        return {name: getattr(self.system, name).tolist() for name in arrays} | {
            "depth": self.depth.tolist(),
            "variogram": asdict(self.variogram),
            "neighbours": int(self.system.neighbours),
            "warnings": list(self.warnings),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "DepthModel":
        system = KrigingSystem(
            points=np.array(saved["points"], dtype=float),
            values=np.array(saved["values"], dtype=float),
            error=np.array(saved["error"], dtype=float),
            lower_bound=np.array(saved["lower_bound"], dtype=bool),
            variogram=Variogram(**saved["variogram"]),
            neighbours=saved["neighbours"],
        )
        return cls(system, np.array(saved["depth"], dtype=float), tuple(saved["warnings"]))

    def _left_out(self) -> dict[str, Array]:
        which = np.flatnonzero(~self.system.lower_bound)
        if len(which) < 2:
            return dict.fromkeys(("measured", "predicted", "std"), np.empty(0))
        mean, variance = self.system.leave_one_out(which)
        return {
            "measured": self.depth[which],
            "predicted": np.maximum(mean, 0),
            "std": np.sqrt(variance),
        }

    def _doubts(self) -> list[str]:
        scores, doubts = _scores(**self._left_out()), []
        if (~self.system.lower_bound).sum() < _FEWEST_TO_FIT or scores["r2"] is None:
            return []
        if scores["r2"] < 0.1:
            doubts.append(
                "Kriging predicts a left-out borehole hardly better than their mean does "
                f"(R2 {scores['r2']:.2f}, error {scores['rmse']:.2g} m). The depth varies over "
                "shorter distances than the holes resolve."
            )
        if scores["standardized_rmse"] > 1.5:
            doubts.append(
                f"Errors at left-out boreholes are {scores['standardized_rmse']:.1f} times the "
                "kriging's standard deviation. Look for a wrong depth, or give a variogram with a "
                "larger sill or nugget."
            )
        return doubts

    def _error_factor(self, targets: Array) -> Array:
        """Cholesky factor of the correlation between the kriging errors at the targets."""
        system, variogram = self.system, self.variogram
        holes = np.unique(system.neighbourhoods(targets))
        right = system.right_sides(cdist(targets, system.points[holes]))
        apart = cdist(targets, targets)
        covariance = variogram.covariance(apart) / variogram.sill
        covariance -= right @ np.linalg.solve(system.matrices(holes), right.T)
        if variogram.nugget > 0:
            # As white noise the nugget would make the bedrock rougher the finer it is sampled. It
            # stands for relief that the holes are too far apart to show, so it gets that length.
            spacing = np.median(system.tree.query(system.points[holes], k=[2])[0])
            length = min(spacing, variogram.range) / 2
            covariance += variogram.nugget / variogram.sill * np.exp(-3 * (apart / length) ** 2)
        # At a measured hole the error is zero, and so is its row but for rounding.
        at_hole = system.tree.query(targets)[0] < SAME_POINT
        alone = (np.diag(covariance) < 1e-8) | (at_hole & (variogram.nugget > 0))
        covariance[alone], covariance[:, alone] = 0, 0
        covariance[alone, alone] = 1
        covariance[np.diag_indices(len(targets))] += 1e-9
        try:
            factor = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            eigenvalues, vectors = np.linalg.eigh(covariance)
            factor = vectors * np.sqrt(np.maximum(eigenvalues, 0))
        return factor / np.linalg.norm(factor, axis=1, keepdims=True)


def _targets(x: ArrayLike, y: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    east, north = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    return np.column_stack([east.ravel(), north.ravel()]), east.shape


def _checked(
    x: ArrayLike, y: ArrayLike, depth: ArrayLike, lower_bound: ArrayLike | None
) -> tuple[Array, Array, NDArray[np.bool_]]:
    points, depths = _targets(x, y)[0], np.asarray(depth, dtype=float).ravel()
    bounds = np.zeros(len(depths), bool) if lower_bound is None else np.ravel(lower_bound) != 0
    if not len(points) == len(depths) == len(bounds) > 0:
        raise ValueError("kriging needs at least one hole, each with x, y and a depth")
    if not (np.isfinite(points).all() and np.isfinite(depths).all() and (depths >= 0).all()):
        raise ValueError("every hole needs finite coordinates and a depth of 0 or more")
    return points, depths, bounds


def _merge_coincident(
    points: Array, depth: Array, lower_bound: NDArray[np.bool_]
) -> tuple[Array, Array, NDArray[np.bool_], list[str]]:
    """Holes at one place become one: their mean depth, unless one went deeper without rock."""
    depth, lower_bound = depth.copy(), lower_bound.copy()
    keep, conflicts = np.ones(len(points), dtype=bool), []
    for first, near in enumerate(KDTree(points).query_ball_point(points, _COINCIDENT)):
        if len(near) == 1 or not keep[first]:
            continue
        group = np.array([hole for hole in near if keep[hole]])
        found, stopped = depth[group[~lower_bound[group]]], depth[group[lower_bound[group]]]
        is_bound = not len(found) or stopped.max(initial=0) > found.mean()
        if len(found):
            conflicts.append((max(found.max(), stopped.max(initial=0)) - found.min(), first))
        depth[first], lower_bound[first] = stopped.max() if is_bound else found.mean(), is_bound
        keep[group] = group == first
    notes = []
    if not keep.all():
        note = f"{(~keep).sum()} of the holes coincide with another and were merged with it."
        spread, worst = max(conflicts, default=(0, 0))
        if spread > 0:
            note += (
                f" Their depths differ by up to {spread:.2f} m, at "
                f"({points[worst, 0]:.1f}, {points[worst, 1]:.1f})."
            )
        notes.append(note)
    return points[keep], depth[keep], lower_bound[keep], notes


def _with_fitted_variogram(
    system: KrigingSystem, model: str | None
) -> tuple[KrigingSystem, list[str]]:
    points, depth, measured = system.points, system.values, ~system.lower_bound
    # A first fit takes in the bounds that are evidence of deep rock; a second, every bound at the
    # depth that the first expects there.
    telling = measured | (depth > depth[measured].mean())
    variogram, notes = _best_variogram(system, telling, depth, model)
    if not measured.all():
        first = replace(system, variogram=variogram).with_bounds_resolved(depth)[0]
        expected = depth.copy()
        expected[~measured] = first.predict(points[~measured])[0]
        variogram, notes = _best_variogram(system, np.ones_like(measured), expected, model)
    return replace(system, variogram=variogram), notes


def _best_variogram(
    system: KrigingSystem, used: NDArray[np.bool_], depth: Array, model: str | None
) -> tuple[Variogram, list[str]]:
    """Of the fitted families, the one that best predicts left-out holes; or else a stand-in."""
    points, depth = system.points[used], depth[used]
    count = int((~system.lower_bound).sum())
    if count < _FEWEST_TO_FIT:
        reason = f"Only {count} of the holes reach{'es' * (count == 1)} bedrock, too few to fit"
    elif np.ptp(depth) < 1e-9:
        reason = f"Every hole gives the same depth, {depth[0]:g} m, which cannot show"
    else:
        empirical = variograms.estimate(points, depth)
        families = [model] if model else ["exponential", "spherical"]
        fits = [fit for family in families if (fit := variograms.fit(empirical, family))]
        probes, zeros = np.arange(0, len(depth), 1 + len(depth) // 1000), np.zeros(len(depth))

        def misfit(variogram: Variogram) -> float:
            trial = KrigingSystem(points, depth, zeros, zeros > 0, variogram, system.neighbours)
            return float(np.mean((trial.leave_one_out(probes)[0] - depth[probes]) ** 2))

        if fits:
            return min(fits, key=misfit), []
        reason = "The holes' layout does not allow fitting"
    assumed = variograms.assume(points, depth, model or "exponential")
    return assumed, [
        f"{reason} a variogram. One is assumed ({assumed.model}, sill {assumed.sill:.2g} m2, range "
        f"{assumed.range:.0f} m), so the standard deviation is a guess. Add holes, or give "
        "bedrock.variogram."
    ]


def _scores(measured: Array, predicted: Array, std: Array) -> dict[str, Any]:
    """None where a score is undefined."""
    if not len(measured):
        return dict.fromkeys(("rmse", "bias", "standardized_rmse", "r2"))
    error = predicted - measured
    varies = np.ptp(measured) > 1e-9
    return {
        "rmse": float(np.sqrt(np.mean(error**2))),
        "bias": float(error.mean()),
        "standardized_rmse": float(np.sqrt(np.mean((error / std) ** 2))),
        "r2": float(1 - np.mean(error**2) / measured.var()) if varies else None,
    }
