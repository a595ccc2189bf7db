"""Meshes a batch's sections."""

from functools import partial

from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job, run_step
from workflow.model.mesh import mesh_of
from workflow.model.section import Section
from workflow.store.layout import SectionFiles
from workflow.store.meshes import write_mesh
from workflow.store.records import Record, Settings, read_entries


def mesh_sections(job: Job) -> None:
    tasks = []
    for entry in read_entries(job.source):
        files = SectionFiles(entry.name)
        compute = partial(_mesh, files, job.settings)
        key = entry.next_key(job.settings)
        tasks.append(Task(entry, key, files.mesh_record, compute, [files.mesh]))
    run_batch(job, "mesh", tasks)


def _mesh(files: SectionFiles, settings: Settings) -> Record:
    mesh = mesh_of(Section.read(files.profile), settings)
    write_mesh(files.mesh, mesh)
    return {"cells": len(mesh.triangles), "warnings": list(mesh.warnings)}


if __name__ == "__main__":
    run_step(mesh_sections)
