"""The search misses no surface that more effort, a given wedge or narrower limits would find."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.random_sections import random_section, thin_seam
from benchmarks.wedges import lowest_block
from stability import (
    Material,
    PiezometricLine,
    Polyline,
    Search,
    Slope,
    StabilityError,
    analyse,
    load_method,
)
from stability.variants import lowest_fs
from tests.stability.cases import acads, fs_on, plane, plane_field

BOTH = ("circle", "polyline")


def seam(thickness):
    bottom = np.array([[0, -3], [70, 7.5]])
    return Slope(
        [[0, 0], [20, 0], [40, 10], [70, 10]],
        [[0, -10], [70, -10]],
        [Material(19, 15, 30), Material(19, 0, 10), Material(19, 15, 30)],
        [bottom + np.array([0, thickness]), bottom],
    )


def assert_no_higher(more, less):
    assert (more.fs <= less.fs).all()
    assert (more.fs_along <= less.fs_along).all()


@pytest.mark.parametrize(
    ("slope", "method"), [(seam(0.2), "spencer"), (random_section(3, times=3), "bishop")]
)
def test_more_effort_or_more_shapes_never_raise_fs(slope, method):
    arcs, polylines = (
        [analyse(slope, method, Search(shapes, min_depth=2, effort=e)) for e in (0.1, 1, 2)]
        for shapes in (("circle",), BOTH)
    )
    for less, more in (*pairwise(arcs), *pairwise(polylines), *zip(arcs, polylines, strict=True)):
        assert_no_higher(more, less)
        assert more.surfaces_tried > less.surfaces_tried


def test_spencer_is_not_above_a_three_point_wedge():
    wedge = Polyline([[20.0714, 0.0357], [39, 2.875], [43, 10]])
    assert analyse(seam(0.05), "spencer", Search(BOTH)).fs[0] <= fs_on(seam(0.05), wedge, "spencer")


@pytest.mark.parametrize("method", ["bishop", "spencer", "morgenstern_price"])
@pytest.mark.parametrize("seed", [3, 14, 18])
def test_polylines_are_not_above_an_enumeration_of_blocks(seed, method):
    slope = thin_seam(seed)
    fs, points = lowest_block(slope, method, places=16)
    assert fs_on(slope, Polyline(points), method) == pytest.approx(fs, rel=0.01)
    assert analyse(slope, method, Search(BOTH)).fs[0] < 1.01 * fs


def test_the_search_does_not_settle_on_a_false_root_of_spencers_equations():
    slope = thin_seam(18)
    janbu = analyse(slope, "janbu", Search(BOTH)).fs[0]
    assert analyse(slope, "spencer", Search(BOTH)).fs[0] > 0.85 * janbu


def test_impossible_limits_are_an_error_with_polylines_too():
    with pytest.raises(StabilityError, match="limits"):
        analyse(acads(), search=Search(BOTH, entry=(31, 32), exit=(45, 46)))


def test_a_layer_that_is_weaker_only_under_suction_is_followed():
    """Suction is greatest at the top, but that of the thin layer adds no strength."""
    ground = np.array([[0, 0], [400, 200]])
    held, loose = Material(20, 2, 30, phi_b=25), Material(20, 2, 30, phi_b=0)
    slope = Slope(
        ground,
        ground - [0, 3],
        [held, loose, held],
        [ground - [0, 1], ground - [0, 1.01]],
        PiezometricLine(ground - [0, 20]),
        suction="phi_b",
    )
    slab = Polyline([[0, 0], [1, -0.505], [399.5, 198.745], [400, 200]])
    assert analyse(slope).fs[0] < 1.01 * fs_on(slope, slab)


def test_the_underside_of_a_contact_is_tried_where_suction_makes_it_the_weaker():
    """The lower soil has more cohesion, and the suction is greatest far below the contact."""
    soils = [Material(20, 1, 30, phi_b=30), Material(20, 2, 30, phi_b=10)]
    field = plane_field(lambda depth: -1 - 60 * np.maximum(depth - 1.1, 0), cover=4)
    bottom = [[0, -1.1], [400, 198.9]]
    slope = replace(
        plane(soils[0], cover=4, water=field),
        materials=soils,
        layer_bottoms=[bottom],
        suction="phi_b",
    )
    strength = 2 + 9.81 * np.tan(np.radians(10)) + 17.6 * np.tan(np.radians(30))
    assert analyse(slope).fs[0] == pytest.approx(strength / 8.8, rel=0.01)


@pytest.mark.parametrize("seed", [0, 2, 3, 7])
def test_splitting_a_layer_or_widening_a_limit_does_not_raise_fs(seed):
    slope = random_section(seed, times=2)
    result = analyse(slope)
    x = np.union1d(slope.ground[:, 0], slope.layer_bottoms[-1][:, 0])
    middle = (np.interp(x, *slope.layer_bottoms[-1].T) + np.interp(x, *slope.bedrock.T)) / 2
    split = replace(
        slope,
        materials=[*slope.materials, slope.materials[-1]],
        layer_bottoms=[*slope.layer_bottoms, np.column_stack([x, middle])],
    )
    assert (analyse(split).fs < 1.01 * result.fs).all()
    length = np.ptp(result.surfaces[-1][:, 0])
    for limit in ({"min_depth": 1}, {"max_depth": 2}, {"max_length": 0.9 * length}):
        assert (result.fs < 1.01 * analyse(slope, search=Search(**limit)).fs).all()


@pytest.mark.parametrize("seed", [103, 113])
def test_fs_along_is_not_above_that_of_surfaces_made_to_span_the_station(seed):
    slope = random_section(seed, times=8)
    result = analyse(slope)
    along, end = result.fs_along.min(axis=0), result.stations[-1]
    for k in np.flatnonzero(along < 2.2)[3:-3:8]:
        left, right = (0, result.stations[k]), (result.stations[k], end)
        for head, toe in ((left, right), (right, left)):
            try:
                spanning = analyse(slope, search=Search(entry=head, exit=toe, effort=0.1))
            except StabilityError:
                continue
            assert along[k] < 1.03 * spanning.fs.min()


@pytest.mark.parametrize("times", [1, 4])
def test_variants_give_the_warnings_of_whole_analyses_once(times):
    field = plane_field(lambda depth: np.linspace(0, 0.5, times)[:, None] * depth, length=60)
    slope = plane(Material(20, 5, 30), length=60, water=field)
    variants = [replace(slope, materials=[Material(20, c, 30)]) for c in (6, 4, 40)]
    search = Search(max_length=20)
    fs, warnings = lowest_fs(slope, variants, load_method("bishop"), search)
    assert fs.shape == (3, times)
    assert sum("max_length" in note for note in warnings) == 1
    assert sum("extend the section" in note for note in warnings) <= 1
    assert {n for n in analyse(variants[1], search=search).warnings if "max_length" in n} <= {
        *warnings
    }


def crossing_envelopes():
    """A plane contact under a 10 m face. Sand is the weaker at its thin ends, clay between."""
    sand, clay = Material(20, 0, 38), Material(20, 22, 5)
    contact = [[0, -6], [70, 15]]
    ground = [[0, 0], [20, 0], [40, 10], [70, 10]]
    slope = Slope(ground, [[0, -10], [70, -10]], [sand, clay], [contact])
    x = np.linspace(20, 160 / 3, 4001)
    weight, dip = 20 * (np.interp(x, *slope.ground.T) - 0.3 * (x - 20)), np.arctan(0.3)
    normal = weight * np.cos(dip) ** 2
    strengths = [m.cohesion + normal * np.tan(np.radians(m.friction_angle)) for m in (sand, clay)]
    shear = (weight * np.sin(dip) * np.cos(dip)).mean()
    return slope, np.minimum(*strengths).mean() / shear, min(np.mean(strengths, axis=1)) / shear


def test_a_surface_along_a_contact_takes_the_weaker_side_slice_by_slice():
    slope, weaker, one_side = crossing_envelopes()
    plane = Search(shapes=(), surfaces=[Polyline([[20, 0], [160 / 3, 10]])])
    assert one_side > 1.15 * weaker
    assert analyse(slope, "ordinary", plane).fs[0] == pytest.approx(weaker, rel=0.003)


def test_a_rigorous_fs_far_above_bishops_is_warned_of():
    wedge = Polyline([[26.5, 3.25], [27.6, 1.165], [30.6, 1.615], [32.9, 6.45]])
    given = analyse(seam(0.05), "spencer", Search(shapes=(), surfaces=[wedge]))
    assert any("where Bishop's method gives 4.5" in warning for warning in given.warnings)
    assert not analyse(acads(), "spencer").warnings
