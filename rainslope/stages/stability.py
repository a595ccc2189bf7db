"""Finds FS through one scenario on a batch's sections, by one method."""

from collections.abc import Iterator
from pathlib import Path
from typing import Self

from rainslope.config.stability import Method
from rainslope.config.works import Bar, Pile
from rainslope.model.materials import materials_of
from rainslope.model.slope import SlopeSettings
from rainslope.stages.by_section import SectionStage
from rainslope.stages.kernels import stability_kernels
from rainslope.stages.scope import Batch, Scope
from rainslope.stages.seepage import SolveSeepage

_OF_THE_VERDICT = dict.fromkeys(("required_fs", "partial_factors", "critical_kh"))


def slope_settings(scope: Scope, method: Method, judged: bool = False) -> SlopeSettings:
    changes = {"method": [method]} | ({} if judged else _OF_THE_VERDICT)
    return SlopeSettings(
        stability=scope.study.stability.model_copy(update=changes),
        strata=scope.strata,
        laws=scope.flow.laws,
        materials=materials_of(scope.study),
        supports=scope.works(Bar, Pile),
    )


def slope_inputs(scope: Scope, method: Method) -> dict[str, list[Path]]:
    return {
        "plugin": scope.plugin_files(method),
        "soil_laws": scope.law_files,
        "stability_kernels": [stability_kernels(method)],
    }


class AssessStability(SectionStage):
    rule, follows = "assess_stability", SolveSeepage

    scenario: str
    slope: SlopeSettings

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        for method in scope.study.stability.method:
            slope, inputs = slope_settings(scope, method, True), slope_inputs(scope, method)
            for scenario in scope.study.scenarios:
                yield cls(
                    job=batch.job(scenario, method.title),
                    inputs={"sections": [batch.file("solve_seepage", scenario)]} | inputs,
                    scenario=scenario,
                    slope=slope,
                )
