"""Repeats the sections with the lowest FS on a finer mesh, time step and search."""

import tempfile
from functools import partial
from pathlib import Path

from rainslope.config.units import HOUR
from rainslope.model.flow import Flow
from rainslope.model.flow_run import FlowRun
from rainslope.model.history import assess
from rainslope.model.mesh import mesh_of
from rainslope.model.mesh_outlines import outlines_of
from rainslope.model.section import Section
from rainslope.model.slope import SlopeModel
from rainslope.model.starts import LeadUp
from rainslope.model.storms import Storm
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.progress import Progress
from rainslope.stages.refinement import RefineSections
from rainslope.store import layout
from rainslope.store.layout import SectionFiles
from rainslope.store.meshes import mesh_arrays
from rainslope.store.records import Entry, Record, read_entries, read_record
from rainslope.store.series import pressure_writer, read_series


def refine_sections(stage: RefineSections) -> None:
    storm, label = Storm.read(stage.inputs["storm"][0]), stage.slope.stability.method[0].title
    assessed = []
    for manifest, owners in zip(stage.inputs["sections"], stage.owners, strict=True):
        for entry in (entry for entry in read_entries(manifest) if not entry.failure):
            own = SectionFiles(entry.name, owners=owners)
            files, lead_up = own.scenario(stage.scenario), LeadUp.of(stage.inputs, owners)
            compute = partial(_repeat, entry, own, storm, lead_up, stage)
            task = Task(entry, files.refinement_record(label), compute)
            assessed.append((read_record(files.stability_record(label))["fs_min"], task))
    tasks = [task for _, task in sorted(assessed, key=lambda pair: pair[0])[: stage.count]]
    design = stage.owners[0].get(stage.rule)
    title = f"refinement, {stage.scenario}, {label}" + (f", design {design}" if design else "")
    run_batch(stage, title, tasks, effort=2 * stage.factor**3)


def _repeat(
    entry: Entry, files: SectionFiles, storm: Storm, lead_up: LeadUp, stage: RefineSections
) -> Record:
    section = Section.read(files.profile)
    mesh = mesh_of(section, stage.flow.strata, stage.mesh, outlines_of(stage.flow.works))
    flow = Flow(section, mesh_arrays(mesh), stage.flow, entry.traced)
    run = FlowRun(flow, storm, flow.config.output_every, lead_up.heads(flow))
    progress = Progress(f"refinement, {stage.scenario}, {entry.name}")
    # The pressures go through a file, as those of a long record may not fit in memory.
    with tempfile.TemporaryDirectory(dir=layout.STATE) as folder:
        with pressure_writer(path := Path(folder, "pressure.nc"), flow.mesh) as write:
            for state in run:
                write(state)
                progress(state.time / HOUR, max(storm.ends, state.time) / HOUR, "h")
        seepage = run.record()
        assessment, notes = assess(
            SlopeModel(entry.name, section, flow.mesh, stage.slope),
            read_series(path, "time")[0],
            lambda window: read_series(path, "pressure_head", at=window)[0],
            seepage,
        )
    return {
        "fs_min_refined": float(assessment.fs.min()),
        "t_failure_refined_h": notes["failure"] and notes["failure"] / HOUR,
        "cells_refined": len(mesh.triangles),
        "warnings": [*mesh.warnings, *seepage["warnings"], *notes["warnings"]],
    }


if __name__ == "__main__":
    run_step(refine_sections)
