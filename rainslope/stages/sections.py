"""Cuts a batch's ground and bedrock profiles."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from rainslope.arrays import Array
from rainslope.config.base import Points
from rainslope.config.geometry import AutoSections
from rainslope.config.inputs import VectorFile
from rainslope.config.works import Cut, Fill, Lens
from rainslope.datasets import dataset_files
from rainslope.model.earthworks import with_earthworks
from rainslope.model.section import Section
from rainslope.model.site import Site, SiteSettings
from rainslope.stages.by_section import SectionStage
from rainslope.stages.kernels import COLUMN_KERNELS
from rainslope.stages.scope import Batch, Scope
from rainslope.store import layout
from rainslope.terrain.sampling import given_profile

WORST_LINES = layout.job_file("trace_worst", "")


class CutSections(SectionStage):
    """`lines` are given, or a `share` of a file's, of those traced here, or of those in the result
    of another job. A profile is its ground, its bedrock or a depth, and its soils' bottoms."""

    rule = "cut_sections"

    site: SiteSettings | None
    lines: dict[str, Points] | VectorFile | AutoSections | Path
    converging: bool  # whether the width follows the flow
    share: tuple[int, int] | None
    profiles: dict[str, tuple[Points, Points | float, dict[str, Points]]]
    lenses: list[Lens]
    earthworks: list[Cut | Fill]

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        study, given = scope.study, scope.study.sections
        depth = study.bedrock and study.bedrock.depth
        traced = (given.worst if batch.worst else given.auto) if batch.traced else None
        converging = bool(traced and traced.width == "convergence")
        lines: Any = WORST_LINES if batch.worst else traced or given.lines or {}
        if not batch.share:
            inline = lines if isinstance(lines, dict) else {}
            lines = {name: inline[name] for name in batch.named if name in inline}
        file = lines.area if isinstance(lines, AutoSections) else lines
        drawing = dataset_files([file.file] if isinstance(file, VectorFile) else [])
        inputs = scope.site_inputs | {
            "lines": [WORST_LINES] if batch.worst else drawing,
            "kernels": [COLUMN_KERNELS] * converging,
        }
        profiles = {name: given.profiles[name] for name in batch.named if name in given.profiles}
        yield cls(
            job=batch.job(),
            inputs=inputs if lines else {},
            site=scope.site if lines else None,
            lines=lines,
            converging=converging,
            share=batch.share,
            profiles={n: (p.ground, p.bedrock or depth, p.bottoms) for n, p in profiles.items()},
            lenses=list(map(_shape_alone, study.lenses)),
            earthworks=list(map(_shape_alone, scope.works(Cut, Fill))),
        )

    def cut(self, name: str, site: Site | None = None, line: Array | None = None) -> Section:
        """A given profile, or a line on the site."""
        if site is None or line is None:
            ground, bedrock, bottoms = self.profiles[name]
            section = Section(given_profile(ground, bedrock), bottoms=bottoms)
        else:
            section = site.section(line)
        if site and self.converging:
            from rainslope.screening.widths import flow_widths

            section = replace(section, widths=flow_widths(site.dtm, section.profile).tolist())
        return with_earthworks(replace(section, name=name), self.lenses, self.earthworks)


def _shape_alone(work: Any) -> Any:
    """Its soil goes by name, so that other values of that soil cut nothing anew."""
    soil = {"soil": work.soil_name} if isinstance(work, Lens) else {}
    return work.model_copy(update=soil | {"name": None})
