"""Samples of the values that fit, drawn by emcee from an emulator of the misfits.

The emulator is linear about the best values, and corrected by a smooth function through the trials
that were drawn from it before.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.interpolate import RBFInterpolator

from rainslope.arrays import Array
from rainslope.calibration.misfit import TrialMisfit
from rainslope.calibration.search import FINE_STEP, slopes_at
from rainslope.calibration.trials import Trial, Trials
from rainslope.files import read_json

# The mesh's error is the change on one twice as fine, times a factor: 4/3 at second order.
_MESH_FACTOR, _MESH_DOUBT = 4 / 3, 1.5  # its mean and standard deviation
_MOST_TRIALS = 300
_SMOOTHINGS = 10.0 ** np.arange(-2, 5)
_FOLDS = 4
_SAMPLES = 4000
_NEARLY_AS_GOOD = 0.05  # of the cost, which the solver's own noise can reach


@dataclass(frozen=True)
class Fit:
    """The best trial. `finer` is the change in its signed misfits on a finer mesh."""

    trials: Trials
    misfit: TrialMisfit
    best: Trial
    finer: Array

    @classmethod
    def read(cls, trials: Trials, manifest: Path) -> "Fit":
        found = read_json(manifest)
        assert trials.study.calibration
        misfit = TrialMisfit(trials.observed, trials.study.calibration, found["weights"])
        best = trials.at(np.array(found["best"]))
        other = trials.known.get((best.point, "finer"))
        finer = misfit.signed(best if other is None or other.failure else other)
        change = finer - misfit.signed(best)
        change[len(change) - misfit.limits :] = 0
        return cls(trials, misfit, best, change)

    @property
    def point(self) -> Array:
        return np.array(self.best.point)

    def excess(self, trial: Trial) -> float:
        """Of its cost over the best, where the mesh's error may make up for part of it."""

        def cost(one: Trial) -> Array:
            misfits = self.misfit.counted(self.misfit.signed(one)) + _MESH_FACTOR * self.finer
            size = self.finer @ self.finer + _MESH_DOUBT**-2
            return (misfits @ misfits - (misfits @ self.finer) ** 2 / size) / 2

        return np.inf if trial.failure else float(cost(trial) - cost(self.best))

    @property
    def allowed_excess(self) -> float:
        by_chance = stats.chi2.ppf(0.999, len(self.point) + 1) / 2
        return float(max(by_chance, _NEARLY_AS_GOOD * self.misfit.cost(self.best)))


class Emulator:
    def __init__(self, fit: Fit, drawn: list[Trial]) -> None:
        misfit, self._fit = fit.misfit, fit
        drawn = [fit.best, *(one for one in drawn[-_MOST_TRIALS:] if not one.failure)]
        points, slopes = (
            np.array([t.point for t in drawn]),
            slopes_at(fit.trials, misfit, fit.point, FINE_STEP),
        )
        rows = np.vstack([fit.finer, slopes.T, *map(misfit.signed, drawn)])
        # Only lengths count, so many misfits become a few coordinates. Limits stay as they are.
        free = rows.shape[1] - misfit.limits
        rows = np.hstack([np.transpose(np.linalg.qr(rows[:, :free].T, mode="r")), rows[:, free:]])
        count = len(fit.point)
        self._finer, self._slopes, self._at_best = rows[0], rows[1 : 1 + count], rows[1 + count]
        self._correction = None
        if len(points) > 2 * (count + 2):
            self._round = np.linalg.inv(
                np.linalg.cholesky(np.cov(points.T) + 1e-10 * np.eye(count))
            ).T
            doubts = 1 + np.array([max(fit.excess(t), 0) for t in drawn]) / fit.allowed_excess
            errors = rows[1 + count :] - self._linear(points)
            self._correction = _smooth(points @ self._round, errors, doubts)

    def log_chance(self, walkers: Array) -> Array:
        """A walker is a point of the cube, and the standard score of the mesh's factor."""
        points, score = walkers[:, :-1], walkers[:, -1]
        signed = self._linear(points) + np.outer(_MESH_FACTOR + _MESH_DOUBT * score, self._finer)
        signed += self._correction(points @ self._round) if self._correction else 0
        cost = (self._fit.misfit.counted(signed) ** 2).sum(axis=1) + score**2
        return np.where(((points >= 0) & (points <= 1)).all(axis=1), -cost / 2, -np.inf)

    def sample(self, seed: int, least: int) -> Array:
        """At least so many points of the cube, in random order."""
        import emcee

        random, count = np.random.default_rng(seed), len(self._slopes)
        walkers, steps = max(64, 4 * count), 200 + 100 * count
        covariance = np.linalg.inv(self._slopes @ self._slopes.T + 100 * np.eye(count))
        points = np.abs(random.multivariate_normal(self._fit.point, covariance, walkers))
        first = np.column_stack([1 - np.abs(1 - points), random.normal(0, 0.1, walkers)])
        moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.StretchMove(), 0.3)]
        sampler = emcee.EnsembleSampler(
            walkers, count + 1, self.log_chance, moves=moves, vectorize=True
        )
        state = emcee.State(first, random_state=np.random.RandomState(seed % 2**32).get_state())
        sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        chain = random.permutation(sampler.get_chain(flat=True, discard=steps // 2))
        return chain[: max(least, _SAMPLES), :-1]

    def _linear(self, points: Array) -> Array:
        return self._at_best + (points - self._fit.point) @ self._slopes


def _smooth(points: Array, values: Array, doubts: Array) -> RBFInterpolator:
    """As smooth as best predicts the trials left out, since the solver's steps add noise."""

    def error(smoothing: float) -> float:
        total = 0.0
        for fold in range(_FOLDS):
            out = np.arange(len(points)) % _FOLDS == fold
            through = RBFInterpolator(
                points[~out], values[~out], smoothing=smoothing * doubts[~out]
            )
            total += ((through(points[out]) - values[out]) ** 2).sum(axis=1) @ (1 / doubts[out])
        return total

    return RBFInterpolator(points, values, smoothing=min(_SMOOTHINGS, key=error) * doubts)
