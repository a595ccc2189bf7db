"""Loads the libraries and kernels once for a run on this machine, and forks each job from that.

A job that starts its own Python spends a second or two on imports, which is often more than its
work. The server keeps nothing of a study, and a job runs the same step either way. It needs
Linux; elsewhere, and on a cluster, each job starts by itself.
"""

import fcntl
import gc
import marshal
import os
import secrets
import select
import signal
import socket
import struct
import sys
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from importlib import import_module, util
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn, get_type_hints

from rainslope import bundle
from rainslope.pipeline.job_client import FOR_THE_REPORT, SERVER_VARIABLE
from rainslope.pipeline.plan import Plan
from rainslope.pipeline.processes import die_with_parent
from rainslope.store import layout

_LONGEST_REQUEST = 1 << 20  # bytes


def listen() -> socket.socket | None:
    """The server's socket, whose name the jobs started from now on find in their environment."""
    if sys.platform != "linux":
        return None
    os.environ[SERVER_VARIABLE] = name = f"rainslope-{secrets.token_hex(16)}"
    return _listener(name)


def _listener(name: str) -> socket.socket:
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind(f"\0{name}")  # no file, so a killed run leaves nothing behind
    listener.listen(socket.SOMAXCONN)
    return listener


def serve(listener: socket.socket) -> NoReturn:
    """Until SIGTERM, or the end of the parent process."""
    server = _Server(listener)
    # In the order in which a study needs them, and in pieces, so that no job waits for long.
    server.ahead += (partial(_step, rule) for rule in ("check_inputs", "mesh_sections"))
    server.ahead += (partial(import_module, name) for name in ("numba", "seepage.lumped"))
    server.ahead += [_start_numba, partial(_step, "summarize"), server.fork_for_the_report]
    server.ahead += (partial(_step, rule) for rule in ("solve_seepage", "assess_stability"))
    server.ahead.append(lambda: import_module("rainslope.config.study").Study.model_rebuild())
    server.run()


class _Server:
    """While no job waits, it calls the functions `ahead`, which load what jobs will need."""

    def __init__(self, listener: socket.socket) -> None:
        self._listener, self._children = listener, set[int]()
        self.ahead: deque[Callable[[], object]] = deque()
        self._planned_kernels: dict[Path, list[str]] = {}

    def run(self) -> NoReturn:
        try:
            die_with_parent()
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, self._end)
            gc.disable()  # collecting would copy the pages that the jobs share
            while True:
                # The job that needs what fails here will say what is wrong.
                with suppress(Exception):
                    if self.ahead and not select.select([self._listener], [], [], 0)[0]:
                        self.ahead.popleft()()
                    else:
                        self._take_job()
                self._children -= {p for p in self._children if os.waitpid(p, os.WNOHANG)[0]}
        finally:
            os._exit(1)

    def _end(self, *_: object) -> NoReturn:
        for child in self._children:
            with suppress(OSError):
                os.kill(child, signal.SIGTERM)
                os.waitpid(child, 0)
        os._exit(0)

    def _fork(self) -> bool:
        """True in the child."""
        if child := os.fork():
            self._children.add(child)
        else:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            self._listener.close()
        return not child

    def fork_for_the_report(self) -> None:
        """The drawing libraries are slow to load, and no other job is to wait for that."""
        with _listener(os.environ[SERVER_VARIABLE] + FOR_THE_REPORT) as listener:
            if self._fork():
                server = _Server(listener)
                server.ahead.append(lambda: _step("write_report").rehearse())
                server.run()

    def _take_job(self) -> None:
        """If this ends without a job, the client starts one by itself."""
        with ExitStack() as stack:
            connection = stack.enter_context(self._listener.accept()[0])
            credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
            if struct.unpack("3i", credentials)[1] != os.geteuid():
                return
            request, streams, _, _ = socket.recv_fds(connection, _LONGEST_REQUEST, 3)
            for stream in streams:
                stack.callback(os.close, stream)
            arguments, folder, environment = marshal.loads(request)
            script, settings = map(Path, arguments[:2])
            if script.parent != bundle.STEPS:
                return
            step = getattr(_step(script.stem), script.stem)
            if script.stem != "write_report":
                self._load_kernels(settings)
            if self._fork():
                _run_job(step, connection, streams, (arguments, folder, environment))

    def _load_kernels(self, settings: Path) -> None:
        """Those of this job now, and ahead the study's others that are compiled."""
        from rainslope.pipeline import kernels

        for which in kernels.awaited_by(settings):
            kernels.load_kernels(which)
        out = layout.output_folder_of(settings)
        if out not in self._planned_kernels:
            self._planned_kernels[out] = list(Plan.read(out).jobs.get("compile_kernels", ()))
        waiting = self._planned_kernels[out]
        for which in [which for which in waiting if kernels.is_compiled(which, out)]:
            waiting.remove(which)
            self.ahead.append(partial(kernels.load_kernels, which))


def _start_numba() -> None:
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()


@cache
def _step(rule: str) -> ModuleType:
    spec = util.spec_from_file_location(f"rainslope_step_{rule}", bundle.STEPS / f"{rule}.py")
    assert spec and spec.loader
    module = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    get_type_hints(getattr(module, rule))["stage"].model_rebuild()  # or each job would build it
    return module


def _run_job(
    step: Callable[[Any], None],
    client: socket.socket,
    streams: list[int],
    request: tuple[list[str], str, dict[str, str]],
) -> NoReturn:
    """With the client's streams, command line, working folder and environment."""
    status = 1
    try:
        from rainslope.pipeline.step import step_status

        sys.argv, folder, environment = request
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        gc.freeze()
        gc.enable()
        # The client sends nothing more, so SIGIO means that it has ended. That signal ends the job.
        client.send(b"\0")
        fcntl.fcntl(client, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(client, fcntl.F_SETFL, os.O_ASYNC)
        if not select.select([client], [], [], 0)[0]:
            status = step_status(step)
    finally:
        with suppress(Exception):
            sys.stdout.flush()
            sys.stderr.flush()
        with suppress(OSError):
            client.send(bytes([status]))
        os._exit(status)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
