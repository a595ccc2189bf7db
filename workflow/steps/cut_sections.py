"""Cuts a batch's ground and bedrock profiles, tracing its lines first where they are automatic."""

from functools import partial

import numpy as np

from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job, run_step
from workflow.model.section import Section
from workflow.model.site import Site
from workflow.store.layout import SectionFiles
from workflow.store.records import Entry, Record, Settings, digest
from workflow.terrain.sampling import given_profile


def cut_sections(job: Job) -> None:
    settings = job.settings
    site = Site(settings["site"])
    lines = (
        site.trace(settings["auto"], settings["tile"]) if settings["tile"] else settings["lines"]
    )
    tasks = []
    for name, line in lines.items():
        entry = Entry(name, digest(settings["site"], name, line), traced=bool(settings["tile"]))
        tasks.append(Task(entry, entry.key, SectionFiles(name).profile, partial(_cut, site, line)))
    for name, given in settings["profiles"].items():
        entry = Entry(name, digest(settings["code"], name, given))
        tasks.append(Task(entry, entry.key, SectionFiles(name).profile, partial(_take, given)))
    run_batch(job, "sections", tasks, about={"lines": lines})


def _cut(site: Site, line: list[list[float]]) -> Record:
    return site.section(np.array(line)).to_record()


def _take(given: Settings) -> Record:
    return Section(given_profile(given["ground"], given["bedrock"])).to_record()


if __name__ == "__main__":
    run_step(cut_sections)
