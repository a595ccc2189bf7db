"""Repeats the critical sections of one scenario and method with finer numerical settings."""

from collections.abc import Iterator
from typing import Self

from rainslope.config.designs import BASE
from rainslope.config.geometry import Mesh
from rainslope.model.flow import FlowSettings
from rainslope.model.slope import SlopeSettings
from rainslope.stages.base import Stage
from rainslope.stages.inputs import lead_up_inputs, storm_file
from rainslope.stages.kernels import SEEPAGE_KERNELS
from rainslope.stages.scope import Batch, Scope
from rainslope.stages.stability import AssessStability, slope_inputs, slope_settings
from rainslope.store.layout import Owners, refinement_job


class RefineSections(Stage):
    """`mesh`, `flow` and `slope` are the finer settings. `count` is the number of sections."""

    rule = "refine_sections"

    scenario: str
    count: int
    factor: float
    mesh: Mesh
    flow: FlowSettings
    slope: SlopeSettings
    owners: list[Owners]  # of each batch in the inputs

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        for name, own in scope.designs.items():
            batches = [one for one in AssessStability.batches(scope) if one.design == name]
            yield from cls._of_design(own, batches, None if name == BASE else name)

    @classmethod
    def _of_design(cls, scope: Scope, batches: list[Batch], design: str | None) -> Iterator[Self]:
        study, given = scope.study, scope.study.refinement
        if given is None:
            return
        factor, seepage, search = given.factor, study.seepage, study.stability
        # A step's error goes with the square of its length.
        steps = {
            "step_tolerance": seepage.step_tolerance / factor**2,
            "time_step": seepage.time_step and seepage.time_step / factor,
        }
        closer = {
            "slices": round(factor * search.slices),
            "effort": max(search.effort, 1) * (2 * factor - 1),
        }
        for method in search.method:
            slope = slope_settings(scope, method)
            slope.stability = slope.stability.model_copy(update=closer)
            for scenario in study.scenarios:
                assessed = [
                    batch.file("assess_stability", scenario, method.title) for batch in batches
                ]
                yield cls(
                    job=refinement_job(scenario, method.title, design),
                    inputs=slope_inputs(scope, method)
                    | {"sections": assessed, "storm": [storm_file(scenario)]}
                    | {"kernels": [SEEPAGE_KERNELS]}
                    | lead_up_inputs(study, scenario),
                    scenario=scenario,
                    count=given.count,
                    factor=factor,
                    mesh=study.mesh.model_copy(update={"refine": factor * study.mesh.refine}),
                    flow=scope.flow.model_copy(
                        update={"seepage": seepage.model_copy(update=steps)}
                    ),
                    slope=slope,
                    owners=[b.owners | ({cls.rule: design} if design else {}) for b in batches],
                )

    @property
    def is_divisible(self) -> bool:
        return self.count > 1
