"""Finds FS through one scenario on a batch's sections, by one method."""

from functools import partial
from pathlib import Path

import numpy as np

import seepage
from rainslope.arrays import Array
from rainslope.config.units import HOUR
from rainslope.files import read_json
from rainslope.model.history import assess
from rainslope.model.section import Section, height
from rainslope.model.slope import SlopeModel
from rainslope.model.verdict import Judgement
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.progress import Progress
from rainslope.stages.stability import AssessStability
from rainslope.store.assessment import Assessment
from rainslope.store.meshes import read_mesh
from rainslope.store.records import Record, read_entries
from rainslope.store.series import read_series
from rainslope.store.slices import write_slices
from rainslope.store.tables import write_table

_COLUMNS = ("time_h", "fs", "slip_from_m", "slip_to_m", "slip_depth_m")


def assess_stability(stage: AssessStability) -> None:
    label, tasks = stage.slope.stability.method[0].title, []
    for entry in read_entries(stage.inputs["sections"][0]):
        files = stage.files(entry.name).scenario(stage.scenario)
        outputs = [files.surfaces(label), files.fs_table(label)]
        outputs += [files.slices(label), files.slices(label, factored=True)]
        compute = partial(_assess, entry.name, label, stage)
        tasks.append(Task(entry, files.stability_record(label), compute, outputs))
    run_batch(stage, stage.title("stability", stage.scenario, label), tasks)


def _assess(name: str, label: str, stage: AssessStability) -> Record:
    section_files = stage.files(name)
    files, section = section_files.scenario(stage.scenario), Section.read(section_files.profile)
    model = SlopeModel(name, section, seepage.Mesh(**read_mesh(section_files.mesh)), stage.slope)
    (times,) = read_series(files.pressure, "time")
    progress = Progress(f"stability, {stage.scenario}, {name}")

    def pressures(window: slice) -> Array:
        progress(times[window.start] / HOUR, times[-1] / HOUR, "h")
        return read_series(files.pressure, "pressure_head", at=window)[0]

    flow = read_json(files.seepage_record)
    assessment, notes = assess(model, times, pressures, flow)
    assessment.write(files.surfaces(label))
    _write_fs_table(files.fs_table(label), assessment, section)
    failure, slides = notes.pop("failure"), np.isfinite(assessment.fs.min())
    judgement, surfaces = Judgement.of(model, float(assessment.fs.min()), times, pressures), {}
    for key, table in (("surface", notes.pop("slices")), ("factored_surface", judgement.slices)):
        if table is not None:
            path = files.slices(label, factored=key != "surface")
            surfaces[key] = write_slices(path, table, model.layers.soils)
    record = notes | {
        "fs_initial": float(assessment.fs[0]),
        "fs_min": float(assessment.fs.min()),
        "t_fs_min_h": float(times[assessment.worst] / HOUR) if slides else None,
        "t_failure_h": None if failure is None else float(failure / HOUR),
    }
    return record | surfaces | judgement.record(record)


def _write_fs_table(path: Path, assessment: Assessment, section: Section) -> None:
    rows, ground = [], section.profile.ground
    extents: dict[int, list[float]] = {}  # many times share one surface
    for time, fs, surface in zip(assessment.times, assessment.fs, assessment.surfaces, strict=True):
        if len(surface) and id(surface) not in extents:
            x, z = surface.T
            extents[id(surface)] = [x.min(), x.max(), np.max(height(ground, x) - z)]
        values = [time / HOUR, fs, *extents.get(id(surface), ())]
        rows.append(dict(zip(_COLUMNS, values, strict=False)))
    write_table(path, _COLUMNS, rows)


if __name__ == "__main__":
    run_step(assess_stability)
