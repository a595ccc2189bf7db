"""Checks a study, claims its output folder, starts Snakemake, and says how it went."""

import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rainslope import bundle
from rainslope.errors import InputError
from rainslope.pipeline.job_client import SERVER_VARIABLE
from rainslope.pipeline.processes import JOB_ENVIRONMENT, claim, die_with_parent
from rainslope.progress import say
from rainslope.store import layout
from rainslope.terrain.mesh_system import require_gmsh

if TYPE_CHECKING:  # Snakemake starts first, and loads while the checks do
    from rainslope.checks.study import CheckedStudy
    from rainslope.config.source import Source

# Options with which Snakemake stops short, so that there is no outcome to announce.
_NO_JOBS = {"-n", "-np", "-pn", "--dry-run", "--dryrun", "--lint", "--dag", "--rulegraph"}
_NO_JOBS |= {"--summary", "--list", "--unlock", "--detailed-summary", "--report", "--filegraph"}
_NO_JOBS |= {"--list-rules", "--touch", "--delete-all-output"}
_NO_RUN = _NO_JOBS | {"--until", "-U", "--omit-from", "-O"}
# These would be overridden without a word.
_TAKEN = {
    "--config",
    "-C",
    "--configfile",
    "--configfiles",
    "--directory",
    "-d",
    "--snakefile",
    "-s",
}
_RUNNER = (sys.executable, "-P", "-m", "rainslope.pipeline.runner")
_CANCELLING_SECONDS = 60.0
_SUMMARIES = {
    "run": ("summarize", layout.OUTCOME),
    "calibrate": ("summarize_calibration", layout.CALIBRATION_SUMMARY),
}
# Without Snakemake options only its count of steps and its errors are shown; its log has the rest.
_CHATTER = re.compile(
    r"$|\[\w{3} \w{3} |Select jobs|Execute \d|Finished jobid|Using |Assuming |Provided "
    r"|Building DAG|Rules claiming|Job stats|job +count|-+ +-+$|\w+ +\d+$|Complete log"
    r"|Elapsed time|SNAKEMAKE$|=+$|RuleException:$|CalledProcessError in|WorkflowError:$"
    r"|At least one job|Exiting because a job|Command .* non-zero exit status [12]\.$"
)


def prepare(
    source: "Source", tell: Callable[[str], None] = say, command: str = "run"
) -> "CheckedStudy":
    """Check all of a study before anything is written. Raises InputError."""
    from rainslope.checks.study import check_study

    checked = check_study(source, command)
    for warning in checked.findings.warnings:
        tell(f"Warning: {warning}")
    if checked.study.sections.any:
        require_gmsh()
    return checked


def launch(
    read_source: Callable[[], "Source"],
    out: Path,
    cores: int | None,
    options: Sequence[str] = (),
    tell: Callable[[str], None] = say,
    command: str = "run",
) -> int:
    """Run a study, and return Snakemake's exit status. `tell` gets each line of progress."""
    for flag in sorted(_flags(options) & _TAKEN):
        raise InputError(flag, "", "rainslope sets this option itself", "Use --set or --out.")
    on_cluster = "SNAKEMAKE_PROFILE" in os.environ or any(
        option.startswith(("--profile", "--executor", "-e")) for option in options
    )

    def follow_parent() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job starts with it ignored
        die_with_parent(signal.SIGINT if on_cluster else signal.SIGKILL)

    gate, opener = os.pipe()
    where = "unserved" if on_cluster or _flags(options) & _NO_JOBS else "served"
    snakemake = subprocess.Popen(
        [*_RUNNER, str(gate), where, *_options(out, cores, options, on_cluster)],
        env=_environment(out),
        pass_fds=[gate],
        preexec_fn=follow_parent,
        stderr=None if options else subprocess.PIPE,
        errors="replace",
    )
    os.close(gate)
    with snakemake, open(opener, "wb", buffering=0) as opening, ExitStack() as stack:  # noqa: PTH123
        stack.callback(snakemake.kill)
        stack.enter_context(_planned(read_source(), out, tell, command))
        try:
            with suppress(BrokenPipeError):  # it has ended, and what it printed says why
                opening.write(b"\0")
            for line in snakemake.stderr or ():
                if not _CHATTER.match(line):
                    tell(line.rstrip())
            return snakemake.wait()
        except BaseException:
            _cancel(snakemake)
            raise


@contextmanager
def _planned(
    source: "Source", out: Path, tell: Callable[[str], None], command: str
) -> Iterator[None]:
    """The folder stays claimed within the block."""
    from rainslope.checks.findings import RAIN_READ
    from rainslope.pipeline.planner import make_plan

    checked = prepare(source, tell, command)
    with claim(out):
        checked.findings.rain.save(out / RAIN_READ)
        with_full_paths = source.from_record(source.to_record(checked.study.as_given()))
        del checked  # a long record need not stay in memory during the run
        make_plan(with_full_paths, out, from_inside=True, command=command)
        yield


def stops_short(options: Sequence[str]) -> bool:
    return bool(_flags(options) & _NO_RUN)


def is_summarized(out: Path, command: str = "run") -> bool:
    """Whether the tables are those of the study as it was last planned."""
    from rainslope.pipeline.settings_files import has_run

    rule, file = _SUMMARIES[command]
    return (out / file).exists() and has_run(out / layout.settings_file(rule, ""))


def _flags(options: Sequence[str]) -> set[str]:
    return {option.partition("=")[0] for option in options}


def _cancel(snakemake: subprocess.Popen[str]) -> None:
    """On SIGINT Snakemake cancels a cluster's jobs, but it waits for local ones."""
    import psutil

    snakemake.send_signal(signal.SIGINT)
    deadline = time.monotonic() + _CANCELLING_SECONDS
    while snakemake.poll() is None and time.monotonic() < deadline:
        time.sleep(0.2)
        with suppress(psutil.Error):
            for child in psutil.Process(snakemake.pid).children():
                if str(bundle.STEPS) in " ".join(child.cmdline()):
                    child.terminate()
    snakemake.kill()


def _options(out: Path, cores: int | None, options: Sequence[str], on_cluster: bool) -> list[str]:
    command = list(options)
    command += ["--snakefile", str(bundle.SNAKEFILE), "--directory", str(out.absolute())]
    command += ["--config", "launched=true", "out=."]
    if not any(option.startswith("--workflow-profile") for option in options):
        command += ["--workflow-profile", str(bundle.PROFILE)]
    if on_cluster and " " in sys.executable:
        say(
            f"Warning: Snakemake's cluster jobs cannot start from {sys.executable}, whose path "
            "has a space. Install rainslope in a folder without one."
        )
    if not any(option.startswith(("--cores", "-c")) for option in options):
        command += ["--cores", str(cores or "all")] if cores or not on_cluster else []
    if not options:
        command += ["--quiet", "rules", "host"]
    return command


def _environment(out: Path) -> dict[str, str]:
    """Numba and Snakemake cache in the home folder, which a service account may lack."""
    environment = JOB_ENVIRONMENT | dict(os.environ)
    environment.pop(SERVER_VARIABLE, None)
    cache = Path(environment.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    if not os.access(cache if cache.exists() else cache.parent, os.W_OK):
        environment["XDG_CACHE_HOME"] = str((out / layout.STATE / "cache").absolute())
    return environment
