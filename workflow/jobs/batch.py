"""Runs a job's sections so that one that raises, hangs or is killed costs no other.

One forked worker takes the tasks in turn, so imports and compiled kernels are paid for once.
Each task leaves its record as it ends, and a job that starts again skips those that are current.
"""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from workflow.errors import InputError, SectionError
from workflow.files import PARTIAL_PREFIX, is_disk_full, remove, write_json
from workflow.jobs.step import Job, Progress, die_with_parent, log, say
from workflow.store import records
from workflow.store.records import Entry, Record


@dataclass(frozen=True)
class Task:
    entry: Entry
    key: str
    record: Path
    compute: Callable[[], Record]
    files: Sequence[Path] = ()
    detail: str = ""

    @property
    def label(self) -> str:
        return f"{self.entry.name} ({self.detail})" if self.detail else self.entry.name


def run_batch(
    job: Job, stage: str, tasks: Sequence[Task], effort: float = 1, about: Record | None = None
) -> None:
    """Do the tasks that are not current, then write the manifest that ends the job.

    `effort` stretches the time limit, for tasks that are several runs in one. `about` is added
    to the manifest.
    """
    pending = []
    for task in tasks:
        if task.entry.failure:
            _fail(task, task.entry.failure)
        elif job.fresh or not _is_done(task):
            pending.append(task)

    started, progress, finished = time.monotonic(), Progress(stage), 0
    while finished < len(pending):
        with _Worker(stage, pending[finished:]) as worker:
            for task in pending[finished:]:
                loss = worker.wait(job.section_seconds * effort)
                finished += 1
                if finished < len(pending):
                    progress(finished, len(pending), "done")
                if loss:
                    _fail(task, f"{stage}: {loss}")
                    break

    results = [records.current_or_failed(task.record, task.key) for task in tasks]
    for task, record in zip(tasks, results, strict=True):
        if record["status"] != "ok" and not task.entry.failure:
            say(f"  FAILED {task.label}: {record['message']}")
    if pending:
        names = list(dict.fromkeys(task.entry.name for task in pending))
        which = names[0] if len(names) == 1 else f"{len(names)} sections"
        say(f"  {stage}: {which}, {time.monotonic() - started:.1f} s")
    write_json(job.target, {"key": job.settings["key"]} | _manifest(tasks, results) | (about or {}))


def _manifest(tasks: Sequence[Task], results: Sequence[Record]) -> Record:
    pairs = list(zip(tasks, results, strict=True))
    files = [task.record for task in tasks]
    files += [task.record.parent / name for task, record in pairs for name in record["files"]]
    return {
        "ok": all(record["status"] == "ok" for record in results),
        "sections": [asdict(task.entry.after(record)) for task, record in pairs],
        "files": [file.as_posix() for file in files],
    }


def _is_done(task: Task) -> bool:
    record = records.current(task.record, task.key)
    if record is None or record["status"] != "ok":
        return False
    return all((task.record.parent / name).exists() for name in record["files"])


def _clear(task: Task) -> None:
    for path in (task.record, *task.files):
        remove(path)
        for leftover in path.parent.glob(f"{PARTIAL_PREFIX}*-{path.name}"):
            remove(leftover)


def _fail(task: Task, message: str) -> None:
    _clear(task)
    write_json(task.record, records.failed(task.key, message))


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
