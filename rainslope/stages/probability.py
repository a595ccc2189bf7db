"""Runs the realizations, a few to a job, and turns them into a probability of failure."""

from collections.abc import Iterator
from itertools import chain
from typing import Self

from rainslope.checks.findings import Findings
from rainslope.checks.uncertainty import sampling_design
from rainslope.config.geometry import Mesh
from rainslope.config.model import Study, StudyAsGiven
from rainslope.model.flow import FlowSettings
from rainslope.model.slope import SlopeSettings
from rainslope.stages.by_section import SectionStage
from rainslope.stages.inputs import lead_up_inputs, storm_file
from rainslope.stages.kernels import SEEPAGE_KERNELS
from rainslope.stages.scope import Batch, Scope
from rainslope.stages.seepage import SolveSeepage
from rainslope.stages.stability import slope_inputs, slope_settings
from rainslope.stages.variants import model_of
from rainslope.store import layout
from rainslope.uncertainty.variables import Design

_REALIZATIONS_PER_JOB = 5


def _sampled(scope: Scope, batch: Batch) -> Iterator[tuple[list[str] | None, str, Design]]:
    study, given = scope.whole or scope.study, scope.study.probability
    design = given and sampling_design(study, Findings(scope.source))
    if given and design and (sections := scope.among(batch, given.sections)) != []:
        for scenario in dict.fromkeys(given.scenarios or study.scenarios):
            yield sections, scenario, design


def study_to_vary(scope: Scope, design: Design | None) -> Study | None:
    if design and design.varies_study:
        return model_of(scope.whole or scope.study, "calibration", "sensors", "piezometers")
    return None


def _shares(design: Design) -> list[range]:
    count = -(-design.realizations // _REALIZATIONS_PER_JOB)
    return [range(part, design.realizations, count) for part in range(count)]


class SampleRealizations(SectionStage):
    """With a `min_cover`, each realization draws its own bedrock."""

    rule, follows = "sample_realizations", SolveSeepage

    scenario: str
    sections: list[str] | None
    numbers: list[int]
    design: Design
    min_cover: float | None
    mesh: Mesh
    flow: FlowSettings
    slope: SlopeSettings
    varied: StudyAsGiven | None  # where each realization is a member of an ensemble

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        study, method, bedrock = scope.study, scope.study.stability.method[0], scope.study.bedrock
        drawn = study.probability and study.probability.bedrock and bedrock and bedrock.boreholes
        for sections, scenario, design in _sampled(scope, batch):
            inputs = slope_inputs(scope, method) | {
                "sections": [batch.file("solve_seepage", scenario)],
                "storm": [storm_file(scenario)],
                "bedrock": [layout.BEDROCK_MODEL] if drawn else [],
                "kernels": [SEEPAGE_KERNELS],
            }
            inputs |= lead_up_inputs(study, scenario)
            inputs |= {"site": [*chain(*scope.site_inputs.values())] * design.varies_study}
            for part, numbers in enumerate(_shares(design)):
                yield cls(
                    job=batch.job(scenario, part),
                    inputs=inputs,
                    scenario=scenario,
                    sections=sections,
                    numbers=list(numbers),
                    design=design,
                    min_cover=bedrock.min_cover if bedrock and drawn else None,
                    mesh=study.mesh,
                    flow=scope.flow,
                    slope=slope_settings(scope, method),
                    varied=study_to_vary(scope, design),
                )


class EstimateProbability(SectionStage):
    rule, follows = "estimate_probability", SampleRealizations

    scenario: str
    sections: list[str] | None
    design: Design

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        for sections, scenario, design in _sampled(scope, batch):
            parts = range(len(_shares(design)))
            yield cls(
                job=batch.job(scenario),
                inputs={
                    "sections": [batch.file("solve_seepage", scenario)],
                    "realizations": [batch.file("sample_realizations", scenario, n) for n in parts],
                },
                scenario=scenario,
                sections=sections,
                design=design,
            )
