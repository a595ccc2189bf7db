"""Solves one scenario's seepage on a batch's sections."""

from collections.abc import Iterator
from typing import Self

from rainslope.config.scenarios import StoredState
from rainslope.model.flow import FlowSettings
from rainslope.stages.by_section import SectionStage
from rainslope.stages.inputs import storm_file
from rainslope.stages.kernels import SEEPAGE_KERNELS
from rainslope.stages.mesh import MeshSections
from rainslope.stages.scope import Batch, Scope


class SolveSeepage(SectionStage):
    rule, follows = "solve_seepage", MeshSections

    scenario: str
    earlier: str | None  # the scenario at whose end it starts
    flow: FlowSettings
    keeps_end: bool
    fields: bool
    vtu: bool

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        output, few = scope.study.output, batch.worst or not batch.traced
        fields = output.fields == "all" or (output.fields == "drawn" and few)
        followed = [given.start_from for given in scope.study.scenarios.values()]
        for scenario, given in scope.study.scenarios.items():
            start = given.start_from
            before = ("solve_seepage", start) if isinstance(start, str) else ("mesh_sections",)
            yield cls(
                job=batch.job(scenario),
                inputs={
                    "sections": [batch.file(*before)],
                    "stored_state": [start.file] if isinstance(start, StoredState) else [],
                    "storm": [storm_file(scenario)],
                    "soil_laws": scope.law_files,
                    "kernels": [SEEPAGE_KERNELS],
                },
                scenario=scenario,
                earlier=start if isinstance(start, str) else None,
                flow=scope.flow,
                keeps_end=few or output.states or scenario in followed,
                fields=fields,
                vtu=fields and output.vtu,
            )
