"""Solves one scenario's seepage on a batch's sections."""

from contextlib import ExitStack
from functools import partial

from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job, Progress, run_step
from workflow.model.flow import Flow
from workflow.model.flow_run import FlowRun
from workflow.model.section import Section
from workflow.model.storms import nearest_gauge
from workflow.schema.units import HOUR
from workflow.store.layout import SectionFiles
from workflow.store.meshes import read_mesh
from workflow.store.records import Entry, Record, Settings, read_entries
from workflow.store.series import BALANCE, fields_writer, pressure_writer


def solve_seepage(job: Job) -> None:
    tasks = []
    for entry in read_entries(job.source):
        files = SectionFiles(entry.name).scenario(job.settings["scenario"])
        compute = partial(_solve, entry, job.settings)
        outputs = [files.pressure, files.fields, files.vtu]
        key = entry.next_key(job.settings)
        tasks.append(Task(entry, key, files.seepage_record, compute, outputs))
    run_batch(job, f"seepage, {job.settings['scenario']}", tasks)


def _solve(entry: Entry, settings: Settings) -> Record:
    section_files, storm = SectionFiles(entry.name), settings["storm"]
    files = section_files.scenario(settings["scenario"])
    section = Section.read(section_files.profile)
    flow = Flow(section, read_mesh(section_files.mesh), settings, entry.traced)
    progress = Progress(f"seepage, {settings['scenario']}, {entry.name}")
    with ExitStack() as stack:
        writers = [stack.enter_context(pressure_writer(files.pressure, flow.mesh))]
        if settings["fields"] == "all" or (settings["fields"] == "drawn" and not entry.traced):
            writers += [stack.enter_context(fields_writer(files.fields, flow.mesh, storm["start"]))]
            if settings["vtu"]:
                from workflow.store.vtu import vtu_writer

                writers += [stack.enter_context(vtu_writer(files.vtu, flow.mesh))]
        run = FlowRun(flow, storm, flow.config.output_every)
        for state in run:
            for write in writers:
                write(state)
            progress(state.time / HOUR, max(storm["ends"], state.time) / HOUR, "h")
        warnings = run.solver_warnings()

    return {f"{term}_m2": float(getattr(state.balance, term)) for term in BALANCE} | {
        "balance_error": float(state.balance.error),
        "steps": int(state.steps),
        "iterations": int(state.iterations),
        "gauge": nearest_gauge(storm, flow.section.profile),
        "warnings": warnings,
        "unfinished": run.unfinished,
        "until_peak": storm["until_peak"],
    }


if __name__ == "__main__":
    run_step(solve_seepage)
