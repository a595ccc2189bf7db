"""Finds FS through one scenario on a batch's sections, by one method."""

from collections.abc import Iterator
from pathlib import Path
from typing import Self

from rainslope.config.stability import Method
from rainslope.model.slope import SlopeSettings
from rainslope.stages.base import Stage
from rainslope.stages.kernels import stability_kernels
from rainslope.stages.scope import Scope
from stability import Material


def slope_settings(scope: Scope, method: Method) -> SlopeSettings:
    return SlopeSettings(
        stability=scope.study.stability.model_copy(update={"method": [method]}),
        strata=scope.strata,
        laws=scope.flow.laws,
        materials={name: Material(**values) for name, values in scope.strengths.items()},
    )


def slope_inputs(scope: Scope, method: Method) -> dict[str, list[Path]]:
    return {
        "plugin": scope.plugin_files(method),
        "soil_laws": scope.law_files,
        "stability_kernels": [stability_kernels(method)],
    }


class AssessStability(Stage):
    rule = "assess_stability"

    scenario: str
    slope: SlopeSettings

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        for method in scope.study.stability.method:
            slope, inputs = slope_settings(scope, method), slope_inputs(scope, method)
            for batch in scope.batches:
                for scenario in scope.study.scenarios:
                    yield cls(
                        job=batch.job(scenario, method.title),
                        inputs={"sections": [batch.file("solve_seepage", scenario)]} | inputs,
                        scenario=scenario,
                        slope=slope,
                    )
