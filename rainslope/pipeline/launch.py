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
from rainslope.files import read_json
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
# Without Snakemake options only its count of steps and its errors are shown; its log has the rest.
_CHATTER = re.compile(
    r"$|\[\w{3} \w{3} |Select jobs|Execute \d|Finished jobid|Using |Assuming |Provided "
    r"|Building DAG|Rules claiming|Job stats|job +count|-+ +-+$|\w+ +\d+$|Complete log"
    r"|Elapsed time|SNAKEMAKE$|=+$|RuleException:$|CalledProcessError in|WorkflowError:$"
    r"|At least one job|Exiting because a job|Command .* non-zero exit status [12]\.$"
)


def prepare(source: "Source", tell: Callable[[str], None] = say) -> "CheckedStudy":
    """Check all of a study before anything is written. Raises InputError."""
    from rainslope.checks.study import check_study

    checked = check_study(source)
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
        stack.enter_context(_planned(read_source(), out, tell))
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
def _planned(source: "Source", out: Path, tell: Callable[[str], None]) -> Iterator[None]:
    """The folder stays claimed within the block."""
    from rainslope.checks.findings import RAIN_READ
    from rainslope.pipeline.planner import make_plan

    checked = prepare(source, tell)
    with claim(out):
        checked.findings.rain.save(out / RAIN_READ)
        with_full_paths = source.from_record(source.to_record(checked.study.as_given()))
        del checked  # a long record need not stay in memory during the run
        make_plan(with_full_paths, out, from_inside=True)
        yield


def stops_short(options: Sequence[str]) -> bool:
    return bool(_flags(options) & _NO_RUN)


def is_summarized(out: Path) -> bool:
    """Whether the tables are those of the study as it was last planned."""
    from rainslope.pipeline.settings_files import has_run

    return (out / layout.OUTCOME).exists() and has_run(out / layout.settings_file("summarize", ""))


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


def _where(row: dict[str, str]) -> str:
    design = "" if row["design"] == "base" else f", design {row['design']}"
    return f"{row['section']}, {row['scenario']}, {row['method']}{design}"


def announce(out: Path) -> int:
    """Print the outcome and return the exit status."""
    if not is_summarized(out):
        say(f"{out / layout.SUMMARY} and the report were not brought up to date.")
        return 1
    outcome = read_json(out / layout.OUTCOME)
    print()
    for scenario, cells in outcome["screening"].items():
        shares = {key: count / max(sum(cells.values()), 1) for key, count in cells.items()}
        print(
            f"Screening, {scenario}: of {sum(cells.values()):,} cells, {shares['fails']:.1%} fail, "
            f"{shares['unstable']:.1%} are unstable before the rain, "
            f"and {cells['unassessed']:,} are unassessed."
        )
    for warning in outcome["screening_warnings"]:
        print(f"Warning: {warning}")
    if outcome["rows"] or not outcome["screening"]:
        heading = " Lowest FS:" if outcome["lowest"] else ""
        print(f"{outcome['assessed']} of {outcome['rows']} assessments are ok.{heading}")
    for row in outcome["lowest"]:
        when = "" if row["t_fs_min_h"] is None else f" at {row['t_fs_min_h']:.4g} h"
        fails = "" if row["t_failure_h"] is None else f", reaches 1 at {row['t_failure_h']:.4g} h"
        print(f"  {row['fs_min']:.3f}{when} (from {row['fs_initial']:.3f}{fails}): {_where(row)}")
    for design, counts in outcome["verdicts"].items():
        verdict = next(word for word in ("fails", "unknown", "passes") if word in counts)
        share = f"{counts[verdict]} of {sum(counts.values())} assessments"
        print(f"Verdict, {design}: {verdict} ({share}).")
    for row in outcome["refined"]:
        change = f"{row['fs_min_refined']:.3f} ({row['change_percent']:+z.1f}%)"
        print(f"With finer settings {change}: {_where(row)}")
    for warning in outcome["refined_warnings"]:
        print(f"Warning: {warning}")
    if outcome["with_warnings"]:
        print(f"Assessments with warnings, which the report lists: {outcome['with_warnings']}.")
    for failure in outcome["failures"]:
        print(f"FAILED {failure}")
    if outcome["more_failures"]:
        print(f"... and {outcome['more_failures']} more failures; see the report.")
    if (out / layout.REPORT).exists():
        print(f"Report: {(out / layout.REPORT).absolute()}")
    return 1 if outcome["failures"] else 0
