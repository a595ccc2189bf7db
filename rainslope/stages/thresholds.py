"""Finds the rainfall thresholds of a batch's sections, from one antecedent state."""

from collections.abc import Iterator
from typing import Self

from rainslope.model.flow import FlowSettings
from rainslope.model.slope import SlopeSettings
from rainslope.stages.by_section import SectionStage
from rainslope.stages.kernels import SEEPAGE_KERNELS
from rainslope.stages.mesh import MeshSections
from rainslope.stages.scope import Batch, Scope
from rainslope.stages.stability import slope_inputs, slope_settings


class FindThresholds(SectionStage):
    """The antecedent state is `flow`'s initial one. Durations are s, and the intensity m/s."""

    rule, follows = "find_thresholds", MeshSections

    antecedent: str
    sections: list[str] | None
    durations: list[float]
    max_intensity: float
    flow: FlowSettings
    slope: SlopeSettings

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        study, given, method = scope.study, scope.study.thresholds, scope.study.stability.method[0]
        if given is None or (sections := scope.among(batch, given.sections)) == []:
            return
        inputs = slope_inputs(scope, method) | {"kernels": [SEEPAGE_KERNELS]}
        states = {name: study.seepage.starting_from(one) for name, one in given.antecedent.items()}
        for name, seepage in ({"initial": study.seepage} | states).items():
            yield cls(
                job=batch.job(name),
                inputs={"sections": [batch.file("mesh_sections")]} | inputs,
                antecedent=name,
                sections=sections,
                durations=sorted(set(given.durations)),
                max_intensity=given.max_intensity,
                flow=scope.flow.model_copy(update={"seepage": seepage}),
                slope=slope_settings(scope, method),
            )
