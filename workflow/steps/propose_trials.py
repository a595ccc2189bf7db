"""Samples the values that fit, as far as the trials so far tell them."""

from rainslope.calibration.posterior import Emulator, Fit
from rainslope.calibration.trials import Trials, trials_of
from rainslope.pipeline.step import run_step
from rainslope.stages.calibration import FINAL_SEARCH, ProposeTrials, round_size


def propose_trials(stage: ProposeTrials) -> None:
    trials, drawn = Trials(stage), trials_of(stage.inputs["rounds"])
    assert stage.study.calibration
    emulator = Emulator(Fit.read(trials, FINAL_SEARCH), drawn)
    samples = emulator.sample(
        stage.study.calibration.seed + len(drawn), round_size(stage.study, stage.job)
    )
    trials.finish(samples=samples.round(6).tolist())


if __name__ == "__main__":
    run_step(propose_trials)
