from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stability
from benchmarks.brute_force import BruteForce
from benchmarks.random_sections import random_section
from stability import (
    Circle,
    Material,
    PiezometricLine,
    Polyline,
    PressureField,
    Result,
    Search,
    Slope,
    StabilityError,
    analyse,
    analyse_variants,
    evaluate_circles,
)
from tests.stability.cases import acads, fs_on, level, plane, plane_field

SLICE_METHODS = [name for name in stability.METHODS if name != "infinite_slope"]
MOVES = [(-1, 0.0), (1, 1e6)]


def moved_line(line, flip, shift):
    return (line * [flip, 1] + shift)[::flip]


def moved(slope, flip, shift):
    water = slope.water
    if isinstance(water, PiezometricLine):
        water = PiezometricLine(moved_line(water.points, flip, shift))
    elif isinstance(water, PressureField):
        values = (water.pressure_head, water.effective_saturation, water.water_content)
        x, z = (flip * water.x + shift)[::flip], water.z[::flip] + shift
        water = PressureField(water.times, x, z, *(v[:, ::flip] for v in values))
    return replace(
        slope,
        ground=moved_line(slope.ground, flip, shift),
        bedrock=moved_line(slope.bedrock, flip, shift),
        layer_bottoms=[moved_line(line, flip, shift) for line in slope.layer_bottoms],
        water=water,
    )


@pytest.mark.parametrize("seed", range(4))
def test_search_is_not_above_a_brute_force(seed):
    slope = random_section(seed, times=2)
    brute = BruteForce(slope).minimum(60_000, refinements=600)
    assert analyse(slope).fs == pytest.approx(brute, rel=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_mirroring_and_shifting_change_nothing(seed):
    slope = random_section(seed, times=3)
    result = analyse(slope)
    surface = result.surfaces[0]
    for move in MOVES:
        other = moved(slope, *move)
        assert analyse(other).fs == pytest.approx(result.fs, rel=0.002)
        fs = fs_on(other, Polyline(moved_line(surface, *move)))
        assert fs == pytest.approx(fs_on(slope, Polyline(surface)), abs=1e-6)


@pytest.mark.parametrize("method", SLICE_METHODS)
@pytest.mark.parametrize(("flip", "shift"), MOVES)
def test_every_method_is_indifferent_to_position(method, flip, shift):
    slope = acads(kh=0.1, tension_crack=stability.TensionCrack(2, 1), water=stability.Ru(0.2))
    fs = fs_on(moved(slope, flip, shift), Circle(34 * flip + shift, 45 + shift, 26), method)
    assert fs == pytest.approx(fs_on(slope, Circle(34, 45, 26), method), abs=1e-6)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 200), st.floats(0.1, 5), st.floats(0.1, 5))
def test_more_strength_never_lowers_fs(seed, cohesion, angle):
    slope = random_section(seed, times=1)
    stronger = [
        replace(m, cohesion=m.cohesion + cohesion, friction_angle=m.friction_angle + angle)
        for m in slope.materials
    ]
    assert analyse(replace(slope, materials=stronger)).fs[0] >= analyse(slope).fs[0]


@pytest.mark.parametrize("method", stability.METHODS)
def test_dry_cohesionless_plane_and_flat_ground(method):
    fs = analyse(plane(Material(19, 0, 35), length=100), method).fs[0]
    assert fs == pytest.approx(np.tan(np.radians(35)) / 0.5, rel=0.002)
    flat = analyse(Slope(level(0), [[0, -1], [20, -4], [90, -2]], [Material(19, 0, 35)]), method)
    assert np.isinf(flat.fs[0]) and flat.surfaces[0] is None and flat.failure_time is None


def test_finds_a_short_slip_and_a_long_one_facing_opposite_ways():
    ground = np.array([[0, 0], [320, 160], [400, 160], [402, 157], [450, 157]])
    bedrock = [[0, -1], [320, 159], [380, 159], [390, 150], [450, 150]]
    soil = Material(20, 5, 30)
    result = analyse(Slope(ground, bedrock, [soil]))
    scarp = BruteForce(Slope([[390, 160], *ground[2:4], [410, 157]], level(150), [soil]))
    assert result.fs[0] == pytest.approx(scarp.minimum(20_000, refinements=600)[0], rel=0.01)
    assert np.ptp(result.surfaces[0][:, 0]) < 5
    along = np.interp([160, 401], result.stations, result.fs_along[0])
    assert along == pytest.approx([(5 + 16 * np.tan(np.radians(30))) / 8, result.fs[0]], rel=0.01)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("min_depth", 6),
        ("max_depth", 2),
        ("min_length", 35),
        ("max_length", 12),
        ("entry", (60, 70)),
        ("exit", (10, 22)),
    ],
)
@pytest.mark.parametrize("shapes", [("circle",), ("circle", "polyline")])
def test_limits_hold_and_are_named_when_they_bind(key, value, shapes):
    slope = acads(bedrock=level(10))
    result = analyse(slope, search=Search(shapes=shapes, **{key: value}))
    x, z = result.surfaces[0].T
    depth = (np.interp(x, *slope.ground.T) - z).max()
    found = {"depth": depth, "length": np.ptp(x), "entry": x[-1], "exit": x[0]}[key.split("_")[-1]]
    assert found == pytest.approx({"entry": 60, "exit": 22}.get(key, value), rel=0.01)
    assert any(key in note for note in result.warnings)


def test_minimum_at_the_end_of_the_section_is_flagged():
    assert any("extend the section" in n for n in analyse(plane(Material(20, 5, 30))).warnings)


@pytest.mark.parametrize("method", ["bishop", "infinite_slope"])
def test_cover_thinner_than_min_depth_is_never_silent(method):
    with pytest.raises(StabilityError, match="lower min_depth"):
        analyse(plane(Material(20, 0, 30), cover=0.2), method)
    bedrock = [[0, 20], [30, 24.9], [40, 29.9], [50, 30], [90, 30]]
    assert any("thinner than" in n for n in analyse(acads(bedrock=bedrock), method).warnings)


@pytest.mark.parametrize(
    ("surface", "cause"),
    [
        (Circle(40, 80, 5), "does not cut"),
        (Circle(80, 50, 25), "does not cut"),
        (Circle(25, 60, 35.2), "re-enters"),
        (Polyline([[28, 25], [35, 23], [40, 33], [45, 28], [55, 35]]), "re-enters"),
        (Polyline([[28, 22], [55, 35]]), "does not cut"),
        (Polyline([[28, 25], [28.5, 21], [45, 21], [55, 35]]), "m_alpha"),
    ],
)
def test_a_bad_surface_gives_no_fs(surface, cause):
    with pytest.raises(StabilityError, match=cause):
        fs_on(acads(), surface)
    result = analyse(acads(), search=Search(shapes=(), surfaces=[Circle(34, 45, 22), surface]))
    assert any(cause in key for key in result.rejected)
    assert any("given surface 2" in note for note in result.warnings)


def test_impossible_limits_are_an_error():
    with pytest.raises(StabilityError, match="limits"):
        analyse(acads(), search=Search(entry=(31, 32), exit=(45, 46)))


def test_many_times_and_the_time_of_failure():
    wetness = np.linspace(0, 1, 140)
    field = plane_field(lambda depth: 0.8 * wetness[:, None] * depth)
    result = analyse(plane(Material(20, 1, 30), water=field))
    tan_phi = np.tan(np.radians(30))
    assert result.fs == pytest.approx((1 + (16 - 7.848 * wetness) * tan_phi) / 8, rel=0.005)
    assert result.failure_time == pytest.approx(139 * 3600 * (16 - 7 / tan_phi) / 7.848, rel=0.01)
    assert np.array_equal(result.fs_along.min(axis=1), result.fs)
    between = Result(np.array([0, 10.0]), np.array([1.3, 0.9]), [None] * 2, [0], [[1.3], [0.9]])
    assert between.failure_time == pytest.approx(7.5)


def test_many_circles_at_once():
    fs = evaluate_circles(acads(), [[34.4438, 45, 22], [40, 80, 5], [10, 28, 5]])
    assert fs[0, 0] == fs_on(acads(), Circle(34.4438, 45, 22))
    assert np.isnan(fs[0, 1]) and np.isinf(fs[0, 2])


@pytest.mark.parametrize("seed", [1, 3, 6])
def test_variants_agree_with_whole_analyses(seed):
    slope = random_section(seed, times=12)
    variants = [
        [
            replace(m, cohesion=m.cohesion * c, friction_angle=m.friction_angle + f)
            for m in slope.materials
        ]
        for c, f in ((1, 0), (0.2, 3), (2.2, -4), (9, 0))
    ]
    fs = analyse_variants(slope, variants)
    whole = np.array([analyse(replace(slope, materials=v)).fs for v in variants])
    assert np.array_equal(fs[0], whole[0])
    assert fs == pytest.approx(whole, rel=0.01)
    assert np.array_equal(analyse_variants(slope, variants[2:3])[0], fs[2])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Material(cohesion=3), "unit_weight"),
        (lambda: Material(20, np.nan), "finite"),
        (lambda: acads(ground=[[5, 0], [0, 1]]), "must rise"),
        (lambda: acads(layer_bottoms=[level(22)]), "layer bottom"),
        (lambda: acads(suction="phi_b"), "phi_b"),
        (lambda: acads(materials=[Material(dry_unit_weight=15)]), "water_content"),
        (lambda: acads(surcharges=[stability.Surcharge(100, 110, 5)]), "outside"),
        (lambda: acads(water=plane_field(np.zeros_like, length=20)), "covers"),
        (lambda: plane_field(lambda depth: np.nan * depth), "not finite"),
        (lambda: analyse(acads(bedrock=level(40))), "bedrock"),
        (lambda: analyse(acads(), search=Search(entry=(100, 120))), "outside"),
        (lambda: Search(shapes=()), "nothing to analyse"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
