"""Meshes a batch's sections."""

from collections.abc import Iterator
from typing import Self

from rainslope.config.geometry import Mesh
from rainslope.model.mesh_outlines import Outlines, outlines_of
from rainslope.model.section import Strata
from rainslope.stages.by_section import SectionStage
from rainslope.stages.scope import Batch, Scope
from rainslope.stages.sections import CutSections


class MeshSections(SectionStage):
    rule, follows = "mesh_sections", CutSections

    strata: Strata
    mesh: Mesh
    works: list[Outlines]

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        yield cls(
            job=batch.job(),
            inputs={"sections": [batch.file("cut_sections")]},
            strata=scope.strata,
            mesh=scope.study.mesh,
            works=outlines_of(scope.flow.works),
        )
