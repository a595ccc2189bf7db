"""Gathers the sections' results into the tables, and makes the maps and the report from those."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Self

from rainslope.config.study import Study
from rainslope.stages.base import Stage
from rainslope.stages.bedrock import KrigeBedrock
from rainslope.stages.inputs import CHECKED, every_input, storm_file
from rainslope.stages.mesh import MeshSections
from rainslope.stages.probability import EstimateProbability
from rainslope.stages.refinement import RefineSections
from rainslope.stages.scope import Batch, Scope
from rainslope.stages.screening import MapScreening
from rainslope.stages.sections import CutSections
from rainslope.stages.seepage import SolveSeepage
from rainslope.stages.stability import AssessStability
from rainslope.stages.thresholds import FindThresholds
from rainslope.store import layout


def _outputs(scope: Scope, *stages: type[Stage]) -> list[Path]:
    return [path for stage in stages for job in stage.jobs(scope) for path in job.outputs]


def _with_every_owner(scope: Scope) -> list[Batch]:
    last_stages = (AssessStability, FindThresholds, EstimateProbability)
    return [
        replace(first, owners=first.owners | second.owners | third.owners)
        for first, second, third in zip(*(one.batches(scope) for one in last_stages), strict=True)
    ]


def _tables(study: Study) -> list[Path]:
    optional = {
        layout.THRESHOLDS: study.thresholds,
        layout.PROBABILITY: study.probability,
        layout.REFINEMENT: study.refinement,
    }
    always = [layout.SUMMARY, layout.PROVENANCE, layout.INPUTS_READ, layout.OUTCOME]
    return always + [path for path, asked in optional.items() if asked]


class Summarize(Stage):
    rule = "summarize"

    study: Study
    config_file: Path | None
    batches: list[Batch]

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        scenarios, config = scope.study.scenarios, scope.source.path
        yield cls(
            inputs={
                "files": every_input(scope),
                "checked": [CHECKED],
                "storms": [storm_file(scenario) for scenario in scenarios],
                "bedrock": _outputs(scope, KrigeBedrock),
                "screening": [layout.SCREENING_SUMMARY] * bool(scope.study.screening),
                "sections": _outputs(scope, CutSections, MeshSections),
                "seepage": _outputs(scope, SolveSeepage),
                "analyses": _outputs(
                    scope, AssessStability, FindThresholds, EstimateProbability, RefineSections
                ),
            },
            results=_tables(scope.study),
            study=scope.study,
            config_file=config.absolute() if scope.source.lines else None,
            batches=_with_every_owner(scope),
        )


class MapHazard(Stage):
    rule = "map_hazard"

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        study, rasters = scope.study, (layout.fs_raster, layout.failure_time_raster)
        if study.sections.on_map:
            maps = [
                layout.HAZARD,
                *(raster(name) for name in study.scenarios for raster in rasters),
            ]
            maps += [layout.SCORES] if study.inventory and not study.screening else []
            yield cls(inputs={"tables": _tables(study), "dtm": scope.dtm}, results=maps)


class ExportDrawings(Stage):
    rule = "export_drawings"

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        if scope.study.output.dxf and scope.study.sections.any:
            auto = [b.file("cut_sections") for b in scope.batches if b.traced and not b.worst]
            inputs = {"tables": _tables(scope.study), "auto": auto}
            yield cls(inputs=inputs, results=[layout.DRAWINGS_INDEX])


class WriteReport(Stage):
    rule = "write_report"

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        inputs = {"tables": _tables(scope.study), "maps": _outputs(scope, MapHazard, MapScreening)}
        yield cls(inputs=inputs, results=[layout.REPORT])
