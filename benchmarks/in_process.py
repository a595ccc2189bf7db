"""A config's way to FS through the pipeline's own steps, without Snakemake's start-up time."""

import contextlib
import graphlib
import importlib
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from rainslope.config.source import Source
from rainslope.pipeline.kernels import load_kernels
from rainslope.pipeline.plan import Plan
from rainslope.pipeline.planner import make_plan
from rainslope.pipeline.settings_files import has_run
from rainslope.pipeline.step import run_job
from rainslope.results.calibrated import CalibrationResults
from rainslope.results.stored import SectionResult, StoredRun
from rainslope.terrain.mesh_system import require_gmsh

_PICTURES = ("map_hazard", "write_report", "export_drawings", "report_calibration")


def run_study(
    study: dict[str, Any] | Path, out: Path, overrides: Sequence[str] = (), report: bool = False
) -> list[SectionResult]:
    """Every stage up to the tables, or the report. As in a real run, `out` keeps what it holds."""
    _run(study, out, overrides, report, "run")
    return list(StoredRun(out).sections())


def calibrate_study(
    study: dict[str, Any] | Path, out: Path, overrides: Sequence[str] = (), report: bool = False
) -> CalibrationResults:
    _run(study, out, overrides, report, "calibrate")
    return CalibrationResults(out)


def _run(
    study: dict[str, Any] | Path, out: Path, overrides: Sequence[str], report: bool, command: str
) -> None:
    out.mkdir(parents=True, exist_ok=True)
    if isinstance(study, dict):
        (out / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    config = out / "study.yaml" if isinstance(study, dict) else study
    source = Source.read(config.absolute()).with_overrides(overrides)
    with contextlib.chdir(out), contextlib.redirect_stderr(io.StringIO()):
        _run_jobs(make_plan(source, Path(), command=command), report)


def _run_jobs(plan: Plan, report: bool) -> None:
    # Each step forks a worker, which inherits these in place of loading them again.
    for which in plan.jobs["compile_kernels"]:
        load_kernels(which)
    if plan.has("mesh_sections"):
        require_gmsh()
    jobs = {
        job["outputs"][0]: (rule, job)
        for rule in plan.jobs
        for job in plan.jobs[rule].values()
        if report or rule not in _PICTURES
    }
    maker = {path: first for first, (_, job) in jobs.items() for path in job["outputs"]}
    before = {
        output: {maker[path] for paths in job["inputs"].values() for path in paths if path in maker}
        for output, (_, job) in jobs.items()
    }
    made: set[str] = set()
    for output in graphlib.TopologicalSorter(before).static_order():
        rule, job = jobs[output]
        settings = Path(job["inputs"]["settings"][0])
        if before[output] & made or not (has_run(settings) and Path(output).exists()):
            run_job(getattr(importlib.import_module(f"workflow.steps.{rule}"), rule), settings)
            made.add(output)
