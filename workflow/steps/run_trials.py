"""Runs a share of one round of trials."""

import numpy as np
from scipy.stats import qmc

from rainslope.calibration.trials import Trials
from rainslope.files import read_json
from rainslope.pipeline.step import run_step
from rainslope.stages.calibration import RunTrials, round_size


def run_trials(stage: RunTrials) -> None:
    trials, count, (part, parts) = Trials(stage), round_size(stage.study, stage.round), stage.share
    assert stage.study.calibration
    if stage.round == "explore":
        spread = qmc.LatinHypercube(len(trials.space), rng=stage.study.calibration.seed)
        points = np.vstack([trials.space.start, spread.random(count - 1)])
    else:
        points = np.array(read_json(stage.inputs["proposed"][0])["samples"][:count])
    trials.run(list(points[part::parts]))
    trials.finish()


if __name__ == "__main__":
    run_step(run_trials)
