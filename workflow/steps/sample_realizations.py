"""Runs a share of the realizations on a batch's sections: new bedrock, seepage and strengths."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from workflow.errors import SectionError
from workflow.files import atomic, read_json
from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job, run_step
from workflow.model.flow import Flow
from workflow.model.flow_run import FlowRun
from workflow.model.history import open_ends, windows
from workflow.model.section import Array, Section
from workflow.model.site import kriged_depth
from workflow.model.slope import SlopeModel, load_method
from workflow.model.storms import later_times, output_times
from workflow.notices import one_of_each_kind
from workflow.store.layout import SectionFiles
from workflow.store.meshes import mesh_arrays, read_mesh
from workflow.store.records import Entry, Record, Settings, chosen, digest, read_entries
from workflow.store.series import read_series
from workflow.uncertainty.statistics import held_to_longest
from workflow.uncertainty.variables import Design


@dataclass(frozen=True)
class Histories:
    """FS (sample, time) at the output times, and the lowest by then, peaks in between included."""

    times: Array
    fs: Array
    lowest: Array
    warnings: list[str]


def sample_realizations(job: Job) -> None:
    settings, tasks = job.settings, []
    numbers = range(settings["design"]["realizations"])[job.part :: settings["parts"]]
    for entry in chosen(read_entries(job.source), settings["sections"]):
        files = SectionFiles(entry.name).scenario(settings["scenario"])
        for number in numbers:
            compute = partial(_realize, entry, number, settings)
            key, record = entry.next_key(settings, number), files.realization_record(number)
            outputs = [files.realization(number)]
            tasks.append(Task(entry, key, record, compute, outputs, f"realization {number}"))
    run_batch(job, f"realizations, {settings['scenario']}", tasks)


def _realize(entry: Entry, number: int, settings: Settings) -> Record:
    design, files = Design.from_settings(settings["design"]), SectionFiles(entry.name)
    inputs = design.sample(number)
    settings = settings | {"hydraulics": _soils(settings, "hydraulics", design, inputs[0])}
    strengths = [_soils(settings, "strengths", design, row) for row in inputs]
    section = Section.read(files.profile)
    new_bedrock = bool(settings["bedrock"]) and section.profile.plan is not None
    solved = new_bedrock or any(v.hydraulic and not v.is_certain for v in design.variables)
    meshed, warnings = [(section, read_mesh(files.mesh))], list[str]()
    if new_bedrock:
        from workflow.model.mesh import mesh_of
        from workflow.uncertainty.bedrock import simulated_sections

        seed = int(digest(design.seed, number, entry.name)[:7], 16)
        sections = simulated_sections(section, kriged_depth(), seed, settings["min_cover"])
        meshes = [mesh_of(one, settings) for one in sections]
        meshed = list(zip(sections, map(mesh_arrays, meshes), strict=True))
        warnings += [warning for mesh in meshes for warning in mesh.warnings]
    found = [
        _histories(entry, Flow(one, mesh, settings, entry.traced), solved, strengths, settings)
        for one, mesh in meshed
    ]
    with atomic(files.scenario(settings["scenario"]).realization(number)) as scratch:
        np.savez(
            scratch,
            times=max((one.times for one in found), key=len),
            inputs=inputs,
            fs=held_to_longest([one.fs for one in found]).min(axis=0),
            lowest=held_to_longest([one.lowest for one in found]).min(axis=0),
        )
    warnings += [warning for one in found for warning in one.warnings]
    return {"solved": solved, "bedrock": new_bedrock, "warnings": one_of_each_kind(warnings)}


def _histories(
    entry: Entry, flow: Flow, solve: bool, strengths: list[Settings], settings: Settings
) -> Histories:
    storm, every = settings["storm"], flow.config.output_every
    if solve:
        run = FlowRun(flow, storm, every)
        states = [(state.time, state.pressure_head.astype("f4")) for state in run]
        times, heads = (np.array(column) for column in zip(*states, strict=True))
        record = storm | {"warnings": run.solver_warnings(), "unfinished": run.unfinished}
    else:
        files = SectionFiles(entry.name).scenario(settings["scenario"])
        times, heads = read_series(files.pressure, "time", "pressure_head")
        record = read_json(files.seepage_record)
    model = SlopeModel(entry.name, flow.section, flow.mesh, settings)
    warnings = list(record["warnings"])
    fs = _fs_of_variants(model, list(map(model.materials, strengths)), times, heads, warnings)
    warnings += open_ends(model, times, fs.min(axis=0), record)
    wanted = np.concatenate([output_times(storm, every), later_times(storm, every)])
    wanted = wanted[wanted <= times[-1]]
    outputs = np.searchsorted(times, wanted)
    return Histories(
        wanted, fs[:, outputs], np.minimum.accumulate(fs, axis=1)[:, outputs], warnings
    )


def _soils(settings: Settings, group: str, design: Design, row: Array) -> dict[str, Settings]:
    soils = {name: dict(values) for name, values in settings[group].items()}
    for variable, value in zip(design.variables, row, strict=True):
        if variable.hydraulic == (group == "hydraulics"):
            soils[variable.soil][variable.key] = float(value)
    return soils


def _fs_of_variants(
    model: SlopeModel, variants: list[Any], times: Array, heads: Array, warnings: list[str]
) -> Array:
    distinct = {variant: row for row, variant in enumerate(dict.fromkeys(variants))}
    method, fs = load_method(model.settings["method"]), np.empty((len(distinct), len(times)))
    for window in windows(len(times)):
        job = (times[window], heads[window], list(distinct), method)
        fs[:, window] = model.analyse_variants(*job, warnings.append)
    if not np.all(fs >= 0):
        raise SectionError("a sample's FS is negative or not a number")
    return fs[[distinct[variant] for variant in variants]]


if __name__ == "__main__":
    run_step(sample_realizations)
