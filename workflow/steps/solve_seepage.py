"""Solves one scenario's seepage on a batch's sections."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

from rainslope.config.units import HOUR
from rainslope.config.works import labels_of
from rainslope.model.flow import Flow
from rainslope.model.flow_run import FlowRun
from rainslope.model.section import Section
from rainslope.model.starts import LeadUp
from rainslope.model.storms import Storm
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.progress import Progress
from rainslope.stages.seepage import SolveSeepage
from rainslope.store.meshes import read_mesh
from rainslope.store.records import Entry, Record, read_entries
from rainslope.store.series import BALANCE, fields_writer, pressure_writer, read_series
from rainslope.store.tables import write_table


def solve_seepage(stage: SolveSeepage) -> None:
    storm, tasks = Storm.read(stage.inputs["storm"][0]), []
    for entry in read_entries(stage.inputs["sections"][0]):
        files = stage.files(entry.name).scenario(stage.scenario)
        outputs = [files.pressure, files.fields, files.vtu, files.drains]
        tasks.append(
            Task(entry, files.seepage_record, partial(_solve, entry, storm, stage), outputs)
        )
    run_batch(stage, stage.title("seepage", stage.scenario), tasks)


def _solve(entry: Entry, storm: Storm, stage: SolveSeepage) -> Record:
    section_files = stage.files(entry.name)
    files, section = section_files.scenario(stage.scenario), Section.read(section_files.profile)
    flow = Flow(section, read_mesh(section_files.mesh), stage.flow, entry.traced)
    lead_up = LeadUp.of(stage.inputs, stage.owners)
    start = lead_up.heads(flow)
    if stage.earlier:
        (start,) = read_series(
            section_files.scenario(stage.earlier).pressure, "final_pressure_head"
        )
    run = FlowRun(flow, storm, flow.config.output_every, start)
    progress = Progress(f"seepage, {stage.scenario}, {entry.name}")
    with ExitStack() as stack:
        writers = [stack.enter_context(pressure_writer(files.pressure, flow.mesh, stage.keeps_end))]
        if stage.fields:
            writers += [stack.enter_context(fields_writer(files.fields, flow.mesh, storm.start))]
        if stage.vtu:
            from rainslope.store.vtu import vtu_writer

            writers += [stack.enter_context(vtu_writer(files.vtu, flow.mesh))]
        discharges = []
        for state in run:
            discharges.append([state.time / HOUR, *(1000 * state.drain_discharge)])
            for write in writers:
                write(state)
            progress(state.time / HOUR, max(storm.ends, state.time) / HOUR, "h")
        record = run.record()
    if flow.drains:
        _write_drains(files.drains, labels_of(flow.drains), discharges)
    return {f"{term}_m2": float(getattr(state.balance, term)) for term in BALANCE} | {
        "balance_error": float(state.balance.error),
        "steps": int(state.steps),
        "iterations": int(state.iterations),
        "gauge": storm.nearest_gauge(section.profile),
        **record,
        "warnings": lead_up.warnings + record["warnings"],
    }


def _write_drains(path: Path, names: list[str], rows: list[list[float]]) -> None:
    columns = ["time_h", *(f"{name} (l/s per m)" for name in names)]
    write_table(path, columns, (dict(zip(columns, row, strict=True)) for row in rows))


if __name__ == "__main__":
    run_step(solve_seepage)
