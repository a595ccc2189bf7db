"""What the Snakefile does before and after the jobs. It runs in the output folder."""

import json
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from workflow.files import remove, write_json
from workflow.jobs import launch
from workflow.jobs.plan import Plan
from workflow.store import layout

# `exec` makes Snakemake the step's parent, and -P keeps the output folder off the import path.
STEPS = f"exec {shlex.quote(sys.executable)} -P -m workflow.steps"


def rules(stage: str) -> str:
    return str(Path(__file__).parents[1] / "rules" / f"{stage}.smk")


def kernels(library: str) -> str:
    return f"{layout.STATE}/kernels.{library}"


def output_folder(workflow: Any) -> str:
    """A cluster job may have been started in the output folder already."""
    there = not workflow.is_main_process and layout.PLAN.exists()
    return "." if there else str(workflow.config.get("out", "results"))


def begin(workflow: Any) -> Plan:
    """Check and plan the study, unless `rainslope run` or the main process has done so."""
    if not workflow.is_main_process:
        return Plan.read()
    if not _launched_by_cli(workflow):
        given = workflow.config_settings
        path = given.configfiles[-1] if given.configfiles else launch.bundled("config/config.yaml")
        extra = {key: value for key, value in given.config.items() if key != "out"}
        with launch.plain_errors(Path()):
            launch.prepare(Path(path), list(_assignments(extra)), Path())
    plan, dag = Plan.read(), workflow.dag_settings
    forced = bool(dag and (dag.forceall or dag.forcetargets or dag.forcerun))
    write_json(layout.LIMITS, {"section_seconds": plan.section_seconds, "fresh": forced})
    return plan


def end(workflow: Any) -> None:
    if not _launched_by_cli(workflow) and (status := launch.announce(Path())):
        sys.exit(status)


def salvage(plan: Plan) -> None:
    """After a lost job, report on what there is, with the rest marked as failed."""
    for path in (*plan.tables(), *plan.maps, str(layout.REPORT)):
        remove(Path(path))
    for step in ("summarize", *(["map_hazard"] if plan.maps else []), "write_report"):
        command = [sys.executable, "-P", "-m", f"workflow.steps.{step}", plan.results]
        if subprocess.run([*command, "--log", f"{layout.LOGS}/{step}.log"]).returncode:
            return


def _launched_by_cli(workflow: Any) -> bool:
    return bool(workflow.config_settings.config.get("planned"))


def _assignments(values: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _assignments(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={json.dumps(value)}"
