"""Cuts a batch's ground and bedrock profiles, tracing its lines first where they are automatic."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from rainslope.arrays import Array
from rainslope.config.base import Points
from rainslope.config.geometry import AutoSections
from rainslope.model.earthworks import with_earthworks
from rainslope.model.section import Section
from rainslope.model.site import Site
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.stages.sections import CutSections
from rainslope.store.records import Entry, Record
from rainslope.terrain.sampling import given_profile


def cut_sections(stage: CutSections) -> None:
    makers, lines, traced = {}, {}, isinstance(stage.lines, AutoSections | Path)
    if stage.site:
        site = Site(stage.site)
        lines = site.lines(stage.lines, stage.share or (0, 1))
        makers = {name: partial(_cut, site, line, stage.converging) for name, line in lines.items()}
    makers |= {name: partial(_take, *given) for name, given in stage.profiles.items()}
    tasks = [
        Task(
            Entry(name, traced=traced),
            stage.files(name).profile,
            partial(_build, name, make, stage),
        )
        for name, make in makers.items()
    ]
    drawn = {"lines": {name: line.tolist() for name, line in lines.items()}}
    run_batch(stage, stage.title("sections"), tasks, about=drawn)


def _build(name: str, make: Callable[[], Section], stage: CutSections) -> Record:
    return with_earthworks(replace(make(), name=name), stage.lenses, stage.earthworks).to_record()


def _cut(site: Site, line: Array, converging: bool) -> Section:
    section = site.section(line)
    if converging:
        from rainslope.screening.widths import flow_widths

        section = replace(section, widths=flow_widths(site.dtm, section.profile).tolist())
    return section


def _take(ground: Points, bedrock: Points | float, bottoms: dict[str, Points]) -> Section:
    return Section(given_profile(ground, bedrock), bottoms=bottoms)


if __name__ == "__main__":
    run_step(cut_sections)
