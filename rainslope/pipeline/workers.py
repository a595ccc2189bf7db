"""Forked workers that take a job's tasks in turn, so that a lost one costs only its own task."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from rainslope.pipeline.processes import die_with_parent

CORES_VARIABLE = "RAINSLOPE_JOB_CORES"


class Outcome(NamedTuple):
    """What the function with this number returned, or how its worker was lost."""

    number: int
    value: Any
    loss: str | None


def job_cores() -> int:
    """Those that Snakemake has set aside for this job."""
    return int(os.environ.get(CORES_VARIABLE, 1))


def in_workers(
    functions: Sequence[Callable[[], Any]], cores: int, seconds: float = 1e6
) -> Iterator[Outcome]:
    """Call each function in a worker, for at most `seconds`. What one raises is raised here."""
    waiting, busy = iter(range(len(functions))), list[_Worker]()
    try:
        for _, index in zip(range(cores), waiting, strict=False):
            busy.append(_Worker(functions, index))
        while busy:
            first = min(busy, key=lambda worker: worker.began)
            patience = max(first.began + min(seconds, 1e6) - time.monotonic(), 0)
            ready = wait([worker.channel for worker in busy], patience)
            worker = next((one for one in busy if one.channel in ready), first)
            late = f"it ran out of time after {seconds:g} s. Raise run.section_timeout"
            outcome = worker.outcome() if ready else Outcome(worker.index, None, late)
            following = next(waiting, None)
            if following is not None and not outcome.loss:
                worker.give(following)
            else:
                busy.remove(worker)
                worker.stop()
                busy += [] if following is None else [_Worker(functions, following)]
            yield outcome
    finally:
        for worker in busy:
            worker.stop()


def _work(functions: Sequence[Callable[[], Any]], parent: Connection) -> None:
    die_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    while True:
        function = functions[parent.recv()]
        try:
            parent.send((function(), None))
        except Exception as error:
            parent.send((None, error))


class _Worker:
    def __init__(self, functions: Sequence[Callable[[], Any]], index: int) -> None:
        context = multiprocessing.get_context("fork")
        self.channel, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(functions, far_end))
        self._process.start()
        far_end.close()
        self.give(index)

    def give(self, index: int) -> None:
        self.index, self.began = index, time.monotonic()
        self.channel.send(index)

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.channel.close()

    def outcome(self) -> Outcome:
        try:
            value, error = self.channel.recv()
        except (EOFError, ConnectionResetError):
            return Outcome(self.index, None, self._how_it_ended())
        if error:
            raise error
        return Outcome(self.index, value, None)

    def _how_it_ended(self) -> str:
        self._process.join()
        code = self._process.exitcode or 0
        if code >= 0:
            return f"its process exited with status {code}"
        hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
        return f"its process was killed by {signal.Signals(-code).name}{hint}"
