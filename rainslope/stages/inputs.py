"""Reads the users' files: all of them for the check, and each scenario's rain for the solver."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from rainslope.config.inputs import Terrain
from rainslope.config.model import Study
from rainslope.config.scenarios import Scenario
from rainslope.datasets import dataset_files
from rainslope.stages.base import BOTH, Stage
from rainslope.stages.scope import Scope
from rainslope.store.layout import job_file, slug

CHECKED = job_file("check_inputs", "")


def storm_file(scenario: str) -> Path:
    return job_file("read_rain", slug(scenario))


def lead_up_inputs(study: Study, scenario: str) -> dict[str, list[Path]]:
    """For a job that solves again all that comes before a scenario."""
    stored = study.stored_start(scenario)
    return {
        "earlier_storms": list(map(storm_file, study.earlier_than(scenario))),
        "stored_state": [stored] if stored else [],
    }


def files_named_in(value: Any) -> Iterator[Path]:
    """Every path in a part of the config."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict):
        yield from files_named_in(list(dict(value).values()))
    elif isinstance(value, list):
        for item in value:
            yield from files_named_in(item)


def every_input(scope: Scope) -> list[Path]:
    study = scope.study
    depth = dataset_files(files_named_in(study.bedrock and study.bedrock.depth), raster=True)
    plugins = [file for plugin in study.plugins() for file in scope.plugin_files(plugin)]
    named = dataset_files(files_named_in([one.study for one in scope.designs.values()]))
    laws = [file for one in scope.designs.values() for file in one.law_files]
    return sorted({*named, *scope.dtm, *depth, *plugins, *laws})


class CheckInputs(Stage):
    """No table is written unless this passes. `source` is the config, with its lines."""

    rule = "check_inputs"

    source: dict[str, Any]

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        source = scope.source.to_record(scope.study.as_given())
        # It waits for the jobs that read rain files, and takes what they have read.
        scenarios = scope.study.scenarios.items()
        storms = [storm_file(name) for name, given in scenarios if any(files_named_in(given))]
        yield cls(inputs={"files": every_input(scope), "storms": storms}, source=source)


class ReadRain(Stage):
    rule, commands = "read_rain", BOTH

    name: str
    scenario: Scenario
    terrain: Terrain | None  # to place gauges and grids on

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        for name, scenario in scope.study.scenarios.items():
            placed, files = scenario.varies_in_space, dataset_files(files_named_in(scenario))
            yield cls(
                job=slug(name),
                inputs={
                    "rain": files,
                    "dtm": scope.dtm if placed else [],
                    "earlier_storm": list(map(storm_file, scope.study.earlier_than(name)[-1:])),
                },
                name=name,
                scenario=scenario,
                terrain=scope.study.terrain if placed else None,
            )
