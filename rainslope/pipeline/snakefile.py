"""What the Snakefile does before and after the jobs, on its own or as a module."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from rainslope import bundle
from rainslope.errors import plain_errors
from rainslope.files import remove
from rainslope.pipeline import job_server, outcome
from rainslope.pipeline.plan import Plan, step_command
from rainslope.pipeline.processes import JOB_ENVIRONMENT
from rainslope.store import layout

RULE_FILES = sorted(map(str, (bundle.ROOT / "workflow" / "rules").glob("*.smk")))


def begin(workflow: Any, config: dict[str, Any]) -> Plan:
    out = Path(str(config.get("out", "results")))
    if config.get("launched") or not workflow.is_main_process:
        return Plan.read(out)
    from rainslope.pipeline.unlaunched import plan_for

    with plain_errors(out):
        return plan_for(workflow, config, out)


def start(workflow: Any, plan: Plan) -> None:
    """Jobs on this machine get a server. A forced job keeps nothing of an earlier attempt."""
    unserved = workflow.local_exec and not workflow.config.get("launched")
    if unserved and (listener := job_server.listen()):
        with listener:
            command = [sys.executable, "-P", "-m", job_server.__name__, str(listener.fileno())]
            environment = JOB_ENVIRONMENT | dict(os.environ)
            subprocess.Popen(command, pass_fds=[listener.fileno()], env=environment)
    for job in workflow.dag.needrun_jobs():
        if plan.has(job.rule.name) and workflow.dag.reason(job).forced:
            remove(layout.unfinished_mark(Path(job.output[0])))


def end(workflow: Any, plan: Plan) -> None:
    ends = {"summarize": outcome.announce, "summarize_calibration": outcome.announce_calibration}
    for rule in {job.rule.name for job in workflow.dag.jobs} & set(ends):
        if not workflow.config.get("launched") and ends[rule](Path(plan.out)):
            sys.exit(1)


def salvage(workflow: Any, plan: Plan) -> None:
    """After a lost job, report on what there is, with the rest marked as failed."""
    out = Path(plan.out)
    left = [job for job in workflow.dag.needrun_jobs() if plan.has(job.rule.name)]
    checked = (out / layout.job_file("check_inputs", "")).exists() and all(
        job.rule.name != "check_inputs" for job in left
    )
    if not (workflow.scheduler.failed and checked):
        return
    for job in left:
        for path in job.output:
            remove(Path(path))
    for rule in ("map_screening", "summarize", "map_hazard", "write_report"):
        if any(job.rule.name == rule for job in left):
            command = step_command(rule, out / layout.settings_file(rule, ""))
            if subprocess.run([*command, "--log", plan.log(rule)]).returncode:
                return
