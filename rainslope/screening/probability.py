"""The share of samples in which each cell fails."""

from dataclasses import replace

import numpy as np
import scipy

from rainslope.arrays import Array
from rainslope.model.site import Site
from rainslope.screening.catchment import Catchment
from rainslope.screening.columns import CellColumns
from rainslope.screening.intervals import Intervals
from rainslope.screening.settings import ScreenSettings
from rainslope.uncertainty.realizations import drawn_laws, drawn_materials
from rainslope.uncertainty.variables import Design
from seepage.columns import Profiles

_VALUES_AT_ONCE = 400_000
_SAMPLES_AT_ONCE = 1000


def failure_probability(
    site: Site,
    catchment: Catchment,
    settings: ScreenSettings,
    intervals: Intervals,
    design: Design,
    draws_bedrock: bool,
) -> Array:
    """By column; NaN where a realization did not converge."""
    failures = np.zeros(len(catchment.depth))
    kriged = site.kriging.predict(catchment.x, catchment.y) if draws_bedrock else None
    order = np.random.default_rng([design.seed, 0, 1]).permutation(design.realizations)
    for number in range(design.realizations):
        inputs, drawn = design.sample(number), catchment
        if kriged:
            depth = _depth_quantile(*kriged, (order[number] + 0.5) / design.realizations)
            drawn = replace(catchment, depth=np.maximum(depth, settings.site.min_cover))
        laws = drawn_laws(settings.laws, design, inputs[0])
        own = settings.model_copy(update={"laws": laws})
        columns = CellColumns(drawn, own, intervals.storm.evaporation)
        worst, unconverged = _worst_moments(columns, intervals)
        for first in range(0, len(inputs), _SAMPLES_AT_ONCE):
            rows = inputs[first : first + _SAMPLES_AT_ONCE]
            strength = columns.strengths(
                [drawn_materials(settings.materials, design, r) for r in rows]
            )
            cells = np.flatnonzero(catchment.wanted)
            size = max(1, _VALUES_AT_ONCE // (columns.hillslope.planes * len(rows)))
            for some in (cells[n : n + size] for n in range(0, len(cells), size)):
                fs = columns.fs(Profiles(*(values[some] for values in worst)), strength)
                failures[some] += (fs.min(axis=1) <= 1).sum(axis=1)
        failures[unconverged] = np.nan
    return failures / (design.realizations * design.strength_samples)


def _depth_quantile(mean: Array, sd: Array, share: float) -> Array:
    """Of the gamma distribution that a section's simulated bedrock has at each point."""
    mean, sd = np.maximum(mean, 1e-3), np.maximum(sd, 1e-6)
    return scipy.special.gammaincinv((mean / sd) ** 2, share) * sd**2 / mean


def _worst_moments(columns: CellColumns, intervals: Intervals) -> tuple[Profiles, Array]:
    """Each plane at the time of its lowest FS. Strength does not move that time, or hardly."""
    count, planes = len(columns.zone), columns.hillslope.planes
    lowest = np.full((count, planes), np.inf, np.float32)
    weighed = any(soil.dry_unit_weight for soil in columns.settings.materials.values())
    worst = Profiles(
        cells=np.arange(count),
        depth=np.zeros((count, planes)),
        layer=np.zeros((count, planes), np.int8),
        pressure_head=np.zeros((count, planes, 1), np.float32),
        saturation=np.zeros((count, planes, 1), np.float32),
        water_above=np.zeros((count, planes, int(weighed)), np.float32),
        water_table=np.zeros(count),
    )
    state = columns.start(columns.settings.initial)
    for _, block in columns.through(state, intervals, columns.catchment.wanted):
        cells, fs = block.cells, columns.fs(block)
        moment = fs.argmin(axis=2, keepdims=True)
        then = np.take_along_axis(fs, moment, 2)[..., 0]
        lower = then <= lowest[cells]
        lowest[cells] = np.minimum(then, lowest[cells])
        worst.depth[cells], worst.layer[cells] = block.depth, block.layer
        for key in ("pressure_head", "saturation", "water_above")[: 2 + weighed]:
            kept, new = getattr(worst, key), np.take_along_axis(getattr(block, key), moment, 2)
            kept[cells] = np.where(lower[..., None], new, kept[cells])
    return worst, state.failed
