"""Reads every input, and keeps what was understood for the tables and the report."""

from rainslope.checks.study import check_study
from rainslope.config.source import Source
from rainslope.files import write_json
from rainslope.pipeline.step import run_step
from rainslope.progress import log
from rainslope.stages.inputs import CHECKED, CheckInputs


def check_inputs(stage: CheckInputs) -> None:
    checked = check_study(Source.from_record(stage.source))
    for warning in checked.findings.warnings:
        log.warning(warning)
    found = {
        "understood": checked.findings.understood,
        "warnings": checked.findings.warnings,
        "inventory": checked.ground.inventory,
        "piezometers": checked.sensors,
        "points": checked.points,
    }
    checked.findings.rain.remove_others()
    write_json(CHECKED, found)


if __name__ == "__main__":
    run_step(check_inputs)
