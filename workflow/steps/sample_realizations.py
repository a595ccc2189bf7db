"""Runs a share of the realizations on a batch's sections: new bedrock, seepage and strengths."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import stability
from workflow.errors import SectionError
from workflow.files import atomic
from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job, run_step
from workflow.model.flow import Flow
from workflow.model.history import windows
from workflow.model.section import Array, Section, height
from workflow.model.site import kriged_depth
from workflow.model.slope import SlopeModel, as_section_error, load_method
from workflow.model.storms import output_times
from workflow.store.layout import SectionFiles
from workflow.store.meshes import mesh_arrays, read_mesh
from workflow.store.records import Record, Settings, chosen, digest, read_entries
from workflow.store.series import read_series
from workflow.uncertainty.variables import Design

_MOST_BEDROCK_POINTS = 600


def sample_realizations(job: Job) -> None:
    settings, tasks = job.settings, []
    numbers = range(settings["design"]["realizations"])[job.part :: settings["parts"]]
    for entry in chosen(read_entries(job.source), settings["sections"]):
        files = SectionFiles(entry.name).scenario(settings["scenario"])
        for number in numbers:
            compute = partial(_realize, entry.name, number, settings)
            key, record = entry.next_key(settings, number), files.realization_record(number)
            outputs = [files.realization(number)]
            tasks.append(Task(entry, key, record, compute, outputs, f"realization {number}"))
    run_batch(job, f"realizations, {settings['scenario']}", tasks)


def _realize(name: str, number: int, settings: Settings) -> Record:
    design, section_files = Design.from_settings(settings["design"]), SectionFiles(name)
    files = section_files.scenario(settings["scenario"])
    inputs = design.sample(number)
    settings = settings | {"hydraulics": _soils(settings, "hydraulics", design, inputs[0])}
    section, mesh = Section.read(section_files.profile), read_mesh(section_files.mesh)
    new_bedrock = bool(settings["bedrock"]) and section.profile.plan is not None
    if new_bedrock:
        from workflow.model.mesh import mesh_of

        seed = int(digest(design.seed, number, name)[:7], 16)
        section = _on_simulated_bedrock(section, seed, settings["min_cover"])
        mesh = mesh_arrays(mesh_of(section, settings))
    flow = Flow(section, mesh, settings)
    solved = new_bedrock or any(v.hydraulic and not v.is_certain for v in design.variables)
    if solved:
        states = [(s.time, s.pressure_head.astype("f4")) for s in flow.under(settings["storm"])]
        times, heads = (np.array(column) for column in zip(*states, strict=True))
    else:
        times, heads = read_series(files.pressure, "time", "pressure_head")

    model = SlopeModel(name, section, flow.mesh, settings)
    variants = [model.materials(_soils(settings, "strengths", design, row)) for row in inputs]
    fs = _fs_of_variants(model, variants, times, heads.__getitem__)
    wanted = output_times(settings["storm"], flow.config.output_every)
    outputs = np.searchsorted(times, wanted - 1e-6)
    lowest = np.minimum.accumulate(fs, axis=1)
    with atomic(files.realization(number)) as scratch:
        np.savez(scratch, times=wanted, inputs=inputs, fs=fs[:, outputs], lowest=lowest[:, outputs])
    return {"solved": solved, "bedrock": new_bedrock}


def _soils(settings: Settings, group: str, design: Design, row: Array) -> dict[str, Settings]:
    soils = {name: dict(values) for name, values in settings[group].items()}
    for variable, value in zip(design.variables, row, strict=True):
        if variable.hydraulic == (group == "hydraulics"):
            soils[variable.soil][variable.key] = float(value)
    return soils


def _on_simulated_bedrock(section: Section, seed: int, min_cover: float) -> Section:
    profile = section.profile
    x = profile.ground[:, 0]
    knots = np.linspace(x[0], x[-1], min(len(x), _MOST_BEDROCK_POINTS))
    east, north = profile.on_map(knots).T
    depth = np.interp(x, knots, kriged_depth().simulate(east, north, seed))
    bedrock = np.column_stack([x, height(profile.ground, x) - np.maximum(depth, min_cover)])
    return replace(section, profile=replace(profile, bedrock=bedrock))


def _fs_of_variants(
    model: SlopeModel, variants: list[Any], times: Array, heads: Callable[[slice], Any]
) -> Array:
    distinct = {variant: row for row, variant in enumerate(dict.fromkeys(variants))}
    method, fs = load_method(model.settings["method"]), np.empty((len(distinct), len(times)))
    for window in windows(len(times)):
        with as_section_error():
            slope = model.slope(times[window], heads(window))
            fs[:, window] = stability.analyse_variants(slope, list(distinct), method, model.search)
    if not np.all(fs >= 0):
        raise SectionError("a sample's FS is negative or not a number")
    return fs[[distinct[variant] for variant in variants]]


if __name__ == "__main__":
    run_step(sample_realizations)
