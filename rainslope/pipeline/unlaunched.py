"""Reads, checks and plans a study where Snakemake was started by the user, not by `launch`."""

import argparse
import os
from pathlib import Path
from typing import Any, BinaryIO

from rainslope import bundle
from rainslope.checks.findings import RAIN_READ
from rainslope.config.source import Source
from rainslope.errors import InputError
from rainslope.pipeline import launch
from rainslope.pipeline.plan import Plan
from rainslope.pipeline.planner import make_plan
from rainslope.pipeline.processes import claim

_OWN_KEYS = ("out", "study", "launched", "calibrate")
# Snakemake reads a module again for each `use rule`. The locks stay open until it ends.
_begun: dict[Path, tuple[dict[str, Any], Plan, BinaryIO]] = {}


def plan_for(workflow: Any, config: dict[str, Any], out: Path) -> Plan:
    if out.resolve() in _begun and _begun[out.resolve()][0] == config:
        return _begun[out.resolve()][1]
    _require_plain_folder(workflow, out)
    source = _source(workflow, config)
    # Where no other rule can make its files, all is checked at once.
    command = "calibrate" if str(config.get("calibrate")).lower() == "true" else "run"
    checked = launch.prepare(source, command=command) if _is_alone(workflow) else None
    lock = claim(out)
    if checked:
        checked.findings.rain.save(out / RAIN_READ)
    _begun[out.resolve()] = (dict(config), plan := make_plan(source, out, command=command), lock)
    return plan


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
