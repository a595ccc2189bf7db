"""Exports the series at named points, and the states at the ends of scenarios."""

from collections.abc import Iterator
from itertools import chain
from typing import Self

from rainslope.model.slope import SlopeSettings
from rainslope.screening.settings import ScreenSettings
from rainslope.stages.base import Stage
from rainslope.stages.kernels import COLUMN_KERNELS
from rainslope.stages.scope import Scope
from rainslope.stages.screening import screen_settings
from rainslope.stages.stability import slope_inputs, slope_settings
from rainslope.store import layout

_TABLES = [layout.SUMMARY, layout.PROVENANCE, layout.INPUTS_READ]


class ExportPoints(Stage):
    """`slopes` go by design. `cells` is for points off the sections, and `earlier` by scenario."""

    rule = "export_points"

    slopes: dict[str, SlopeSettings]
    cells: ScreenSettings | None
    earlier: dict[str, list[str]]

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        study, method = scope.study, scope.study.stability.method[0]
        if not study.points:
            return
        sections = [place.section for place in study.points.values()]
        inputs = {"tables": _TABLES} | (slope_inputs(scope, method) if any(sections) else {})
        if not all(sections):
            inputs |= {"site": [*chain(*scope.site_inputs.values())], "kernels": [COLUMN_KERNELS]}
        yield cls(
            inputs=inputs,
            results=[layout.POINTS],
            slopes={name: slope_settings(own, method) for name, own in scope.designs.items()},
            cells=None if all(sections) else screen_settings(scope),
            earlier={name: study.earlier_than(name) for name in study.scenarios},
        )


class StoreStates(Stage):
    rule = "store_states"

    scenarios: list[str]

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        if scope.study.output.states:
            names = [name for name, one in scope.study.scenarios.items() if one.after != "auto"]
            results = list(map(layout.stored_state, names))
            yield cls(inputs={"tables": _TABLES}, results=results, scenarios=names)
