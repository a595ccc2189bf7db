"""Cuts a batch's ground and bedrock profiles, tracing its lines first where they are automatic."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from rainslope.arrays import Array
from rainslope.config.base import Points
from rainslope.config.geometry import AutoSections
from rainslope.model.section import Section
from rainslope.model.site import Site
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.stages.sections import CutSections
from rainslope.store.layout import SectionFiles
from rainslope.store.records import Entry, Record
from rainslope.terrain.sampling import given_profile


def cut_sections(stage: CutSections) -> None:
    tasks, lines, traced = [], {}, isinstance(stage.lines, AutoSections | Path)
    if stage.site:
        site = Site(stage.site)
        lines = site.lines(stage.lines, stage.share or (0, 1))
        for name, line in lines.items():
            compute = partial(_cut, site, line, stage.converging)
            tasks.append(Task(Entry(name, traced=traced), SectionFiles(name).profile, compute))
    for name, given in stage.profiles.items():
        tasks.append(Task(Entry(name), SectionFiles(name).profile, partial(_take, *given)))
    run_batch(
        stage, "sections", tasks, about={"lines": {n: xy.tolist() for n, xy in lines.items()}}
    )


def _cut(site: Site, line: Array, converging: bool) -> Record:
    section = site.section(line)
    if converging:
        from rainslope.screening.widths import flow_widths

        section = replace(section, widths=flow_widths(site.dtm, section.profile).tolist())
    return section.to_record()


def _take(ground: Points, bedrock: Points | float) -> Record:
    return Section(given_profile(ground, bedrock)).to_record()


if __name__ == "__main__":
    run_step(cut_sections)
