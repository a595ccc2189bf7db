"""Reads the observations, and runs the study as it is."""

from rainslope.calibration.trials import OWN_SEEPAGE, Trials
from rainslope.checks.study import check_study
from rainslope.config.source import Source
from rainslope.files import remove
from rainslope.pipeline.step import run_step
from rainslope.stages.calibration import StartCalibration
from rainslope.store import layout


def start_calibration(stage: StartCalibration) -> None:
    remove(layout.TRIAL_RESULTS)  # they are of another study
    checked = check_study(Source.of(stage.study.as_given()), "calibrate")
    assert checked.observations
    trials = Trials(stage, checked.observations)
    trials.at(None, "whole")
    trials.at(None)
    trials.memo.write_seepage(OWN_SEEPAGE)
    trials.finish(
        observations=checked.observations.model_dump(mode="json"),
        understood=checked.findings.understood,
        warnings=checked.findings.warnings,
    )


if __name__ == "__main__":
    run_step(start_calibration)
