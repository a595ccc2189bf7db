"""Searches for the best values: from one start, without one fold, or from the best so far."""

import numpy as np

from rainslope.calibration.misfit import TrialMisfit
from rainslope.calibration.search import (
    FINE_STEP,
    WIDE_STEP,
    pulled_cost,
    search,
    slopes_at,
    with_own_values_kept,
)
from rainslope.calibration.trials import Trial, Trials
from rainslope.errors import InputError
from rainslope.files import read_json
from rainslope.pipeline.step import run_step
from rainslope.progress import say
from rainslope.stages.calibration import FitParameters

_STEPS, _FINAL_STEPS, _WEIGHINGS = 16, 8, 2


def fit_parameters(stage: FitParameters) -> None:
    trials, config = Trials(stage), stage.study.calibration
    assert config
    misfit = TrialMisfit.before_any_fit(trials.observed, config, stage.fold)
    if searches := stage.inputs.get("searches"):
        ends = [trials.at(np.array(read_json(path)["best"])) for path in searches]
        best, misfit = _finished(
            trials, misfit, min(ends, key=lambda t: pulled_cost(trials, misfit, t))
        )
    else:
        best = search(trials, misfit, _start(trials, misfit, stage.start), WIDE_STEP, _STEPS)
    if stage.start is None:
        trials.at(np.array(best.point), "whole")
    say(f"  calibration, {stage.job}: a misfit of {misfit.cost(best):.4g}")
    trials.finish(best=best.point, weights=misfit.weights)


def _start(trials: Trials, misfit: TrialMisfit, number: int | None) -> Trial:
    """The first is the study's own values, and the others are the best explored ones."""
    own = trials.at(trials.space.start)
    explored = [one for one in trials.known.values() if one.point and not one.failure]
    if not explored:
        cure = "Narrow the bounds, and check that `rainslope run` can solve the study."
        raise InputError("calibration", "", f"every trial failed. The first: {own.failure}", cure)
    ranked = sorted(explored, key=lambda one: (one is not own or number is None, misfit.cost(one)))
    return ranked[(number or 0) % len(ranked)]


def _finished(trials: Trials, misfit: TrialMisfit, best: Trial) -> tuple[Trial, TrialMisfit]:
    """With the sensors weighed by their errors, and the trials that the intervals will need."""
    space, sensors = trials.space, trials.observed.sensors
    for _ in range(_WEIGHINGS if sensors else 1):
        misfit = misfit.weighed_by(best)
        best = search(trials, misfit, best, FINE_STEP, _FINAL_STEPS)
    best = with_own_values_kept(trials, misfit, best)
    slopes_at(trials, misfit, np.array(best.point), FINE_STEP)
    if sensors and not all(one.is_strength(trials.study) for one in space.parameters):
        trials.at(np.array(best.point), "finer")
    return best, misfit.weighed_by(best)


if __name__ == "__main__":
    run_step(fit_parameters)
