"""What the stages are planned from: the study, its batches, and the files behind its inputs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from rainslope.config.designs import BASE
from rainslope.config.soil_laws import law_file
from rainslope.config.source import Source
from rainslope.config.stability import Method
from rainslope.config.study import Study, designs_of
from rainslope.config.works import Ditch, Drain, Lens, Pavement
from rainslope.datasets import dataset_files
from rainslope.model.flow import FlowSettings
from rainslope.model.section import Strata, Stratum
from rainslope.model.site import SiteSettings
from rainslope.store.layout import BEDROCK_MODEL, Owners, job_file, slug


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
    design: str = BASE
    owners: Owners = field(default_factory=dict)

    def job(self, *parts: str | int) -> str:
        return self._job(None if self.design == BASE else self.design, parts)

    def file(self, rule: str, *parts: str | int) -> Path:
        """The manifest that ends one of its jobs, which may be another design's."""
        return job_file(rule, self._job(self.owners.get(rule), parts))

    def _job(self, design: str | None, parts: tuple[str | int, ...]) -> str:
        named = (*parts, design) if design else parts
        return ".".join([self.name, *(slug(str(part)) for part in named)])

    def may_hold(self, section: str | None) -> bool:
        """Of a drawn section's name. None stands for every section."""
        return section is None or section in self.named or bool(self.share and not self.traced)


@dataclass(frozen=True)
class Scope:
    """`plugin_files` gives a method's own source files, and `module_files` those of any module.

    `whole` is the study of all sections, where `study` has only what concerns one batch.
    """

    study: Study
    source: Source
    batches: list[Batch]
    tile_jobs: int  # among which each run of the screening is shared
    plugin_files: Callable[[Method], list[Path]]
    module_files: Callable[[Path], list[Path]]
    whole: Study | None = None
    planned: dict[str, tuple[list[Batch], list[Any]]] = field(default_factory=dict, init=False)
    derived: dict[str, Any] = field(default_factory=dict, init=False)  # what several stages share

    @classmethod
    def alone(cls, study: Study) -> "Scope":
        """For the settings of a study that is not planned."""
        return cls(study, Source.of({}), [], 0, lambda method: [], lambda module: [])

    @cached_property
    def designs(self) -> dict[str, "Scope"]:
        others = list(designs_of(self.study).items())[1:]
        return {BASE: self} | {name: replace(self, study=study) for name, study in others}

    def of(self, batch: Batch) -> "Scope":
        """So that a change to one section is no change to the jobs of another."""
        scope = self.designs[batch.design]
        own = _concerning(batch, scope.study)
        return scope if own == scope.study else replace(scope, study=own, whole=scope.study)

    def among(self, batch: Batch, names: list[str] | None) -> list[str] | None:
        """Those of these sections to look for in a batch. None stands for all."""
        if names is None:
            return None
        unplaced = set(names).difference(*(one.named for one in self.batches))
        return sorted(unplaced if batch.share else set(batch.named) & set(names))

    def works(self, *kinds: type[Any]) -> list[Any]:
        return [work for work in self.study.works if type(work) in kinds]

    @cached_property
    def dtm(self) -> list[Path]:
        return dataset_files(self.study.terrain.dtm if self.study.terrain else [], raster=True)

    @cached_property
    def site(self) -> SiteSettings | None:
        return SiteSettings.of(self.study)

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
        for _, zone, soil in self.study.all_layers():
            strata.setdefault(zone, []).append(Stratum(soil.name, soil.bottom))
        return strata

    @cached_property
    def flow(self) -> FlowSettings:
        own = self.study.stability.by_section.items()
        return FlowSettings(
            seepage=self.study.seepage,
            strata=self.strata,
            laws={soil.name: soil.law() for _, _, soil in self.study.all_soils()},
            standing_water=self.study.stability.standing_water,
            own_standing_water={
                n: s.standing_water for n, s in own if s.standing_water is not None
            },
            works=self.works(Drain, Pavement, Ditch),
        )

    @cached_property
    def law_files(self) -> list[Path]:
        files = {law_file(law.model) for law in self.flow.laws.values()}
        return sorted({part for file in files if file for part in self.module_files(file)})


def _concerning(batch: Batch, study: Study) -> Study:
    soils = {soil.name: soil for _, _, soil in study.all_soils()}

    def own(holder: Any, *keys: str) -> dict[str, Any]:
        return {k: [one for one in getattr(holder, k) if batch.may_hold(one.section)] for k in keys}

    def by_section(holder: Any) -> dict[str, Any]:
        return {"by_section": {n: one for n, one in holder.by_section.items() if batch.may_hold(n)}}

    # A polygon may name a soil that is defined on another section.
    built = {
        key: [
            one.model_copy(update={"soil": soils[one.soil_name]}) if isinstance(one, Lens) else one
            for one in items
        ]
        for key, items in own(study, "works", "lenses").items()
    }
    keys = (
        ("line_loads",) if batch.traced else ("line_loads", "surcharges")
    )  # which may name either
    loads = own(study.stability, *keys) | by_section(study.stability)
    return study.model_copy(
        update=built
        | {"stability": study.stability.model_copy(update=loads)}
        | {"seepage": study.seepage.model_copy(update=by_section(study.seepage))}
    )
