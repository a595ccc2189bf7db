"""Finds every job of a study, writes its settings, and makes the plan that the rules read."""

import importlib
import pkgutil
import re
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache
from pathlib import Path

from rainslope import bundle, stages
from rainslope.checks.study import require_calibration
from rainslope.config.source import Source
from rainslope.config.study import validate
from rainslope.datasets import checksums
from rainslope.errors import InputError
from rainslope.files import write_json
from rainslope.pipeline import fingerprints
from rainslope.pipeline.batch import reopen_if_unfinished
from rainslope.pipeline.batches import files_yet_to_make, plan_batches, plan_tile_jobs
from rainslope.pipeline.plan import Plan
from rainslope.pipeline.settings_files import users_files, write_settings
from rainslope.stages.base import Stage
from rainslope.stages.scope import Scope
from rainslope.store import layout

# Snakemake would read these in a path as wildcards. Such a file is watched by its checksum alone.
_WILDCARD_MARKS = re.compile(r"[{}<>]")


def make_plan(source: Source, out: Path, from_inside: bool = False, command: str = "run") -> Plan:
    """Needs only the config to be valid: the files that it names may be yet to be made.

    `from_inside` says that Snakemake will work in the output folder.
    """
    seen_as = Path() if from_inside else out
    written: dict[Path, Path] = {}
    study = validate(source, written)
    if command == "calibrate":
        require_calibration(study, source)
    # Once guessed, the number of batches stays, or the second run would cut everything anew.
    earlier = Plan.read(out) if (out / layout.PLAN).exists() else None
    count_known = not files_yet_to_make(study) and (earlier is None or earlier.count_known)
    plugins = {m.name: fingerprints.plugin_files(m.name, m.options) for m in study.plugins()}
    batches = list(plan_batches(study, source, count_known))
    scope = Scope(
        study,
        source,
        batches,
        plan_tile_jobs(study, count_known),
        lambda m: plugins[m.name],
        fingerprints.module_files,
    )
    jobs = list(_all_jobs(scope, command))
    _refuse_to_replace_inputs(source, out, jobs)

    def seen(path: Path) -> str:
        return str(written.get(path, path) if path.is_absolute() else seen_as / path)

    current = checksums((file for job in jobs for file in users_files(job)), out / layout.CHECKSUMS)
    plan = Plan(str(seen_as), {}, count_known)
    single = {batch.name for batch in batches if not batch.several}
    for job in jobs:
        write_settings(job, out, current)
        if not job.results:
            reopen_if_unfinished(out, job.outputs[0])
        inputs = {"settings": [layout.settings_file(job.rule, job.job)]} | job.inputs
        plan.jobs.setdefault(job.rule, {})[job.job] = {
            "inputs": {
                name: [path for path in map(seen, paths) if not _WILDCARD_MARKS.search(path)]
                for name, paths in inputs.items()
            },
            "divisible": job.is_divisible and job.job.partition(".")[0] not in single,
            "equal": job.has_equal_jobs,
            "outputs": [seen(path) for path in job.outputs],
        }
    write_json(out / layout.PLAN, asdict(plan))
    write_json(out / layout.LIMITS, {"section_seconds": study.run.section_timeout})
    results = [path.as_posix() for job in jobs for path in job.results]
    if command == "run":
        write_json(out / layout.EXPECTED, {"results": results, "inputs": list(current)})
    return plan


def _refuse_to_replace_inputs(source: Source, out: Path, jobs: list[Stage]) -> None:
    own = (layout.STATES, layout.CALIBRATION)
    results = {(out / p).resolve() for job in jobs for p in job.results if p.parent in own}
    read = {source.path.resolve(), *(file for job in jobs for file in users_files(job))}
    for path in sorted(results & read):
        cure = "Copy it to another place, or choose another output folder."
        raise InputError(path, "", "this run would replace a file that it reads", cure)


def _all_jobs(scope: Scope, command: str) -> Iterator[Stage]:
    for module in pkgutil.iter_modules(stages.__path__, f"{stages.__name__}."):
        importlib.import_module(module.name)

    of_users_code = cache(lambda *files: fingerprints.code_fingerprint(files))
    for stage in filter(
        lambda one: hasattr(one, "rule") and command in one.commands, _subclasses(Stage)
    ):
        for job in stage.jobs(scope):
            users_code = [file for file in users_files(job) if file.suffix == ".py"]
            job.code = _own_code(job.rule, job.library)
            job.code += of_users_code(*users_code) if users_code else ""
            yield job


def _subclasses(kind: type[Stage]) -> Iterator[type[Stage]]:
    for one in kind.__subclasses__():
        yield one
        yield from _subclasses(one)


@cache
def _own_code(rule: str, library: str | None) -> str:
    root = fingerprints.library_files(library)[0] if library else bundle.STEPS / f"{rule}.py"
    return fingerprints.code_fingerprint([root])
