"""Writes report.html and its figures."""

from rainslope.files import write_text
from rainslope.pipeline.step import run_step
from rainslope.report.content import Content
from rainslope.report.gallery import Gallery, rehearse_drawing
from rainslope.report.render import page_template, render
from rainslope.results.stored import StoredRun
from rainslope.stages.results import WriteReport
from rainslope.store import layout


def write_report(stage: WriteReport) -> None:
    gallery = Gallery(layout.FIGURES)
    write_text(layout.REPORT, render(Content(StoredRun(), gallery.add).for_page()))
    gallery.remove_outdated()


def rehearse() -> None:
    """Load the fonts and the templates that the page will need."""
    rehearse_drawing()
    page_template()


if __name__ == "__main__":
    run_step(write_report)
