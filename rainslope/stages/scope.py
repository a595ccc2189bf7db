"""What the stages are planned from: the study, its batches, and the files behind its inputs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rainslope.config.inputs import VectorFile
from rainslope.config.soil_laws import law_file
from rainslope.config.soils import STRENGTH
from rainslope.config.source import Source
from rainslope.config.stability import Method, RootMap
from rainslope.config.study import Study
from rainslope.datasets import dataset_files
from rainslope.model.flow import FlowSettings
from rainslope.model.section import Strata, Stratum
from rainslope.model.site import SiteSettings
from rainslope.store.layout import BEDROCK_MODEL, job_file, slug


@dataclass(frozen=True)
class Batch:
    """Sections that share their jobs: those `named` in the config, or a `share` (k of n) of a
    file's lines, of the `traced` tiles or of the `worst` places' traced lines, whose names are
    known only once it is cut."""

    name: str
    named: tuple[str, ...] = ()
    share: tuple[int, int] | None = None
    traced: bool = False
    worst: bool = False
    several: bool = False  # whether it is expected to hold more than one section

    def job(self, *parts: str | int) -> str:
        return ".".join([self.name, *(slug(str(part)) for part in parts)])

    def file(self, rule: str, *parts: str | int) -> Path:
        """The manifest that ends one of its jobs."""
        return job_file(rule, self.job(*parts))


@dataclass(frozen=True)
class Scope:
    """`plugin_files` gives a method's own source files, and `module_files` those of any module."""

    study: Study
    source: Source
    batches: list[Batch]
    tile_jobs: int  # among which each run of the screening is shared
    plugin_files: Callable[[Method], list[Path]]
    module_files: Callable[[Path], list[Path]]

    def batches_with(self, names: list[str] | None) -> list[tuple[Batch, list[str] | None]]:
        """The batches that may hold any of these sections, each with the names to look for."""
        if names is None:
            return [(batch, None) for batch in self.batches]
        unplaced = set(names).difference(*(batch.named for batch in self.batches))
        wanted = [
            (b, sorted(unplaced if b.share else set(b.named) & set(names))) for b in self.batches
        ]
        return [(batch, own) for batch, own in wanted if own]

    @cached_property
    def dtm(self) -> list[Path]:
        return dataset_files(self.study.terrain.dtm if self.study.terrain else [], raster=True)

    @cached_property
    def site(self) -> SiteSettings | None:
        study, zones, roots = self.study, self.study.zones, self.study.stability.roots
        if study.terrain is None or study.bedrock is None:
            return None
        soils = zones.soils if zones else {}
        return SiteSettings(
            terrain=study.terrain,
            depth=study.bedrock.depth,
            min_cover=study.bedrock.min_cover,
            step=study.sections.step,
            zones=zones and VectorFile(**zones.model_dump(exclude={"soils"})),
            strata_of={name: name if layers else "" for name, layers in soils.items()},
            roots=roots if isinstance(roots, RootMap) else None,
        )

    @cached_property
    def site_inputs(self) -> dict[str, list[Path]]:
        if (site := self.site) is None:
            return {"dtm": self.dtm}
        raster = dataset_files([site.depth] if isinstance(site.depth, Path) else [], raster=True)
        return {
            "dtm": self.dtm,
            "bedrock": [BEDROCK_MODEL] if site.depth is None else raster,
            "zones": dataset_files([site.zones.file] if site.zones else []),
            "land_cover": dataset_files([site.roots.file] if site.roots else []),
        }

    @cached_property
    def strata(self) -> Strata:
        strata: Strata = {}
        for _, zone, soil in self.study.all_soils():
            strata.setdefault(zone, []).append(Stratum(soil.name, soil.bottom))
        return strata

    @cached_property
    def flow(self) -> FlowSettings:
        return FlowSettings(
            seepage=self.study.seepage,
            strata=self.strata,
            laws={soil.name: soil.law() for _, _, soil in self.study.all_soils()},
            standing_water=self.study.stability.standing_water,
        )

    @cached_property
    def law_files(self) -> list[Path]:
        files = {law_file(law.model) for law in self.flow.laws.values()}
        return sorted({part for file in files if file for part in self.module_files(file)})

    @cached_property
    def strengths(self) -> dict[str, dict[str, float]]:
        return {
            soil.name: {key: value for key, value in soil.values().items() if key in STRENGTH}
            for _, _, soil in self.study.all_soils()
        }
