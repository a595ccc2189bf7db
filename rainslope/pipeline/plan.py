"""The plan that the rules read: every job of a study, with its inputs and outputs."""

import importlib
import pkgutil
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rainslope import bundle, stages
from rainslope.config.source import Source
from rainslope.config.study import validate
from rainslope.datasets import checksums
from rainslope.files import read_json, write_json
from rainslope.pipeline import fingerprints
from rainslope.pipeline.batch import reopen_if_unfinished
from rainslope.pipeline.batches import files_yet_to_make, plan_batches, plan_tile_jobs
from rainslope.pipeline.settings_files import users_files, write_settings
from rainslope.stages.base import Stage
from rainslope.stages.scope import Scope
from rainslope.store import layout

# Snakemake would read these in a path as wildcards. Such a file is watched by its checksum alone.
_WILDCARD_MARKS = re.compile(r"[{}<>]")


@dataclass(frozen=True)
class Plan:
    """`jobs[rule][job]` has `inputs` by name and `outputs`, as Snakemake is to see them.

    `count_known` is False once the batches were planned before their files were made.
    """

    out: str
    jobs: dict[str, dict[str, dict[str, Any]]]
    count_known: bool

    @classmethod
    def read(cls, out: Path) -> "Plan":
        return cls(**read_json(out / layout.PLAN))

    def has(self, rule: str) -> bool:
        return rule in self.jobs

    def targets(self) -> list[str]:
        """Manifests too, so that a job with a failed section is tried again."""
        return [
            path for jobs in self.jobs.values() for job in jobs.values() for path in job["outputs"]
        ]

    def inputs(self, rule: str) -> Callable[[Any], dict[str, list[str]]]:
        return lambda wildcards: self.jobs[rule][wildcards.get("job", "")]["inputs"]

    def outputs(self, rule: str) -> list[str]:
        if "" in self.jobs[rule]:
            return list(self.jobs[rule][""]["outputs"])
        return [str(self.out / layout.job_file(rule, "{job}"))]

    def log(self, rule: str) -> str:
        return str(self.out / layout.log_file(rule, "" if "" in self.jobs[rule] else "{job}"))

    def command(self, rule: str) -> Callable[[Any, Any], str]:
        """It runs from any folder. As a function of `input`, it is no reason to run a job again."""
        return lambda wildcards, input: shlex.join(step_command(rule, Path(input.settings[0])))


def step_command(rule: str, settings: Path) -> list[str]:
    # -P keeps the step's own folder off the import path.
    return [sys.executable, "-P", str(bundle.STEPS / f"{rule}.py"), str(settings.absolute())]


def make_plan(source: Source, out: Path) -> Plan:
    """Needs only the config to be valid: the files that it names may be yet to be made."""
    written: dict[Path, Path] = {}
    study = validate(source, written)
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
    jobs = list(_all_jobs(scope))

    def seen(path: Path) -> str:
        return str(written.get(path, path) if path.is_absolute() else out / path)

    current = checksums((file for job in jobs for file in users_files(job)), out / layout.CHECKSUMS)
    plan = Plan(str(out), {}, count_known)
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
            "outputs": [seen(path) for path in job.outputs],
        }
    write_json(out / layout.PLAN, asdict(plan))
    write_json(out / layout.LIMITS, {"section_seconds": study.run.section_timeout})
    results = [path.as_posix() for job in jobs for path in job.results]
    write_json(out / layout.EXPECTED, {"results": results, "inputs": list(current)})
    return plan


def _all_jobs(scope: Scope) -> Iterator[Stage]:
    for module in pkgutil.iter_modules(stages.__path__, f"{stages.__name__}."):
        importlib.import_module(module.name)

    of_users_code = cache(lambda *files: fingerprints.code_fingerprint(files))
    for stage in Stage.__subclasses__():
        for job in stage.jobs(scope):
            users_code = [file for file in users_files(job) if file.suffix == ".py"]
            job.code = _own_code(job.rule, job.library)
            job.code += of_users_code(*users_code) if users_code else ""
            yield job


@cache
def _own_code(rule: str, library: str | None) -> str:
    root = fingerprints.library_files(library)[0] if library else bundle.STEPS / f"{rule}.py"
    return fingerprints.code_fingerprint([root])
