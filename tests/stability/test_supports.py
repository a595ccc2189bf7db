"""Supports, line loads, envelopes and whole circles, against closed forms."""

from dataclasses import replace
from math import cos, radians, sin, sqrt, tan

import numpy as np
import pytest

from benchmarks.reinforced_search import excess, reinforced_section
from stability import (
    LineLoad,
    Material,
    Pile,
    PluginError,
    Polyline,
    PressureField,
    Search,
    Slope,
    StabilityError,
    Support,
    analyse,
    analyse_variants,
    check_plugin,
    critical_kh,
    load_method,
    required_force,
)

HEIGHT, ALPHA, DIP = 8.0, radians(50), radians(15)
COHESION, TAN_PHI = 6.0, tan(radians(30))
WEIGHT, LENGTH = 19 * HEIGHT**2 / tan(ALPHA) / 2, HEIGHT / sin(ALPHA)
WALL = Slope(
    [[-5, 0], [0, 0], [0, HEIGHT], [20, HEIGHT]], [[-5, -3], [20, -3]], [Material(19, COHESION, 30)]
)
PLANE = Search(shapes=(), surfaces=[Polyline([[0, 0], [HEIGHT / tan(ALPHA), HEIGHT]])])
FORCE_METHODS = ("janbu", "spencer", "morgenstern_price", "ordinary")


def nail(z, length=10, **capacities):
    return Support((0, z), (length * cos(DIP), z - length * sin(DIP)), **capacities)


def to_plane(z):
    """The length of a nail within the wedge."""
    return z * cos(ALPHA) / sin(ALPHA + DIP)


def wedge_fs(force, angle, active, weight=WEIGHT, thrust=0.0):
    """`angle` lies between the force and the plane."""
    normal, drive = (
        weight * cos(ALPHA) - thrust * sin(ALPHA),
        weight * sin(ALPHA) + thrust * cos(ALPHA),
    )
    held, friction = COHESION * LENGTH + normal * TAN_PHI, force * sin(angle) * TAN_PHI
    if active:
        return (held + friction) / (drive - force * cos(angle))
    held += force * cos(angle)
    return (held + sqrt(held**2 + 4 * drive * friction)) / (2 * drive)


def mirrored(slope):
    def flip(point):
        return (-point[0], point[1])

    supports = [replace(one, head=flip(one.head), tip=flip(one.tip)) for one in slope.supports]
    lines = {key: (getattr(slope, key) * [-1, 1])[::-1] for key in ("ground", "bedrock")}
    return replace(slope, supports=supports, **lines)


@pytest.mark.parametrize("active", [True, False])
@pytest.mark.parametrize("method", FORCE_METHODS)
def test_a_nailed_wedge_has_its_closed_form(method, active):
    nails = [nail(z, tensile=60, active=active) for z in (1, 2.5, 4, 5.5)]
    found = analyse(replace(WALL, supports=nails), method, PLANE).fs[0]
    assert found == pytest.approx(wedge_fs(240, ALPHA + DIP, active), rel=2e-3)


def test_a_nailed_wall_that_faces_the_other_way_has_the_same_fs():
    slope = replace(WALL, supports=[nail(z, tensile=90, bond=12, head_capacity=40) for z in (2, 5)])
    assert analyse(mirrored(slope)).fs == pytest.approx(analyse(slope).fs, rel=5e-3)


@pytest.mark.parametrize(
    ("support", "force"),
    [
        (nail(4, tensile=30, head_capacity=50, bond=10), 30),
        (nail(4, tensile=99, head_capacity=20, bond=10), 20 + 10 * to_plane(4)),
        (nail(4, 5, tensile=99, head_capacity=99, bond=10), 10 * (5 - to_plane(4))),
        (nail(4, tensile=99, head_capacity=99, bond=10, free_length=6), 40),
        (nail(4, tensile=99, head_capacity=7, bond=10, free_length=6), 7),
        (nail(4, 2, tensile=99), 0),
    ],
    ids=["tensile", "stripping", "pull-out", "anchor's bond", "anchor's head", "too short"],
)
def test_a_bar_holds_the_least_of_its_capacities(support, force):
    result = analyse(replace(WALL, supports=[support]), "janbu", PLANE)
    assert result.slices.support_forces == pytest.approx([force], abs=0.01)
    assert result.fs[0] == pytest.approx(wedge_fs(force, ALPHA + DIP, False), rel=1e-3)


def test_a_pile_holds_level_and_no_more_than_the_soil_below_the_slip():
    below = 2 * tan(ALPHA) - 1
    pile = Pile((2, HEIGHT), (2, 1), shear=200, lateral_resistance=50)
    found = analyse(replace(WALL, supports=[pile]), "janbu", PLANE).fs[0]
    assert found == pytest.approx(wedge_fs(50 * below, ALPHA, False), rel=1e-3)


def test_a_passive_bar_never_drives_a_slip():
    bare = replace(WALL, materials=[Material(19, 40, 0)])
    steep = [Support((0, z), (3, z - 4), tensile=500) for z in (5, 7)]
    assert analyse(replace(bare, supports=steep)).fs[0] >= 0.999 * analyse(bare).fs[0]


@pytest.mark.parametrize("method", FORCE_METHODS)
def test_a_line_load_counts_only_on_the_wedge(method):
    loads = [LineLoad(3, 80, -20), LineLoad(9, 500)]
    found = analyse(replace(WALL, line_loads=loads), method, PLANE).fs[0]
    assert found == pytest.approx(wedge_fs(0, 0, True, WEIGHT + 80, 20), rel=5e-3)


def test_the_required_force_and_the_critical_kh_of_a_wedge_have_closed_forms():
    force = required_force(WALL, 1.3, "janbu", PLANE)
    assert wedge_fs(force, ALPHA, False) == pytest.approx(1.3, rel=2e-3)
    strong = replace(WALL, supports=[nail(4, tensile=300)])
    thrust = critical_kh(strong, "janbu", PLANE) * WEIGHT
    assert wedge_fs(300, ALPHA + DIP, False, thrust=thrust) == pytest.approx(1, rel=2e-3)
    assert critical_kh(WALL, "janbu", PLANE) == required_force(strong, 1, "janbu", PLANE) == 0


def test_the_required_force_serves_every_surface_at_every_time():
    """The worst time and surface without it are shallow. The force is set by deep ones."""
    ground = np.array([[0, 0], [10, 0], [26, 10], [45, 10.0]])
    x, depth = np.linspace(0, 45, 46), np.linspace(0, 12, 49)
    heads = [np.where(depth < 0.9, depth, -3), (depth - 3).clip(min=-3)]
    z, head = np.interp(x, *ground.T)[:, None] - depth, np.array(heads)[:, None].repeat(46, 1)
    field = PressureField([0, 1], x, z, head)
    slope = Slope(ground, ground - [0, 12], [Material(19, 3, 30)], water=field, suction="none")
    assert analyse(slope).fs.argmin() == 0
    helped = analyse(replace(slope, restraint=required_force(slope, 1.5))).fs
    assert helped[1] == pytest.approx(1.5, rel=5e-3) and helped[0] > 1.5


@pytest.mark.parametrize("method", ["infinite_slope", "bishop", "spencer"])
def test_a_curved_envelope_and_a_gradient_give_the_infinite_slopes_fs(method):
    ground = np.array([[0, 0], [1200, 600.0]])
    normal, shear = 19 * 2 * 0.8, 19 * 2 * 0.4
    for material, strength in (
        (Material(19, power_curve=(1.4, 0.8)), 1.4 * normal**0.8),
        (Material(19, 12, cohesion_gradient=3), 12 + 3 * 2),
    ):
        found = analyse(Slope(ground, ground - [0, 2], [material]), method).fs[0]
        assert found == pytest.approx(strength / shear, rel=0.01)


def test_a_whole_circle_touches_the_bedrock_and_never_runs_along_it():
    slope = Slope([[0, 0], [20, 0], [50, 10], [80, 10]], [[0, -2], [80, -2]], [Material(19, 30)])
    result = analyse(slope, search=Search(shapes="whole_circle"))
    radii = np.hypot(*(result.slices.corners - result.slices.centre).T)
    assert np.ptp(radii) < 1e-4 and result.slices.centre[1] - radii[0] == pytest.approx(
        -2, abs=1e-3
    )
    assert analyse(slope).fs[0] < result.fs[0]


@pytest.mark.parametrize("seed", [100, 101, 102, 103])
def test_the_search_is_no_higher_than_random_trial(seed):
    assert excess(seed, surfaces=100_000) < 0.01


def test_a_wedge_between_two_anchors_heads_is_found():
    slope, ends = reinforced_section(226), np.array([23.6, 26.926])
    left, right = np.column_stack([ends, np.interp(ends, *slope.ground.T)])
    best_of_random_trial = Polyline(np.array([left, [26.553, 8.425], right]))
    given = analyse(slope, "janbu", Search(shapes=(), surfaces=[best_of_random_trial])).fs[0]
    assert given < 0.68 and analyse(slope, "janbu", Search(shapes=("polyline",))).fs[0] < given


def test_variants_of_a_reinforced_slope_have_the_fs_of_their_own_searches():
    slope, x = reinforced_section(100), np.linspace(0, 1, 30)
    x = x * slope.ground[-1, 0]
    top, rock = (np.interp(x, *line.T) for line in (slope.ground, slope.bedrock))
    z = np.linspace(top, rock, 12).T
    field = PressureField([0, 1], x, z, [0.2 * (top[:, None] - z), 0.4 * (top[:, None] - z)])
    slope = replace(slope, water=field, suction="none")
    variants = [
        [replace(m, cohesion=by * m.cohesion) for m in slope.materials] for by in (0.6, 1.5)
    ]
    searched = [analyse(replace(slope, materials=one)).fs for one in variants]
    assert analyse_variants(slope, variants) == pytest.approx(np.array(searched), rel=0.01)


def unaware(slices):
    return load_method("bishop").method.factor_of_safety(slices)


class WholeAnalysis:
    def analyse(self, slope, search):
        return analyse(replace(slope, supports=(), line_loads=()), "bishop", search)


def test_a_method_that_does_not_say_it_handles_supports_is_refused_them():
    nailed = replace(WALL, supports=[nail(4, tensile=50)])
    for plugin in (unaware, WholeAnalysis):
        with pytest.raises(PluginError, match="does not say that it handles supports"):
            analyse(nailed, plugin)
        with pytest.raises(PluginError, match="handles supports"):
            analyse_variants(nailed, [nailed.materials], plugin)
    with pytest.raises(PluginError, match="handles line_loads"):
        analyse(replace(WALL, line_loads=[LineLoad(3, 10)]), WholeAnalysis)
    with pytest.raises(StabilityError, match="infinite_slope cannot take supports"):
        analyse(nailed, "infinite_slope")


def test_the_contract_catches_a_plugin_that_claims_supports_and_drops_them():
    def careless(slices):
        return unaware(replace(slices, passive_weight=None, passive_thrust=None))

    careless.handles = {"supports"}
    with pytest.raises(PluginError, match="passive supports do not raise FS"):
        check_plugin(careless)
