"""Meshes a batch's sections."""

from collections.abc import Iterator
from typing import Self

from rainslope.config.geometry import Mesh
from rainslope.model.section import Strata
from rainslope.stages.base import Stage
from rainslope.stages.scope import Scope


class MeshSections(Stage):
    rule = "mesh_sections"

    strata: Strata
    mesh: Mesh

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        for batch in scope.batches:
            inputs = {"sections": [batch.file("cut_sections")]}
            yield cls(job=batch.name, inputs=inputs, strata=scope.strata, mesh=scope.study.mesh)
