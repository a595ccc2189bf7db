"""Writes a calibration's tables, and the config that has its values."""

from rainslope.calibration.calibrated_config import write_calibrated_config
from rainslope.calibration.summary import CalibrationSummary
from rainslope.files import write_json
from rainslope.pipeline.step import run_step
from rainslope.stages.calibration import SummarizeCalibration
from rainslope.store import layout, tables


def summarize_calibration(stage: SummarizeCalibration) -> None:
    summary = CalibrationSummary(stage)
    found, space, drawn = summary.record(), summary.space, summary.ensemble_columns
    tables.write_table(layout.PARAMETERS, list(found["parameters"][0]), found["parameters"])
    tables.write_table(
        layout.ENSEMBLE, drawn, map(summary.values_of, [summary.fit.best, *summary.members])
    )
    tables.write_table(layout.SKILL, tables.SKILL_COLUMNS, found["skill"])
    tables.write_table(layout.SERIES, tables.SERIES_COLUMNS, summary.series_rows())
    tables.write_table(layout.TRIALS, [*tables.TRIAL_COLUMNS, *space.columns], summary.trial_rows())
    best = {
        one: row["value"] for one, row in zip(space.parameters, found["parameters"], strict=True)
    }
    offsets = {sensor["name"]: sensor["fitted_offset"] for sensor in found["sensors"]}
    has_ensemble = bool(summary.members and drawn)
    found["warnings"] += write_calibrated_config(stage.study, best, offsets, has_ensemble)
    about = {"format_version": layout.FORMAT_VERSION, "title": stage.study.title}
    write_json(layout.CALIBRATION_SUMMARY, about | found)


if __name__ == "__main__":
    run_step(summarize_calibration)
