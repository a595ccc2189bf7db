"""A realization's bedrock under a section."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rainslope.arrays import Array
from rainslope.model.section import Section
from rainslope.terrain.kriging import DepthModel
from rainslope.terrain.sampling import given_profile

_MOST_POINTS = 600
# Root mean square. Relief of gradient g raises the FS of a slip along it by up to g squared.
_HARMLESS_GRADIENT = 0.05


def simulated_sections(
    section: Section, kriging: DepthModel, seed: int, min_cover: float
) -> list[Section]:
    """The section on simulated bedrock and, if that is rough, on its smooth trend too.

    Its pockets can hold water and deep slips. But in a section each bump is an endless ridge,
    which blocks slips that in nature pass beside it. The lower FS of the two counts.
    """
    profile = section.profile
    x, ground = section.natural_ground.T
    knots = np.linspace(x[0], x[-1], min(len(x), _MOST_POINTS))
    east, north = profile.on_map(knots).T
    relief = kriging.simulate(east, north, seed) - kriging.predict(east, north)[0]
    kriged = kriging.predict(*profile.on_map(x).T)[0]
    trend = _smoothed(relief, knots[1] - knots[0])
    sections = []
    for added in [relief] if trend is relief else [relief, trend]:
        depth = np.maximum(kriged + np.interp(x, knots, added), min_cover)
        bedrock = given_profile(profile.ground, np.column_stack([x, ground - depth])).bedrock
        sections.append(replace(section, profile=replace(profile, bedrock=bedrock)))
    return sections


def _smoothed(relief: Array, spacing: float) -> Array:
    """As little as leaves it too gentle to block a slip."""
    trend, width = relief, 0.5
    while np.sqrt(np.mean(np.diff(trend) ** 2)) > _HARMLESS_GRADIENT * spacing:
        trend, width = gaussian_filter1d(relief, width), 1.4 * width
    return trend
