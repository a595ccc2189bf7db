"""Finds the rainfall thresholds of a batch's sections, from one antecedent state."""

from functools import partial

from rainslope.config.units import HOUR
from rainslope.model.flow import Flow
from rainslope.model.section import Section
from rainslope.model.slope import SlopeModel
from rainslope.notices import one_of_each_kind
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.progress import Progress
from rainslope.stages.thresholds import FindThresholds
from rainslope.store.meshes import read_mesh
from rainslope.store.records import Entry, Record, read_entries
from rainslope.uncertainty import roots
from rainslope.uncertainty.design_storms import DesignStorms


def find_thresholds(stage: FindThresholds) -> None:
    tasks = [
        Task(
            entry,
            stage.files(entry.name).thresholds(stage.antecedent),
            partial(_find, entry, stage),
        )
        for entry in read_entries(stage.inputs["sections"][0], stage.sections)
    ]
    run_batch(
        stage, stage.title("thresholds", stage.antecedent), tasks, effort=len(stage.durations)
    )


def _find(entry: Entry, stage: FindThresholds) -> Record:
    files, durations = stage.files(entry.name), stage.durations
    section = Section.read(files.profile)
    flow = Flow(section, read_mesh(files.mesh), stage.flow, entry.traced)
    storms = DesignStorms(flow, SlopeModel(entry.name, section, flow.mesh, stage.slope))
    progress = Progress(f"thresholds, {entry.name}")

    def lowest_fs(duration: float, intensity: float) -> float:
        progress(len(durations) - durations.index(duration) - 1, len(durations), "durations")
        return storms.lowest_fs(duration, intensity)

    fs_initial = float(storms.before_rain.fs[0])
    if fs_initial <= 1:
        found = [roots.Threshold(duration, "unstable_before_rain") for duration in durations]
    else:
        found = roots.find_thresholds(lowest_fs, durations, stage.max_intensity)
    return {"fs_initial": fs_initial, "thresholds": [_row(one, storms) for one in found]}


def _row(threshold: roots.Threshold, storms: DesignStorms) -> Record:
    stood = storms.strongest_withstood(threshold.duration)
    trials = [t for t in storms.trials if t.duration == threshold.duration or t is stood]
    # The trials nearest to failure come first, so that a warning has their numbers.
    nearest = sorted(trials, key=lambda trial: abs(trial.fs - 1))
    warnings = [warning for trial in nearest for warning in trial.warnings]
    unproven = threshold.status == "never_fails" and stood and stood.still_falling
    cause = "FS is still falling ten years after the strongest rain, so the slope may yet fail"
    return {
        "duration_h": threshold.duration / HOUR,
        "intensity_mm_h": threshold.intensity and threshold.intensity * 1000 * HOUR,
        "status": threshold.status,
        "runs": threshold.runs,
        "fs_withstood": stood and float(stood.fs),
        "followed_h": stood and float(stood.followed / HOUR),
        "warnings": one_of_each_kind(warnings if trials else storms.before_rain.warnings),
    } | ({"status": "failed", "message": cause} if unproven else {})


if __name__ == "__main__":
    run_step(find_thresholds)
