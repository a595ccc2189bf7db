"""Cuts a batch's ground and bedrock profiles, tracing its lines first where they are automatic."""

from functools import partial
from pathlib import Path

from rainslope.arrays import Array
from rainslope.config.geometry import AutoSections
from rainslope.model.site import Site
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.stages.sections import CutSections
from rainslope.store.records import Entry, Record


def cut_sections(stage: CutSections) -> None:
    site = Site(stage.site) if stage.site else None
    traced = isinstance(stage.lines, AutoSections | Path)
    lines = site.lines(stage.lines, stage.share or (0, 1)) if site else {}
    tasks = [
        Task(
            Entry(name, traced=traced),
            stage.files(name).profile,
            partial(_cut, stage, name, site, lines.get(name)),
        )
        for name in (*lines, *stage.profiles)
    ]
    drawn = {"lines": {name: line.tolist() for name, line in lines.items()}}
    run_batch(stage, stage.title("sections"), tasks, about=drawn)


def _cut(stage: CutSections, name: str, site: Site | None, line: Array | None) -> Record:
    return stage.cut(name, site, line).to_record()


if __name__ == "__main__":
    run_step(cut_sections)
