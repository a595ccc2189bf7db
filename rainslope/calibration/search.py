"""The values that fit best, by scipy's trust-region least squares."""

import numpy as np
from scipy import optimize

from rainslope.arrays import Array
from rainslope.calibration.misfit import TrialMisfit
from rainslope.calibration.trials import Trial, Trials

# In the unit cube. Shorter ones would measure the noise of adaptive time steps.
WIDE_STEP, FINE_STEP = 0.03, 0.01
# A slight pull towards the study's own values chooses among those that fit equally well.
_PULL = 0.5
_LEAST_COST = 10.0  # added, so that the relative tolerance ends a search whose cost tends to zero
_NO_WORSE = 0.005  # of cost


def pulled_cost(trials: Trials, misfit: TrialMisfit, trial: Trial) -> float:
    pull = _PULL * (np.array(trial.point) - trials.space.start)
    return misfit.cost(trial) + float(pull @ pull) / 2


def slopes_at(trials: Trials, misfit: TrialMisfit, point: Array, step: float) -> Array:
    """Of the signed misfits, by each parameter. Where a trial fails, the other side is tried."""
    here, steps = misfit.signed(trials.at(point)), np.where(point + step <= 1, step, -step)
    slopes, missing = np.zeros((len(here), len(point))), list(range(len(point)))
    for side in (steps, -steps):
        moved = (point + np.diag(side)).clip(0, 1)
        missing = [n for n in missing if abs(moved[n, n] - point[n]) > step / 10]
        for n, trial in zip(list(missing), trials.run(list(moved[missing])), strict=True):
            if not trial.failure:
                slopes[:, n] = (misfit.signed(trial) - here) / (moved[n, n] - point[n])
                missing.remove(n)
    return slopes


def search(trials: Trials, misfit: TrialMisfit, start: Trial, step: float, most: int) -> Trial:
    """In at most so many steps, from a trial that did not fail."""
    own, count = trials.space.start, len(misfit.signed(start))

    # The cube runs from 1 to 2 here, since the first trust region is as large as x.
    def residuals(x: Array) -> Array:
        trial = trials.at(x - 1)
        misfits = np.full(count, np.inf) if trial.failure else misfit.counted(misfit.signed(trial))
        return np.concatenate([misfits, _PULL * (x - 1 - own), [np.sqrt(2 * _LEAST_COST)]])

    def jacobian(x: Array) -> Array:
        signed = misfit.signed(trials.at(x - 1))
        slopes = (
            slopes_at(trials, misfit, x - 1, step) * (misfit.counted(signed) == signed)[:, None]
        )
        return np.vstack([slopes, _PULL * np.eye(len(x)), np.zeros(len(x))])

    first = np.array(start.point) + 1
    limits = {"ftol": 5e-4, "xtol": 2e-4, "max_nfev": most}
    return trials.at(optimize.least_squares(residuals, first, jacobian, (1, 2), **limits).x - 1)


def with_own_values_kept(trials: Trials, misfit: TrialMisfit, best: Trial) -> Trial:
    """A value on which no observation depends must not stay where a search happened to be."""
    for n, own in enumerate(trials.space.start):
        point = np.array(best.point)
        point[n] = own
        if misfit.cost(trial := trials.at(point)) <= misfit.cost(best) + _NO_WORSE:
            best = trial
    return best
