"""The share of samples in which each cell fails."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from rainslope.arrays import Array
from rainslope.model.site import Site
from rainslope.screening.catchment import Catchment
from rainslope.screening.columns import CellColumns
from rainslope.screening.intervals import Intervals
from rainslope.screening.moments import worst_moments
from rainslope.screening.settings import ScreenSettings
from rainslope.uncertainty.realizations import drawn_laws, drawn_materials
from rainslope.uncertainty.variables import Design
from seepage.columns import Profiles

_VALUES_AT_ONCE = 400_000
_SAMPLES_AT_ONCE = 1000


def failure_probability(
    site: Site,
    catchment: Catchment,
    realization: Callable[[int], tuple[ScreenSettings, Intervals]],
    design: Design,
    draws_bedrock: bool,
) -> Array:
    """By column; NaN where a realization did not converge. Each has its settings and its rain."""
    failures = np.zeros(len(catchment.depth))
    kriged = site.kriging.predict(catchment.x, catchment.y) if draws_bedrock else None
    order = np.random.default_rng([design.seed, 0, 1]).permutation(design.realizations)
    for number in range(design.realizations):
        (settings, intervals), inputs = realization(number), design.sample(number)
        depth = catchment.depth
        if kriged:
            depth = _depth_quantile(*kriged, (order[number] + 0.5) / design.realizations)
        elif settings.site != site.settings:
            own_depth = Site(settings.site).depth_at(catchment.x, catchment.y)
            depth = np.where(np.isfinite(own_depth), own_depth, depth)
        drawn = replace(catchment, depth=np.maximum(depth, settings.site.min_cover))
        laws = drawn_laws(settings.laws, design, inputs[0])
        columns = CellColumns(
            drawn, settings.model_copy(update={"laws": laws}), intervals.evaporation
        )
        worst, unconverged = worst_moments(columns, intervals, columns.fs)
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
