"""Cuts a batch's ground and bedrock profiles."""

from collections.abc import Iterator
from pathlib import Path
from typing import Self

from rainslope.config.base import Points
from rainslope.config.geometry import AutoSections
from rainslope.config.inputs import VectorFile
from rainslope.config.study import Study
from rainslope.datasets import dataset_files
from rainslope.model.site import SiteSettings
from rainslope.stages.base import Stage
from rainslope.stages.scope import Scope
from rainslope.store import layout


class CutSections(Stage):
    """`lines` are given, or a `share` of a file's or of those traced. A profile's bedrock may be a
    depth."""

    rule = "cut_sections"

    site: SiteSettings | None
    lines: dict[str, Points] | VectorFile | AutoSections
    share: tuple[int, int] | None
    profiles: dict[str, tuple[Points, Points | float]]

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        study, given = scope.study, scope.study.sections
        site = _site(study)
        mapped = {"dtm": scope.dtm} | (_site_inputs(site) if site else {})
        depth = study.bedrock and study.bedrock.depth
        for batch in scope.batches:
            lines = given.auto if batch.traced else given.lines or {}
            if not batch.share:
                inline = lines if isinstance(lines, dict) else {}
                lines = {name: inline[name] for name in batch.named if name in inline}
            file = lines.area if isinstance(lines, AutoSections) else lines
            drawing = dataset_files([file.file] if isinstance(file, VectorFile) else [])
            profiles = {
                name: given.profiles[name] for name in batch.named if name in given.profiles
            }
            yield cls(
                job=batch.name,
                inputs=mapped | {"lines": drawing} if lines else {},
                site=site if lines else None,
                lines=lines,
                share=batch.share,
                profiles={name: (p.ground, p.bedrock or depth) for name, p in profiles.items()},
            )


def _site(study: Study) -> SiteSettings | None:
    if study.terrain is None or study.bedrock is None:
        return None
    zones = study.zones
    return SiteSettings(
        terrain=study.terrain,
        depth=study.bedrock.depth,
        min_cover=study.bedrock.min_cover,
        step=study.sections.step,
        zones=zones and VectorFile(**zones.model_dump(exclude={"soils"})),
        strata_of={name: name if soils else "" for name, soils in zones.soils.items()}
        if zones
        else {},
    )


def _site_inputs(site: SiteSettings) -> dict[str, list[Path]]:
    raster = dataset_files([site.depth] if isinstance(site.depth, Path) else [], raster=True)
    return {
        "bedrock": [layout.BEDROCK_MODEL] if site.depth is None else raster,
        "zones": dataset_files([site.zones.file] if site.zones else []),
    }
