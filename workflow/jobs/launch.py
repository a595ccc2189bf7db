"""Checks a study, claims its output folder, starts Snakemake, and says how it went."""

import fcntl
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from workflow.errors import InputError
from workflow.files import disk_full_message, is_disk_full, read_json
from workflow.jobs.plan import Plan, make_plan
from workflow.jobs.step import die_with_parent, say
from workflow.store import layout, records

# Options with which Snakemake stops short, so that there is no outcome to announce.
_NO_RUN = {"-n", "--dry-run", "--dryrun", "--lint", "--dag", "--rulegraph", "--summary", "--list"}
_NO_RUN |= {"--until", "-U", "--omit-from", "-O", "--unlock", "--detailed-summary", "--report"}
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
_LOCK_WAIT_SECONDS = 3.0
# Without Snakemake options only its count of steps and its errors are shown; its log has the rest.
_CHATTER = re.compile(
    r"$|\[\w{3} \w{3} |Select jobs|Execute \d|Finished jobid|Using |Assuming |Provided "
    r"|Building DAG|Rules claiming|Job stats|job +count|-+ +-+$|\w+ +\d+$|Complete log"
    r"|Elapsed time|SNAKEMAKE$|=+$|RuleException:$|CalledProcessError in|WorkflowError:$"
    r"|At least one job|Exiting because a job|Command .* non-zero exit status [12]\.$"
)


def bundled(name: str) -> Path:
    """A file of the checkout's top folder, which a wheel carries inside the package."""
    package = Path(__file__).resolve().parents[1]
    return (package / "bundled" if (package / "bundled").is_dir() else package.parent) / name


@contextmanager
def plain_errors(out: Path) -> Iterator[None]:
    """End with a message and a status in place of a traceback."""
    try:
        yield
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except OSError as error:
        if is_disk_full(error):
            say(f"Error: {disk_full_message(out)}")
            sys.exit(1)
        say(f"Error: {error.filename or out}: {error.strerror}. Check the path and its rights.")
        sys.exit(2)


def prepare(config: Path, overrides: Sequence[str], out: Path) -> None:
    from workflow.checks.study import check_study
    from workflow.terrain.mesh_system import require_gmsh

    checked = check_study(config, overrides)
    for warning in checked.findings.warnings:
        say(f"Warning: {warning}")
    require_gmsh()
    _claim(out)
    make_plan(checked, out)


def _claim(out: Path) -> None:
    """Lock the folder until this process ends, however it ends."""
    (out / layout.STATE).mkdir(parents=True, exist_ok=True)
    lock = os.open(out / layout.LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                cure = "Wait for it to end, or choose another folder with --out."
                raise InputError(out.absolute(), "", "another run is writing here", cure) from None
            time.sleep(0.1)
        except OSError:
            return say("Warning: this file system has no locks. Start one run at a time here.")


def run_snakemake(out: Path, cores: int | None, options: Sequence[str]) -> int:
    flags = {option.partition("=")[0] for option in options}
    for flag in sorted(flags & _TAKEN):
        raise InputError(flag, "", "rainslope sets this option itself", "Use --set or --out.")
    command = [sys.executable, "-P", "-m", "snakemake", *options]
    command += ["--snakefile", str(bundled("Snakefile")), "--directory", str(out.absolute())]
    command += ["--config", "planned=true"]
    if not any(option.startswith("--workflow-profile") for option in options):
        command += ["--workflow-profile", str(bundled("profiles/default"))]
    on_cluster = any(option.startswith(("--profile", "--executor")) for option in options)
    if on_cluster and " " in sys.executable:
        say(
            f"Warning: Snakemake's cluster jobs cannot start from {sys.executable}, whose path "
            "has a space. Install rainslope in a folder without one."
        )
    if not any(option.startswith(("--cores", "-c")) for option in options):
        command += ["--cores", str(cores or "all")] if cores or not on_cluster else []
    if not options:
        command += ["--quiet", "rules", "host"]
    with subprocess.Popen(
        command,
        env=_environment(out),
        preexec_fn=die_with_parent,
        stderr=None if options else subprocess.PIPE,
        errors="replace",
    ) as snakemake:
        for line in snakemake.stderr or ():
            if not _CHATTER.match(line):
                say(line.rstrip())
    status = snakemake.returncode
    if flags & _NO_RUN:
        return min(abs(status), 2)
    if status:
        announce(out)
        say(f"The run did not finish. The cause is above, and in {out / layout.LOGS}.")
        return 1
    return announce(out)


def _environment(out: Path) -> dict[str, str]:
    """Numba and Snakemake cache in the home folder, which a service account may lack."""
    environment = dict(os.environ)
    cache = Path(environment.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    if not os.access(cache if cache.exists() else cache.parent, os.W_OK):
        environment["XDG_CACHE_HOME"] = str((out / layout.STATE / "cache").absolute())
    return environment


def announce(out: Path) -> int:
    """Print the outcome and return the exit status."""
    outcome = records.current(out / layout.OUTCOME, read_json(out / Plan.read(out).results)["key"])
    if outcome is None:
        say(f"{out / layout.SUMMARY} and the report were not brought up to date.")
        return 1
    heading = " Lowest FS:" if outcome["lowest"] else ""
    print(f"\n{outcome['assessed']} of {outcome['rows']} assessments are ok.{heading}")
    for row in outcome["lowest"]:
        when = "" if row["t_fs_min_h"] is None else f" at {row['t_fs_min_h']:.4g} h"
        fails = "" if row["t_failure_h"] is None else f", reaches 1 at {row['t_failure_h']:.4g} h"
        where = f"{row['section']}, {row['scenario']}, {row['method']}"
        print(f"  {row['fs_min']:.3f}{when} (from {row['fs_initial']:.3f}{fails}): {where}")
    if outcome["with_warnings"]:
        print(f"Assessments with warnings, which the report lists: {outcome['with_warnings']}.")
    for failure in outcome["failures"]:
        print(f"FAILED {failure}")
    if outcome["more_failures"]:
        print(f"... and {outcome['more_failures']} more failures; see {out / layout.SUMMARY}.")
    if (out / layout.REPORT).exists():
        print(f"Report: {(out / layout.REPORT).absolute()}")
    return 1 if outcome["failures"] else 0
