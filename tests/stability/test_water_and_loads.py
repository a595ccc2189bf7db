"""Each option against a closed form, mostly the infinite slope's."""

import numpy as np
import pytest

from stability import (
    Circle,
    Material,
    PiezometricLine,
    Polyline,
    PressureField,
    Roots,
    Ru,
    Search,
    Slope,
    Surcharge,
    TensionCrack,
    analyse,
    analyse_variants,
)
from tests.stability.cases import acads, fs_on, level, plane, plane_field

SOIL = Material(20, 5, 30, phi_b=15)
TAN_PHI, TAN_B = np.tan(np.radians([30, 15]))


def infinite_slope(stress=20.0, cohesion=5.0, pressure=0.0, kh=0.0):
    """On a 2:1 slope, where cos^2 = 0.8 and sin cos = 0.4."""
    normal, shear = stress * (0.8 - 0.4 * kh), stress * (0.4 + 0.8 * kh)
    return (cohesion + (normal - pressure) * TAN_PHI) / shear


DRY = plane_field(lambda depth: -2 + 0 * depth, saturation=0.5)
PLANES = {
    "dry": ({}, infinite_slope()),
    "kh": ({"kh": 0.2}, infinite_slope(kh=0.2)),
    "ru": ({"water": Ru(0.3)}, infinite_slope(pressure=6)),
    "line": (
        {"water": PiezometricLine([[0, -0.4], [400, 199.6]])},
        infinite_slope(pressure=0.6 * 9.81),
    ),
    "field": ({"water": plane_field(lambda d: 0.8 * d)}, infinite_slope(pressure=0.8 * 9.81)),
    "saturation": ({"water": DRY}, infinite_slope(cohesion=5 + 9.81 * TAN_PHI)),
    "phi_b": ({"water": DRY, "suction": "phi_b"}, infinite_slope(cohesion=5 + 19.62 * TAN_B)),
    "cap": ({"water": DRY, "suction_cap": 4}, infinite_slope(cohesion=5 + 4 * TAN_PHI)),
    "no suction": ({"water": DRY, "suction": "none"}, infinite_slope()),
    "deep roots": ({"roots": Roots(3, 2)}, infinite_slope(cohesion=8)),
    "shallow roots": ({"roots": Roots(3, 0.5)}, infinite_slope()),
    "surcharge": ({"surcharges": [Surcharge(0, 400, 10)]}, infinite_slope(stress=30)),
}


@pytest.mark.parametrize("case", PLANES)
@pytest.mark.parametrize(("method", "tolerance"), [("infinite_slope", 1e-5), ("bishop", 0.01)])
def test_long_plane_gives_the_infinite_slope(case, method, tolerance):
    options, expected = PLANES[case]
    fs = analyse(plane(SOIL, **options), method).fs[0]
    assert fs == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("method", ["bishop", "spencer", "infinite_slope"])
def test_weight_follows_the_water_held(method):
    field = plane_field(lambda depth: [0 * depth, 0.5 * depth], content=0.3)
    soil = Material(dry_unit_weight=15, cohesion=5, friction_angle=30)
    fs = analyse(plane(soil, water=field, kh=0.1), method).fs
    stress = 15 + 0.3 * 9.81
    assert fs == pytest.approx([infinite_slope(stress, 5, u, 0.1) for u in (0, 4.905)], rel=0.01)


def test_slip_follows_the_wetting_front():
    field = plane_field(lambda depth: np.where(depth < 0.81, 0.0, -5.0), cover=2)
    result = analyse(plane(SOIL, cover=2, water=field))
    assert result.fs[0] == pytest.approx(infinite_slope(stress=16), rel=0.01)
    x, z = result.surfaces[0].T
    assert (0.5 * x - z).max() == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize("method", ["bishop", "janbu"])
@pytest.mark.parametrize("water", [None, PiezometricLine(level(50))])
def test_a_drowned_slope_is_a_dry_one_of_buoyant_weight(method, water):
    circle = Circle(34, 45, 22)
    buoyant = fs_on(acads(materials=[Material(20 - 9.81, 3, 19.6)]), circle, method, 400)
    drowned = fs_on(acads(standing_water=50, water=water), circle, method, 400)
    assert drowned == pytest.approx(buoyant, rel=1e-3)


def test_water_on_one_side_stays_on_that_side():
    dam = {"ground": [[0, 0], [20, 0], [40, 10], [60, 0], [80, 0]], "bedrock": level(-5)}
    dam |= {"materials": [SOIL], "water": PiezometricLine(level(-5))}
    left, right = Circle(24, 20, 21), Circle(56, 20, 21)
    dry, wet = Slope(**dam), Slope(**dam, standing_water=(6, None))
    assert fs_on(wet, right) == pytest.approx(fs_on(dry, right), rel=1e-3)
    assert fs_on(wet, left) != pytest.approx(fs_on(dry, left), rel=0.01)


@pytest.mark.parametrize("water_depth", [0, 2])
def test_planar_wedge_with_a_tension_crack(water_depth):
    ground = [[0, 0], [10, 0], [15, 10], [50, 10]]
    slope = Slope(ground, level(-5), [SOIL], tension_crack=TensionCrack(2, water_depth))
    sin, cos = np.array([1, 2]) / np.sqrt(5)
    weight, push = 20 * (75 - 4), 9.81 * water_depth**2 / 2
    strength = 5 * 16 / cos + (weight * cos - push * sin) * TAN_PHI
    fs = fs_on(slope, Polyline([[10, 0], [30, 10]]), "janbu")
    assert fs == pytest.approx(strength / (weight * sin + push * cos), rel=1e-6)


def test_strip_load_on_level_clay_gives_the_bearing_factor_of_a_circle():
    slope = Slope(level(0), level(-30), [Material(18, 20, 0)], surcharges=[Surcharge(40, 46, 100)])
    assert analyse(slope).fs[0] == pytest.approx(5.52 * 20 / 100, rel=0.005)


@pytest.mark.parametrize("flip", [1, -1])
def test_vertical_cut_in_clay_gives_taylors_number(flip):
    ground = (np.array([[-20, 0], [0, 0], [0, 5], [20, 5]]) * [flip, 1])[::flip]
    slope = Slope(ground, level(-10, -20), [Material(20, 30, 0)])
    assert analyse(slope).fs[0] == pytest.approx(3.83 * 30 / 100, rel=0.005)


def test_pressure_above_the_overburden_gives_no_friction_and_a_warning():
    result = analyse(plane(Material(20, 12, 30), water=plane_field(lambda depth: 3 * depth)))
    assert result.fs[0] < 12 / 8
    assert any("exceeds the overburden" in note for note in result.warnings)


def test_a_surface_along_a_boundary_takes_the_weaker_side():
    weak, strong = Material(20, 0, 10), Material(20, 30, 30)
    block = Search(shapes=(), surfaces=[Polyline([[28, 25], [30, 24], [48, 24], [58, 35]])])

    def fs(boundary):
        slope = acads(materials=[strong, weak], layer_bottoms=[level(boundary)])
        return analyse(slope, "janbu", block).fs[0]

    assert fs(24) == pytest.approx(fs(24.001), rel=1e-3)


CUT = {"ground": [[0, 0], [20, 0], [40, 10], [70, 10]], "bedrock": level(-10)}


@pytest.mark.parametrize("depth", [3, 6])
def test_a_deep_crack_gains_nothing_and_is_pointed_out(depth):
    soils, said = [Material(19, 3, 30)], []
    intact = Slope(**CUT, materials=soils)
    cracked = Slope(**CUT, materials=soils, tension_crack=TensionCrack(depth))
    result = analyse(cracked)
    assert result.fs[0] == result.fs_along.min() == analyse(intact).fs[0]
    assert analyse_variants(cracked, [soils], warn=said.append)[0, 0] == result.fs[0]
    for warnings in (result.warnings, said):
        assert any("crack raises FS" in warning for warning in warnings)


def test_a_given_surface_keeps_its_crack_with_a_warning():
    given = Search(shapes=(), surfaces=[Circle(22, 25, 25)])
    intact = analyse(Slope(**CUT, materials=[Material(19, 3, 30)]), search=given)
    slope = Slope(**CUT, materials=[Material(19, 3, 30)], tension_crack=TensionCrack(4))
    cracked = analyse(slope, search=given)
    assert cracked.fs[0] > intact.fs[0]
    assert "may be too high" in cracked.warnings[0]


@pytest.mark.parametrize(
    ("water", "words"),
    [(6, "2 separate hollows"), ((None, -1), "covers nothing"), ((12, 3), "the whole section")],
)
def test_standing_water_that_may_not_be_meant_is_pointed_out(water, words):
    dam = [[0, 0], [20, 0], [40, 10], [60, 0], [80, 0]]
    warnings = analyse(Slope(dam, level(-5), [SOIL], standing_water=water)).warnings
    assert any(words in warning for warning in warnings)


@pytest.mark.parametrize(("method", "tolerance"), [("infinite_slope", 1e-3), ("bishop", 0.01)])
def test_a_contact_keeps_its_own_layers_pressure_between_columns(method, tolerance):
    """Water stands 0.8 m high on dry clay, whose thickness differs from column to column."""
    x = np.linspace(0, 400, 41)
    cover = np.where(np.arange(41) % 2, 2.0, 6.0)
    depth = np.column_stack([np.tile([0, 1 - 2e-5, 1 + 2e-5, 1.1], (41, 1)), cover])
    head, saturation = (np.tile(v, (1, 41, 1)) for v in ([0, 0.8, 0.8, -8, -8], [1, 1, 1, 1, 1.0]))
    ground = np.column_stack([x, x / 2])
    field = PressureField([0], x, ground[:, 1:] - depth, head, saturation)
    bedrock, contact = ground - np.outer(cover, [0, 1]), ground - [0, 1]
    slope = Slope(ground, bedrock, [SOIL, Material(20, 80, 30)], [contact], field)
    expected = infinite_slope(pressure=0.8 * 9.81)
    assert analyse(slope, method).fs[0] == pytest.approx(expected, rel=tolerance)
