"""Finds the rainfall thresholds of a batch's sections, from each antecedent state."""

from functools import partial

from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job, Progress, run_step
from workflow.model.flow import Flow
from workflow.model.section import Section
from workflow.model.slope import SlopeModel, load_method
from workflow.notices import one_of_each_kind
from workflow.schema.units import HOUR
from workflow.store.layout import SectionFiles
from workflow.store.meshes import read_mesh
from workflow.store.records import Entry, Record, Settings, chosen, read_entries
from workflow.uncertainty import roots
from workflow.uncertainty.design_storms import DesignStorms


def find_thresholds(job: Job) -> None:
    tasks = []
    for entry in chosen(read_entries(job.source), job.settings["sections"]):
        for name, state in job.settings["antecedent"].items():
            compute = partial(_find, entry, state["initial"], job.settings)
            record = SectionFiles(entry.name).thresholds(name)
            tasks.append(Task(entry, entry.next_key(state), record, compute, detail=name))
    run_batch(job, "thresholds", tasks, effort=len(job.settings["durations"]))


def _find(entry: Entry, initial: Settings, settings: Settings) -> Record:
    files, durations = SectionFiles(entry.name), sorted(set(settings["durations"]))
    section = Section.read(files.profile)
    flow = Flow(section, read_mesh(files.mesh), settings, entry.traced, initial)
    model = SlopeModel(entry.name, section, flow.mesh, settings)
    storms = DesignStorms(flow, model, load_method(settings["method"]))
    progress = Progress(f"thresholds, {entry.name}")

    def lowest_fs(duration: float, intensity: float) -> float:
        progress(len(durations) - durations.index(duration) - 1, len(durations), "durations")
        return storms.lowest_fs(duration, intensity)

    fs_initial = float(storms.before_rain.fs[0])
    if fs_initial <= 1:
        found = [roots.Threshold(duration, "unstable_before_rain") for duration in durations]
    else:
        found = roots.find_thresholds(lowest_fs, durations, settings["max_intensity"])
    return {"fs_initial": fs_initial, "thresholds": [_row(one, storms) for one in found]}


def _row(threshold: roots.Threshold, storms: DesignStorms) -> Record:
    stood = storms.strongest_withstood(threshold.duration)
    trials = [t for t in storms.trials if t.duration == threshold.duration or t is stood]
    # The trials nearest to failure come first, so that a warning has their numbers.
    nearest = sorted(trials, key=lambda trial: abs(trial.fs - 1))
    warnings = [warning for trial in nearest for warning in trial.warnings]
    return {
        "duration_h": threshold.duration / HOUR,
        "intensity_mm_h": threshold.intensity and threshold.intensity * 1000 * HOUR,
        "status": threshold.status,
        "runs": threshold.runs,
        "fs_withstood": stood and float(stood.fs),
        "followed_h": stood and float(stood.followed / HOUR),
        "warnings": one_of_each_kind(warnings if trials else storms.before_rain.warnings),
    }


if __name__ == "__main__":
    run_step(find_thresholds)
