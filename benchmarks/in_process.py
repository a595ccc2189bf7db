"""A config's way to FS through the pipeline's own steps, without Snakemake's start-up time."""

import contextlib
import importlib
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from workflow.checks.study import check_study
from workflow.files import read_json
from workflow.jobs.plan import make_plan, manifest
from workflow.jobs.step import Job
from workflow.results import Results, SectionResult
from workflow.steps import compile_kernels


def load_kernels() -> None:
    """Each step forks a worker, which inherits these in place of loading them again."""
    from workflow.terrain.mesh_system import require_gmsh

    require_gmsh()
    compile_kernels._run_seepage({})
    compile_kernels._run_stability({"methods": ["bishop", "spencer"], "shapes": ["circle"]})


def run_study(
    study: dict[str, Any] | Path, out: Path, overrides: Sequence[str] = ()
) -> list[SectionResult]:
    """Every stage up to the tables. As in a real run, what `out` already holds is kept."""
    out.mkdir(parents=True, exist_ok=True)
    if isinstance(study, dict):
        (out / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    config = out / "study.yaml" if isinstance(study, dict) else study
    plan = make_plan(check_study(config, overrides), out)

    def step(name: str, settings: str, source: str = "", target: str = "", part: int = 0) -> None:
        job = Job(read_json(Path(settings)), Path(source), Path(target), part, 3600, fresh=False)
        getattr(importlib.import_module(f"workflow.steps.{name}"), name)(job)

    with contextlib.chdir(out), contextlib.redirect_stderr(io.StringIO()):
        if plan.bedrock:
            step("krige_bedrock", plan.bedrock)
        for batch, settings in plan.batches.items():
            cut, meshed = manifest(batch, "sections"), manifest(batch, "mesh")
            step("cut_sections", settings, target=cut)
            step("mesh_sections", plan.mesh, cut, meshed)
            if plan.thresholds:
                step("find_thresholds", plan.thresholds, meshed, manifest(batch, "thresholds"))
            for name in plan.seepage:
                solved = manifest(batch, "seepage", name)
                step("solve_seepage", plan.seepage[name], meshed, solved)
                assessed = manifest(batch, "stability", name)
                step("assess_stability", plan.stability[name], solved, assessed)
                if sampled := plan.probability.get(name):
                    for part in range(plan.realization_jobs):
                        drawn = manifest(batch, "realizations", name, str(part))
                        step("sample_realizations", sampled, solved, drawn, part)
                    estimated = manifest(batch, "probability", name)
                    step("estimate_probability", sampled, solved, estimated)
    return list(Results.open(out).sections())
