"""Snakemake's process under `rainslope run`. It loads while the launcher checks the study.

    python -m rainslope.pipeline.runner GATE served|unserved SNAKEMAKE_OPTION...

GATE is a pipe, through which the launcher sends one byte once the study may run. `served`
jobs are forked from a `job_server`.
"""

import atexit
import gc
import importlib
import os
import signal
import sys


def main() -> None:
    gate, where, *options = sys.argv[1:]
    gc.set_threshold(50_000)  # collecting among freshly loaded libraries would take a fifth longer
    server = _fork_server() if where == "served" else None
    status: object = 1
    try:
        from snakemake import cli

        import rainslope.pipeline.snakefile  # noqa: F401

        cli.get_argument_parser()  # loads Snakemake's plugins
        if os.read(int(gate), 1):
            sys.argv = ["snakemake", *options]
            cli.main()
    except SystemExit as ending:
        status = ending.code
    except KeyboardInterrupt:
        status = 130
    finally:
        if server:
            _stop(server)
    _exit_at_once(status if isinstance(status, int) else int(status is not None))


def _fork_server() -> int | None:
    from rainslope.pipeline import job_server

    if (listener := job_server.listen()) is None:
        return None
    for library in ("numpy", "pydantic.main", "yaml", "jinja2", "PIL.Image"):  # both need these
        importlib.import_module(library)
    with listener:
        if (server := os.fork()) == 0:
            job_server.serve(listener)
    return server


def _stop(server: int) -> None:
    os.kill(server, signal.SIGTERM)
    os.waitpid(server, 0)


def _exit_at_once(status: int) -> None:
    """Freeing the libraries' objects one by one would take half a second."""
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    main()
