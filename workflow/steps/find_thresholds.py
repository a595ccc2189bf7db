"""Finds the rainfall thresholds of a batch's sections, from each antecedent state."""

from functools import partial

from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job, Progress, run_step
from workflow.model.flow import Flow
from workflow.model.section import Section
from workflow.model.slope import SlopeModel, load_method
from workflow.schema.flow import Initial
from workflow.schema.units import HOUR
from workflow.store.layout import SectionFiles
from workflow.store.meshes import read_mesh
from workflow.store.records import Record, Settings, chosen, read_entries
from workflow.uncertainty import roots
from workflow.uncertainty.design_storms import DesignStorms


def find_thresholds(job: Job) -> None:
    tasks = []
    for entry in chosen(read_entries(job.source), job.settings["sections"]):
        for name, state in job.settings["antecedent"].items():
            compute = partial(_find, entry.name, state["initial"], job.settings)
            record = SectionFiles(entry.name).thresholds(name)
            tasks.append(Task(entry, entry.next_key(state), record, compute, detail=name))
    run_batch(job, "thresholds", tasks, effort=len(job.settings["durations"]))


def _find(name: str, initial: Settings, settings: Settings) -> Record:
    files, durations = SectionFiles(name), sorted(set(settings["durations"]))
    section = Section.read(files.profile)
    flow = Flow(section, read_mesh(files.mesh), settings)
    model = SlopeModel(name, section, flow.mesh, settings)
    pressure = flow.initial_pressure(Initial.model_validate(initial))
    storms = DesignStorms(flow, model, load_method(settings["method"]), pressure)
    progress = Progress(f"thresholds, {name}")

    def lowest_fs(duration: float, intensity: float) -> float:
        progress(len(durations) - durations.index(duration) - 1, len(durations), "durations")
        return storms.lowest_fs(duration, intensity)

    fs_initial = storms.fs_before_rain()
    if fs_initial <= 1:
        found = [roots.Threshold(duration, "unstable_before_rain") for duration in durations]
    else:
        found = roots.find_thresholds(lowest_fs, durations, settings["max_intensity"])
    rows = [
        {
            "duration_h": threshold.duration / HOUR,
            "intensity_mm_h": threshold.intensity and threshold.intensity * 1000 * HOUR,
            "status": threshold.status,
            "runs": threshold.runs,
        }
        for threshold in found
    ]
    return {"fs_initial": fs_initial, "thresholds": rows, "warnings": list(storms.warnings)}


if __name__ == "__main__":
    run_step(find_thresholds)
