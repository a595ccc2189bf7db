"""What the Snakefile does before and after the jobs, on its own or as a module."""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, BinaryIO

from rainslope import bundle
from rainslope.checks.findings import RAIN_READ
from rainslope.config.source import Source
from rainslope.errors import InputError, plain_errors
from rainslope.files import read_json, remove
from rainslope.pipeline import launch
from rainslope.pipeline.batch import forget_unfinished
from rainslope.pipeline.plan import Plan, make_plan, step_command
from rainslope.pipeline.processes import claim
from rainslope.stages.inputs import CHECKED
from rainslope.store import layout

RULE_FILES = sorted(map(str, (bundle.ROOT / "workflow" / "rules").glob("*.smk")))
_OWN_KEYS = ("out", "study", "launched")
# Snakemake reads a module again for each `use rule`. The locks stay open until it ends.
_begun: dict[Path, tuple[dict[str, Any], Plan, BinaryIO]] = {}


def begin(workflow: Any, config: dict[str, Any]) -> Plan:
    out = Path(str(config.get("out", "results")))
    if not workflow.is_main_process:
        return Plan.read(out)
    with plain_errors(out):
        if config.get("launched"):
            return make_plan(Source.from_record(read_json(out / layout.SOURCE)), out)
        if out.resolve() in _begun and _begun[out.resolve()][0] == config:
            return _begun[out.resolve()][1]
        _require_plain_folder(workflow, out)
        source = _source(workflow, config)
        # Where no other rule can make its files, all is checked at once.
        checked = launch.prepare(source) if _is_alone(workflow) else None
        lock = claim(out)
        if checked:
            checked.findings.rain.save(out / RAIN_READ)
        _begun[out.resolve()] = (dict(config), plan := make_plan(source, out), lock)
        return plan


def start(workflow: Any, plan: Plan) -> None:
    """A forced job keeps nothing of an earlier attempt."""
    for job in workflow.dag.needrun_jobs():
        if plan.has(job.rule.name) and workflow.dag.reason(job).forced:
            forget_unfinished(Path(job.output[0]))


def end(workflow: Any, plan: Plan) -> None:
    summarized = any(job.rule.name == "summarize" for job in workflow.dag.jobs)
    if summarized and not workflow.config.get("launched") and launch.announce(Path(plan.out)):
        sys.exit(1)


def salvage(workflow: Any, plan: Plan) -> None:
    """After a lost job, report on what there is, with the rest marked as failed."""
    out = Path(plan.out)
    left = [job for job in workflow.dag.needrun_jobs() if plan.has(job.rule.name)]
    checked = (out / CHECKED).exists() and all(job.rule.name != "check_inputs" for job in left)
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


def _is_alone(workflow: Any) -> bool:
    return workflow.modifier.is_main_snakefile() and len(workflow.included_stack) == 1


def _require_plain_folder(workflow: Any, out: Path) -> None:
    if set(str(out)) & set("{}<>"):
        problem = "Snakemake would read part of this folder's name as a wildcard"
        raise InputError(out, "", problem, "Choose another `out`, or use `rainslope run --out`.")
    if workflow.modifier.path_modifier.replace_prefix(str(out / "any")) != str(out / "any"):
        problem = "a module's `prefix` cannot move rainslope's files"
        raise InputError("module", "", problem, "Give the folder as `out` in its config.")


def _source(workflow: Any, config: dict[str, Any]) -> Source:
    """Files are read by rainslope's own parser, which keeps `no` and `010` as they are written."""
    values, named = config, config.get("study", [])
    files = [Path(file) for file in ([named] if isinstance(named, str | Path) else named)]
    if _is_alone(workflow):
        files += _config_files(workflow)
        values = workflow.config_settings.config
        files = files or [bundle.EXAMPLE / "config.yaml"]
    source = Source(_from_here(files[-1])) if files else Source.of({})
    for file in files:
        source.merge(Source.read(_from_here(file)))
    source.merge(Source.of(values))
    for key in _OWN_KEYS:
        source.values.pop(key, None)
    return source


def _config_files(workflow: Any) -> list[Path]:
    """Snakemake itself keeps only the last of several `--configfile` options."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="append", default=[])
    earlier = parser.parse_known_args()[0].configfile[:-1]
    dropped = [Path(workflow.workdir_init, file) for files in earlier for file in files]
    return [*dropped, *map(Path, workflow.config_settings.configfiles or ())]


def _from_here(file: Path) -> Path:
    """Other rules name their files from the working folder, and must name the same."""
    return Path(os.path.relpath(file)) if file.absolute().is_relative_to(Path.cwd()) else file
