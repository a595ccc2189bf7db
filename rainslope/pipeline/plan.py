"""The plan that the rules read: every job of a study, with its inputs and outputs."""

import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rainslope import bundle
from rainslope.files import read_json
from rainslope.pipeline import job_client
from rainslope.store import layout

_CORES_OF_A_BATCH = 4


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

    def threads(self, rule: str, workflow: Any) -> Callable[[Any], int]:
        """The cores for one job, whose sections or cells are shared among them. On a cluster, 1."""

        def of_job(wildcards: Any) -> int:
            job = self.jobs[rule][wildcards.job]
            if not (job["divisible"] and workflow.local_exec and workflow.resource_settings.cores):
                return 1
            # Batches differ, and a large one must not be left with one core.
            least = 1 if job["equal"] else _CORES_OF_A_BATCH
            return int(min(max(workflow.cores // len(self.jobs[rule]), least), workflow.cores))

        return of_job

    def command(self, rule: str) -> Callable[[Any, Any], str]:
        """It runs from any folder. As a function of `input`, it is no reason to run a job again."""
        return lambda wildcards, input: shlex.join(step_command(rule, Path(input.settings[0])))


def step_command(rule: str, settings: Path) -> list[str]:
    client = [sys.executable, "-I", "-S", job_client.__file__]
    return [*client, str(bundle.STEPS / f"{rule}.py"), str(settings.absolute())]
