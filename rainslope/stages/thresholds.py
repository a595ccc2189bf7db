"""Finds the rainfall thresholds of a batch's sections, from one antecedent state."""

from collections.abc import Iterator
from typing import Self

from rainslope.model.flow import FlowSettings
from rainslope.model.slope import SlopeSettings
from rainslope.stages.base import Stage
from rainslope.stages.kernels import SEEPAGE_KERNELS
from rainslope.stages.scope import Scope
from rainslope.stages.stability import slope_inputs, slope_settings


class FindThresholds(Stage):
    """The antecedent state is `flow`'s initial one. Durations are s, and the intensity m/s."""

    rule = "find_thresholds"

    antecedent: str
    sections: list[str] | None
    durations: list[float]
    max_intensity: float
    flow: FlowSettings
    slope: SlopeSettings

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        study, given, method = scope.study, scope.study.thresholds, scope.study.stability.method[0]
        if given is None:
            return
        inputs = slope_inputs(scope, method) | {"kernels": [SEEPAGE_KERNELS]}
        for name, state in ({"initial": study.seepage.initial} | given.antecedent).items():
            seepage = study.seepage.model_copy(update={"initial": state})
            for batch, sections in scope.batches_with(given.sections):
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
