"""The plan that the rules read: each job's settings file, and the files that end the jobs."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from workflow.files import PARTIAL_PREFIX, read_json, remove, write_json
from workflow.store import layout
from workflow.store.layout import slug

if TYPE_CHECKING:
    from workflow.checks.study import CheckedStudy


def manifest(batch: str, *stage: str) -> str:
    """The file that ends a job, which lists its sections. Parts may be Snakemake wildcards."""
    return f"{layout.BATCHES.as_posix()}/{batch}/{'.'.join(stage)}.json"


@dataclass(frozen=True)
class Plan:
    """Values that are text are paths of settings files. Scenarios are keyed by their slug."""

    kernels: dict[str, str]
    bedrock: str | None
    batches: dict[str, str]
    mesh: str
    seepage: dict[str, str]
    stability: dict[str, str]
    thresholds: str | None
    threshold_batches: list[str]
    probability: dict[str, str]
    probability_batches: list[str]
    realization_jobs: int
    maps: list[str]
    results: str
    section_seconds: float
    settings_in_use: list[str]

    @classmethod
    def read(cls, out: Path = Path()) -> "Plan":
        return cls(**read_json(out / layout.PLAN))

    def manifests(self) -> list[str]:
        stages = [["sections"], ["mesh"]]
        stages += [[stage, name] for name in self.seepage for stage in ("seepage", "stability")]
        sampled = [["probability", name] for name in self.probability]
        parts = [str(part) for part in range(self.realization_jobs)]
        sampled += [["realizations", name, part] for name in self.probability for part in parts]
        return [
            *(manifest(batch, *stage) for batch in self.batches for stage in stages),
            *(manifest(batch, "thresholds") for batch in self.threshold_batches),
            *(manifest(batch, *stage) for batch in self.probability_batches for stage in sampled),
        ]

    def kriging(self) -> list[str]:
        return [str(layout.BEDROCK_MODEL), str(layout.BEDROCK_RASTER)] if self.bedrock else []

    def tables(self) -> list[str]:
        optional = {layout.THRESHOLDS: self.thresholds, layout.PROBABILITY: self.probability}
        always = [layout.SUMMARY, layout.PROVENANCE, layout.OUTCOME]
        return [str(path) for path in always + [path for path in optional if optional[path]]]

    def tidy(self, out: Path = Path()) -> None:
        """Drop the bookkeeping of earlier plans. Were it kept, a return to an earlier config would
        find its jobs ended, though other jobs have since rewritten their sections' files."""
        manifests = {out / path for path in self.manifests()}
        stale = [path for path in (out / layout.BATCHES).glob("*/*") if path not in manifests]
        in_use = set(self.settings_in_use)
        stale += [path for path in (out / layout.SETTINGS).iterdir() if path.name not in in_use]
        for folder in (out, out / layout.STATE, out / layout.FIGURES):
            stale += folder.glob(f"{PARTIAL_PREFIX}*")
        for path in stale:
            remove(path)


def make_plan(checked: "CheckedStudy", out: Path) -> Plan:
    from workflow.jobs.settings import StageSettings

    study, settings = checked.study, StageSettings(checked, out)
    bedrock = settings.bedrock()
    batches = list(settings.batches(bedrock))

    def batches_with(names: list[str] | None) -> list[str]:
        traced = names is None or not set(names) <= set(checked.ground.drawn)
        return [
            batch
            for batch, _, known in batches
            if (traced if known is None else names is None or set(known) & set(names))
        ]

    sampled = (study.probability.scenarios or study.scenarios) if study.probability else []
    stages = {
        "bedrock": bedrock,
        "batches": {batch: path for batch, path, _ in batches},
        "mesh": settings.mesh(),
        "seepage": {slug(name): settings.seepage(name) for name in study.scenarios},
        "stability": {slug(name): settings.stability(name) for name in study.scenarios},
        "thresholds": settings.thresholds(),
        "probability": {slug(name): settings.probability(name, bedrock) for name in sampled},
    }
    maps = []
    if checked.ground.lines or checked.ground.tiles:
        rasters = (layout.fs_raster, layout.failure_time_raster)
        maps = [layout.HAZARD, *(raster(name) for name in study.scenarios for raster in rasters)]
        maps += [layout.SCORES] if study.inventory else []
    plan = Plan(
        **stages,  # type: ignore[arg-type]
        kernels=settings.kernels(),
        threshold_batches=batches_with(study.thresholds.sections) if study.thresholds else [],
        probability_batches=batches_with(study.probability.sections) if study.probability else [],
        realization_jobs=settings.realization_jobs(),
        maps=[str(path) for path in maps],
        results=settings.results(stages),
        section_seconds=study.run.section_timeout,
        settings_in_use=sorted(settings.written),
    )
    write_json(out / layout.PLAN, asdict(plan))
    _reopen_unfinished_jobs(plan, out)
    return plan


def _reopen_unfinished_jobs(plan: Plan, out: Path) -> None:
    """Snakemake runs a job again once its manifest is gone; the job redoes only what it must."""
    for path in (out / name for name in plan.manifests()):
        try:
            ended = read_json(path)
        except FileNotFoundError:
            continue
        except ValueError:
            ended = {"ok": False}
        if not ended["ok"] or not all((out / file).exists() for file in ended["files"]):
            path.unlink()
