"""Meshes a batch's sections."""

from functools import partial

from rainslope.model.mesh import mesh_of
from rainslope.model.section import Section
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.stages.mesh import MeshSections
from rainslope.store.layout import SectionFiles
from rainslope.store.meshes import write_mesh
from rainslope.store.records import Record, read_entries


def mesh_sections(stage: MeshSections) -> None:
    tasks = []
    for entry in read_entries(stage.inputs["sections"][0]):
        files = stage.files(entry.name)
        tasks.append(Task(entry, files.mesh_record, partial(_mesh, files, stage), [files.mesh]))
    run_batch(stage, stage.title("mesh"), tasks)


def _mesh(files: SectionFiles, stage: MeshSections) -> Record:
    mesh = mesh_of(Section.read(files.profile), stage.strata, stage.mesh, stage.works)
    write_mesh(files.mesh, mesh)
    return {"cells": len(mesh.triangles), "warnings": list(mesh.warnings)}


if __name__ == "__main__":
    run_step(mesh_sections)
