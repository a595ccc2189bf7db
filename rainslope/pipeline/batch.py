"""Runs a job's sections so that one that raises, hangs or is killed costs no other.

A job computes all of its sections, unless its last attempt was cut short or had failures. Then it
keeps those that were done with the same settings and inputs.
"""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from rainslope.datasets import checksums
from rainslope.errors import InputError, SectionError
from rainslope.files import is_disk_full, read_json, remove, remove_partial, write_json, write_text
from rainslope.pipeline.workers import in_workers, job_cores
from rainslope.progress import Progress, log, say
from rainslope.stages.base import Stage
from rainslope.store import layout
from rainslope.store.records import Entry, Record, digest, failed, read_record


@dataclass(frozen=True)
class Task:
    """`compute` writes `files`, and returns what goes into the `record`."""

    entry: Entry
    record: Path
    compute: Callable[[], Record]
    files: Sequence[Path] = ()
    detail: str = ""
    key: str = ""

    @property
    def label(self) -> str:
        return f"{self.entry.name} ({self.detail})" if self.detail else self.entry.name


def run_batch(
    stage: Stage,
    title: str,
    tasks: Sequence[Task],
    effort: float = 1,
    about: Record | None = None,
    plural: str = "sections",
) -> None:
    """Do the tasks, then write the manifest that is the job's output.

    `effort` stretches the time limit, for tasks that are several runs in one. `about` is added
    to the manifest. `plural` says what the tasks are.
    """
    (manifest,) = stage.outputs
    # What the stage before did to a section is in that section's own key.
    read = [path for name, paths in stage.inputs.items() if name != "sections" for path in paths]
    key = digest(stage.model_dump_json(), checksums(read, layout.CHECKSUMS))
    tasks = [replace(task, key=digest(key, task.entry.key, str(task.record))) for task in tasks]
    resuming = layout.unfinished_mark(manifest).exists()
    write_text(layout.unfinished_mark(manifest), "")
    pending = []
    for task in tasks:
        if task.entry.failure:
            _fail(task, task.entry.failure)
        elif not (resuming and _is_done(task.record, task.key)):
            pending.append(task)

    started, progress = time.monotonic(), Progress(title)
    seconds = read_json(layout.LIMITS)["section_seconds"] * effort
    attempts = [partial(_attempt, title, task) for task in pending]
    for finished, outcome in enumerate(in_workers(attempts, job_cores(), seconds), 1):
        if finished < len(pending):
            progress(finished, len(pending), "done")
        if outcome.loss:
            _fail(pending[outcome.number], f"{title}: {outcome.loss}")

    entries = []
    for task in tasks:
        failure = read_record(task.record)["message"] or None
        entries.append(replace(task.entry, key=task.key, failure=failure))
        if failure and not task.entry.failure:
            say(f"  FAILED {task.label}: {failure}")
    if pending:
        names = list(dict.fromkeys(task.entry.name for task in pending))
        which = names[0] if len(names) == 1 else f"{len(names)} {plural}"
        say(f"  {title}: {which}, {time.monotonic() - started:.1f} s")
    records = {task.record.as_posix(): task.key for task in tasks}
    write_json(
        manifest, {"sections": list(map(asdict, entries)), "records": records} | (about or {})
    )
    remove(layout.unfinished_mark(manifest))


def reopen_if_unfinished(out: Path, manifest: Path) -> None:
    """Snakemake sees only the manifest, so it must go if a section failed or lost a file."""
    records = read_record(out / manifest).get("records", {})
    if not all(_is_done(out / record, key) for record, key in records.items()):
        (out / manifest).replace(layout.unfinished_mark(out / manifest))


def _is_done(path: Path, key: str) -> bool:
    record = read_record(path)
    whole = all((path.parent / name).exists() for name in record["files"])
    return record["key"] == key and record["status"] == "ok" and whole


def _clear(task: Task) -> None:
    for path in (task.record, *task.files):
        remove(path)
        remove_partial(path)


def _fail(task: Task, message: str) -> None:
    _clear(task)
    write_json(task.record, failed(message))


def _attempt(stage: str, task: Task) -> None:
    log.info("%s starts in process %d", task.label, os.getpid())
    _clear(task)
    try:
        result = task.compute()
    except (Exception, SystemExit) as error:
        if is_disk_full(error):
            raise
        log.exception("%s failed", task.label)
        known = isinstance(error, SectionError | InputError)
        _fail(task, f"{stage}: {error if known else f'{type(error).__name__}: {error}'}")
        return
    written = [os.path.relpath(path, task.record.parent) for path in task.files if path.exists()]
    done = {"key": task.key, "status": "ok", "message": "", "warnings": [], "files": written}
    write_json(task.record, done | result)
