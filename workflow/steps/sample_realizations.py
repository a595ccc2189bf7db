"""Runs a share of the realizations on a batch's sections: new bedrock, seepage and strengths."""

from dataclasses import replace
from functools import partial

import numpy as np

from rainslope.arrays import Array
from rainslope.files import atomic, read_json
from rainslope.model.flow import Flow
from rainslope.model.flow_run import FlowRun
from rainslope.model.mesh_outlines import outlines_of
from rainslope.model.section import Section
from rainslope.model.site import Site, kriged_depth
from rainslope.model.slope import SlopeModel
from rainslope.model.starts import LeadUp
from rainslope.model.storms import Storm
from rainslope.notices import one_of_each_kind
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.stages.probability import SampleRealizations
from rainslope.stages.variants import Variant
from rainslope.store.layout import ScenarioFiles
from rainslope.store.meshes import mesh_arrays, read_mesh
from rainslope.store.records import Entry, Record, digest, read_entries
from rainslope.store.series import read_series
from rainslope.uncertainty.realizations import drawn_laws, drawn_materials, histories
from rainslope.uncertainty.statistics import held_to_longest


def sample_realizations(stage: SampleRealizations) -> None:
    storm, tasks = Storm.read(stage.inputs["storm"][0]), []
    for entry in read_entries(stage.inputs["sections"][0], stage.sections):
        files = stage.files(entry.name).scenario(stage.scenario)
        for number in stage.numbers:
            compute = partial(_realize, entry, number, storm, stage)
            record, outputs = files.realization_record(number), [files.realization(number)]
            tasks.append(Task(entry, record, compute, outputs, f"realization {number}"))
    run_batch(stage, stage.title("realizations", stage.scenario), tasks)


def _realize(entry: Entry, number: int, storm: Storm, stage: SampleRealizations) -> Record:
    design, section_files = stage.design, stage.files(entry.name)
    files, inputs = section_files.scenario(stage.scenario), design.sample(number)
    section, lead_up = Section.read(section_files.profile), LeadUp.of(stage.inputs, stage.owners)
    sections = [section]
    if stage.varied:
        variant = Variant.of(stage.varied, design.member(number))
        own = {"flow": variant.scope.flow, "slope": variant.slope, "mesh": variant.study.mesh}
        stage, sections = stage.model_copy(update=own), [_cut_again(section, variant)]
        *lead_up.earlier, storm = variant.storms(stage.scenario)
    new_bedrock = bool(stage.min_cover and section.profile.plan is not None)
    if stage.min_cover and new_bedrock:
        from rainslope.uncertainty.bedrock import simulated_sections

        seed = int(digest(design.seed, number, entry.name)[:7], 16)
        sections = list(simulated_sections(sections[0], kriged_depth(), seed, stage.min_cover))
    meshes, warnings = [read_mesh(section_files.mesh)], []
    if new_bedrock or stage.varied:
        from rainslope.model.mesh import mesh_of

        works = outlines_of(stage.flow.works)
        made = [mesh_of(one, stage.flow.strata, stage.mesh, works) for one in sections]
        meshes, warnings = list(map(mesh_arrays, made)), [w for one in made for w in one.warnings]
    laws = {"laws": drawn_laws(stage.flow.laws, design, inputs[0])}
    samples = [drawn_materials(stage.slope.materials, design, row) for row in inputs]
    solved = new_bedrock or design.varies_study
    solved |= any(v.hydraulic and not v.is_certain for v in design.variables)
    found, every = [], stage.flow.seepage.output_every
    for one, mesh in zip(sections, meshes, strict=True):
        flow = Flow(one, mesh, stage.flow.model_copy(update=laws), entry.traced)
        pressures = (
            _solve(FlowRun(flow, storm, every, lead_up.heads(flow))) if solved else _stored(files)
        )
        model = SlopeModel(entry.name, one, flow.mesh, stage.slope.model_copy(update=laws))
        found.append(histories(model, samples, *pressures, storm.all_times(every)))
        warnings += found[-1].warnings
    with atomic(files.realization(number)) as scratch:
        np.savez(
            scratch,
            times=max((one.times for one in found), key=len),
            inputs=inputs,
            fs=held_to_longest([one.fs for one in found]).min(axis=0),
            lowest=held_to_longest([one.lowest for one in found]).min(axis=0),
        )
    return {"solved": solved, "bedrock": new_bedrock, "warnings": one_of_each_kind(warnings)}


def _cut_again(section: Section, variant: Variant) -> Section:
    """On the same line, and with the same widths."""
    cutting, plan = variant.cutting(section.name), section.profile.plan
    if plan is None or cutting.site is None:
        return cutting.cut(section.name)
    return replace(
        cutting.cut(section.name, Site(cutting.site), plan[:, 1:]), widths=section.widths
    )


def _solve(run: FlowRun) -> tuple[Array, Array, Record]:
    times, heads = zip(*((s.time, s.pressure_head.astype("f4")) for s in run), strict=True)
    return np.array(times), np.array(heads), run.record()


def _stored(files: ScenarioFiles) -> tuple[Array, Array, Record]:
    times, heads = read_series(files.pressure, "time", "pressure_head")
    return times, heads, read_json(files.seepage_record)


if __name__ == "__main__":
    run_step(sample_realizations)
