"""A section after its cuts, fills and walls, with its lenses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rainslope.arrays import Array
from rainslope.config.base import on_section
from rainslope.config.works import Cut, Fill, Lens
from rainslope.model.bodies import FACE_WIDTH, bands, with_crossings
from rainslope.model.section import Body, Section
from rainslope.terrain.sampling import given_profile, rising_polyline

_SKIN = 0.01  # m: a polygon at the ground grows by this, so that no film of soil covers its face


def with_earthworks(
    section: Section, lenses: Sequence[Lens], works: Sequence[Cut | Fill]
) -> Section:
    profile, own = section.profile, on_section(section.name, works)
    ground = profile.ground
    for work in own:
        ground = regraded(ground, work)
    shaped = [*on_section(section.name, lenses), *(one for one in own if isinstance(one, Fill))]
    bodies = [Body(one.soil_name, _up_to(ground, np.array(one.polygon))) for one in shaped]
    if not own:
        return replace(section, bodies=bodies)
    cut = given_profile(ground, profile.bedrock)
    exposed = ("A cut reaches the bedrock, whose own stability is not assessed.",)
    notes = profile.warnings + exposed * bool(cut.warnings)
    profile = replace(profile, ground=ground, bedrock=cut.bedrock, warnings=notes)
    return replace(section, profile=profile, bodies=bodies, original_ground=section.profile.ground)


def regraded(ground: Array, work: Cut | Fill) -> Array:
    if isinstance(work, Cut):
        return _following(ground, rising_polyline(work.line, "cut's line"), np.minimum)
    for band in bands(np.array(work.polygon)):
        ground = _following(ground, np.column_stack([band.x, band.top]), np.maximum)
    return ground


def _following(ground: Array, line: Array, choose: np.ufunc) -> Array:
    """The lower or the higher of both along the line, with a face at an end off the ground."""
    outer = line[[0, -1], 0] + [-FACE_WIDTH, FACE_WIDTH]
    ends = np.column_stack([outer, np.interp(outer, *ground.T)])
    line = np.vstack([ground[ground[:, 0] < outer[0]], ends[0], line, ends[1]])
    line = np.vstack([line, ground[ground[:, 0] > outer[1]]])
    x = np.union1d(ground[:, 0], line[:, 0].clip(*ground[[0, -1], 0]))
    x = with_crossings(x, np.array([np.interp(x, *one.T) for one in (ground, line)]))
    z = choose(np.interp(x, *ground.T), np.interp(x, *line.T))
    bends = np.abs(np.diff(np.diff(z) / np.diff(x))) * np.minimum(np.diff(x)[1:], np.diff(x)[:-1])
    kept = np.r_[True, bends > 1e-7, True] | np.isin(x, ground[:, 0])
    return np.column_stack([x, z])[kept]


def _up_to(ground: Array, polygon: Array) -> Array:
    import shapely

    shape = shapely.Polygon(polygon)
    if shape.distance(shapely.LineString(ground)) > _SKIN:
        return polygon
    grown = shape.buffer(_SKIN, join_style="mitre", mitre_limit=50)
    return shapely.get_coordinates(grown.exterior)[:-1]
