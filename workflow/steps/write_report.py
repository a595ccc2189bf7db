"""Writes report.html and its figures."""

from workflow.files import write_text
from workflow.jobs.step import Job, run_step
from workflow.report.content import Content
from workflow.report.gallery import Gallery
from workflow.report.render import render
from workflow.results import Results
from workflow.store import layout


def write_report(job: Job) -> None:
    gallery = Gallery(layout.FIGURES)
    write_text(layout.REPORT, render(Content(Results(job.settings), gallery).for_page()))
    gallery.remove_outdated()


if __name__ == "__main__":
    run_step(write_report)
