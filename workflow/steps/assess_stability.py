"""Finds FS through one scenario on a batch's sections, by each method."""

from functools import partial
from pathlib import Path

import numpy as np

import seepage
from workflow.errors import SectionError
from workflow.files import read_json
from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job, Progress, run_step
from workflow.model.history import assess
from workflow.model.section import Array, Section, height
from workflow.model.slope import SlopeModel, load_method
from workflow.schema.units import HOUR
from workflow.store.assessment import Assessment
from workflow.store.layout import SectionFiles
from workflow.store.meshes import read_mesh
from workflow.store.records import Record, Settings, read_entries
from workflow.store.series import read_series
from workflow.store.tables import write_table

_COLUMNS = ("time_h", "fs", "slip_from_m", "slip_to_m", "slip_depth_m")


def assess_stability(job: Job) -> None:
    scenario, tasks = job.settings["scenario"], []
    for entry in read_entries(job.source):
        files = SectionFiles(entry.name).scenario(scenario)
        for method in job.settings["methods"]:
            label = method["label"]
            compute = partial(_assess, entry.name, method, job.settings)
            outputs = [files.surfaces(label), files.fs_table(label)]
            record = files.stability_record(label)
            tasks.append(Task(entry, entry.next_key(method), record, compute, outputs, label))
    run_batch(job, f"stability, {scenario}", tasks)


def _assess(name: str, method: Settings, settings: Settings) -> Record:
    section_files = SectionFiles(name)
    files = section_files.scenario(settings["scenario"])
    section = Section.read(section_files.profile)
    model = SlopeModel(name, section, seepage.Mesh(**read_mesh(section_files.mesh)), settings)
    (times,) = read_series(files.pressure, "time")
    progress = Progress(f"stability, {settings['scenario']}, {name}")

    def pressures(window: slice) -> Array:
        progress(times[window.start] / HOUR, times[-1] / HOUR, "h")
        return read_series(files.pressure, "pressure_head", at=window)[0]

    flow = read_json(files.seepage_record)
    assessment, notes = assess(model, load_method(method), times, pressures, flow)
    if not np.all(assessment.fs >= 0):
        raise SectionError(f"{method['label']} gave an FS that is negative or not a number")
    assessment.write(files.surfaces(method["label"]))
    _write_fs_table(files.fs_table(method["label"]), assessment, section)
    failure, slides = notes.pop("failure"), np.isfinite(assessment.fs.min())
    return notes | {
        "fs_initial": float(assessment.fs[0]),
        "fs_min": float(assessment.fs.min()),
        "t_fs_min_h": float(times[assessment.worst] / HOUR) if slides else None,
        "t_failure_h": None if failure is None else float(failure / HOUR),
    }


def _write_fs_table(path: Path, assessment: Assessment, section: Section) -> None:
    rows = []
    for time, fs, surface in zip(assessment.times, assessment.fs, assessment.surfaces, strict=True):
        values = [time / HOUR, fs]
        if len(surface):
            x, z = surface.T
            values += [x.min(), x.max(), np.max(height(section.profile.ground, x) - z)]
        rows.append(dict(zip(_COLUMNS, values, strict=False)))
    write_table(path, _COLUMNS, rows)


if __name__ == "__main__":
    run_step(assess_stability)
