"""What a study's screening predicts at the points of an inventory."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainslope.arrays import Array
from rainslope.calibration.memo import SEEPAGE, Memo
from rainslope.errors import SectionError
from rainslope.model.observations import InventorySample
from rainslope.model.site import Site
from rainslope.screening.catchment import catchments_of
from rainslope.screening.columns import CellColumns
from rainslope.screening.intervals import Intervals
from rainslope.screening.moments import worst_moments
from rainslope.stages.screening import screen_settings
from rainslope.stages.variants import Variant
from seepage.columns import Profiles

_OF_STRENGTH = {"materials", "suction", "suction_cap", "kh", "formula", "cohesion"}


def at_inventory(variant: Variant, sample: InventorySample, whole: bool, memo: Memo) -> Array:
    """(3, points): the lowest FS, FS before the rain, and the slope angle. NaN off the map."""
    settings, study = screen_settings(variant.scope), variant.study
    x, y = np.array([sample.x, sample.y])[:, : None if whole else sample.fitted]
    site, flow = settings.site, _without_strength(settings.model_dump(mode="json"))
    # One depth everywhere leaves the bedrock's slopes, and so the routes, as they are.
    depth = site.depth if isinstance(site.depth, float) and site.depth > site.min_cover else None
    routing = [
        flow["site"] | {"depth": "even"} if depth else flow["site"],
        flow["screening"],
        whole,
    ]
    tiles = memo.get(
        "cells", routing, lambda: [*catchments_of(Site(site), settings.screening, x, y)]
    )
    storms = (*study.earlier_than(sample.scenario), sample.scenario)
    weather = [study.scenarios[name].model_dump_json() for name in storms]
    intervals = memo.get(
        "intervals",
        [weather, settings.output_every, settings.screening.refine],
        lambda: settings.intervals(variant.storms(sample.scenario)),
    )
    found = np.full((3, len(x)), np.nan)
    for catchment, points, cells in tiles:
        own = replace(catchment, depth=np.full_like(catchment.depth, depth)) if depth else catchment
        columns = CellColumns(own, settings, intervals.evaporation)
        key = [flow, weather, whole, catchment.tile.name]
        planes = memo.get(SEEPAGE, key, partial(_solve, columns, intervals, cells))
        for row, moment in enumerate(("wettest", "first")):
            water = Profiles(*(planes[f"{moment}_{field}"] for field in Profiles._fields))
            found[row, points] = columns.fs(water).min(axis=(1, 2))
        found[2, points] = np.degrees(np.arctan(catchment.gradient[cells]))
    return found


def _solve(columns: CellColumns, intervals: Intervals, cells: NDArray[np.intp]) -> dict[str, Array]:
    first: list[Profiles] = []

    def dryness(block: Profiles) -> Array:
        if sum(len(one.cells) for one in first) < columns.catchment.wanted.sum():
            first.append(block)
        return -block.pressure_head

    wettest, unconverged = worst_moments(columns, intervals, dryness)
    if count := unconverged[cells].sum():
        raise SectionError(f"{count} cells did not converge")
    before = Profiles(*map(np.concatenate, zip(*first, strict=True)))
    moments = {"wettest": (wettest, cells), "first": (before, np.searchsorted(before.cells, cells))}
    return {
        f"{moment}_{field}": values[rows]
        for moment, (planes, rows) in moments.items()
        for field, values in planes._asdict().items()
    }


def _without_strength(values: Any) -> Any:
    if not isinstance(values, dict):
        return values
    return {
        key: value if key in ("laws", "strata") else _without_strength(value)
        for key, value in values.items()
        if key not in _OF_STRENGTH
    }
