"""Solves one scenario's seepage on a batch's sections."""

from collections.abc import Iterator
from typing import Self

from rainslope.model.flow import FlowSettings
from rainslope.stages.by_section import SectionStage
from rainslope.stages.inputs import storm_file
from rainslope.stages.kernels import SEEPAGE_KERNELS
from rainslope.stages.mesh import MeshSections
from rainslope.stages.scope import Batch, Scope


class SolveSeepage(SectionStage):
    rule, follows = "solve_seepage", MeshSections

    scenario: str
    flow: FlowSettings
    fields: bool
    vtu: bool

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        output, few = scope.study.output, batch.worst or not batch.traced
        fields = output.fields == "all" or (output.fields == "drawn" and few)
        for scenario in scope.study.scenarios:
            yield cls(
                job=batch.job(scenario),
                inputs={
                    "sections": [batch.file("mesh_sections")],
                    "storm": [storm_file(scenario)],
                    "soil_laws": scope.law_files,
                    "kernels": [SEEPAGE_KERNELS],
                },
                scenario=scenario,
                flow=scope.flow,
                fields=fields,
                vtu=fields and output.vtu,
            )
