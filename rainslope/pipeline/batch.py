"""Runs a job's sections so that one that raises, hangs or is killed costs no other.

One forked worker takes the tasks in turn, so imports and compiled kernels are paid for once.
A job computes all of its sections, unless its last attempt was cut short or had failures. Then it
keeps those that were done with the same settings and inputs.
"""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path

from rainslope.datasets import checksums
from rainslope.errors import InputError, SectionError
from rainslope.files import is_disk_full, read_json, remove, remove_partial, write_json, write_text
from rainslope.pipeline.processes import die_with_parent
from rainslope.progress import Progress, log, say
from rainslope.stages.base import Stage
from rainslope.store import layout
from rainslope.store.records import Entry, Record, digest, failed, read_record

_UNFINISHED = ".unfinished"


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
    resuming = manifest.with_suffix(_UNFINISHED).exists()
    write_text(manifest.with_suffix(_UNFINISHED), "")
    pending = []
    for task in tasks:
        if task.entry.failure:
            _fail(task, task.entry.failure)
        elif not (resuming and _is_done(task.record, task.key)):
            pending.append(task)

    started, progress, finished = time.monotonic(), Progress(title), 0
    seconds = read_json(layout.LIMITS)["section_seconds"] * effort
    while finished < len(pending):
        with _Worker(title, pending[finished:]) as worker:
            for task in pending[finished:]:
                loss = worker.wait(seconds)
                finished += 1
                if finished < len(pending):
                    progress(finished, len(pending), "done")
                if loss:
                    _fail(task, f"{title}: {loss}")
                    break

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
    remove(manifest.with_suffix(_UNFINISHED))


def reopen_if_unfinished(out: Path, manifest: Path) -> None:
    """Snakemake sees only the manifest, so it must go if a section failed or lost a file."""
    records = read_record(out / manifest).get("records", {})
    if not all(_is_done(out / record, key) for record, key in records.items()):
        (out / manifest).replace((out / manifest).with_suffix(_UNFINISHED))


def forget_unfinished(manifest: Path) -> None:
    """Make the job compute all of its sections."""
    remove(manifest.with_suffix(_UNFINISHED))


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


def _work(stage: str, tasks: Sequence[Task], parent: Connection) -> None:
    die_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for task in tasks:
        log.info("%s starts in process %d", task.label, os.getpid())
        try:
            _attempt(stage, task)
        except OSError as error:
            parent.send(error)
            return
        parent.send(None)


class _Worker:
    def __init__(self, stage: str, tasks: Sequence[Task]) -> None:
        context = multiprocessing.get_context("fork")
        self.channel, far_end = context.Pipe(duplex=False)
        self.process = context.Process(target=_work, args=(stage, tasks, far_end))
        self.process.start()
        far_end.close()

    def __enter__(self) -> "_Worker":
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop()
        self.channel.close()

    def _stop(self) -> None:
        self.process.kill()
        self.process.join()

    def wait(self, seconds: float) -> str | None:
        """Wait for the next task to end. If the worker is lost instead, say how."""
        if not self.channel.poll(min(seconds, 1e6)):
            self._stop()
            return f"it ran out of time after {seconds:g} s. Raise run.section_timeout"
        try:
            cannot_write = self.channel.recv()
        except EOFError:
            self.process.join()
            code = self.process.exitcode or 0
            if code >= 0:
                return f"its process exited with status {code}"
            hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
            return f"its process was killed by {signal.Signals(-code).name}{hint}"
        if cannot_write:
            raise cannot_write
        return None
