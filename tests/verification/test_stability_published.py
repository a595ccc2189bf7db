"""Published slopes. Values are second-hand, from the verification pages of xslope 1.0.5.

`python -m tests.verification.test_stability_published` prints the table of the docs.
"""

import numpy as np
import pytest

from stability import (
    Circle,
    Material,
    PiezometricLine,
    Polyline,
    Ru,
    Search,
    Slope,
    Surcharge,
    TensionCrack,
    analyse,
)
from tests.stability.cases import acads, equilibrium_fs, level


def fredlund_krahn(**changes):
    usual = {
        "ground": [[0, 18.288], [18.288, 18.288], [42.672, 6.096], [54.864, 6.096]],
        "bedrock": level(0),
        "materials": [Material(18.8505, 28.7282, 20)],
        "water_unit_weight": 9.8023,
    }
    return Slope(**usual | changes)


def only(surface):
    return Search(shapes=(), surfaces=[surface])


FK_CIRCLE = only(Circle(36.576, 27.432, 24.384))
FK_LINE = PiezometricLine([[0, 12.192], [42.672, 6.096], [54.864, 6.096]])
FK_SEAM = {
    "bedrock": level(4.572),
    "layer_bottoms": [level(4.8768)],
    "materials": [Material(18.8505, 28.7282, 20), Material(18.8505, 0, 10)],
}
THREE_LAYERS = {
    "materials": [Material(19.5, 0, 38), Material(19.5, 5.3, 23), Material(19.5, 7.2, 20)],
    "layer_bottoms": [
        [[0, 25], [30, 25], [50, 29], [54, 31], [90, 31]],
        [[0, 25], [30, 25], [40, 27], [52, 24], [90, 24]],
    ],
}
WEAK_LAYER = Slope(
    [[20, 27.75], [43, 27.75], [67.5, 40], [84, 40]],
    level(20),
    [Material(18.84, 28.5, 20), Material(18.84, 0, 10), Material(18.84, 28.5, 20)],
    [level(27), level(26.5)],
    PiezometricLine(level(26.5)),
)
PRANDTL = Slope(
    [[-10, 0], [0, 0], [5.7735, 10], [30, 10]],
    level(-5, -10),
    [Material(1e-6, 49, 0)],
    surcharges=[Surcharge(5.7735, 15.7735, 149.31)],
)
FAN_X = [0.7235, 7.6036, 7.9586, 8.3075, 8.6496, 8.9837, 9.309, 9.6247, 9.9298, 10.2235, 10.505]
FAN_Z = [1.3263, 3.1699, 3.275, 3.3986, 3.5403, 3.6996, 3.8763, 4.0697, 4.2794, 4.5047, 4.7452]
FAN = Polyline([*zip(FAN_X, FAN_Z, strict=True), (10.7735, 5), (15.8235, 10.05)])

SLOPES = {
    "fk_dry": (fredlund_krahn(), FK_CIRCLE),
    "fk_ru": (fredlund_krahn(water=Ru(0.25)), FK_CIRCLE),
    "fk_piezo": (fredlund_krahn(water=FK_LINE), FK_CIRCLE),
    "fk_weak": (fredlund_krahn(**FK_SEAM), FK_CIRCLE),
    "acads_1a": (acads(), Search()),
    "acads_1b": (
        acads(materials=[Material(20, 32, 10)], tension_crack=TensionCrack(3.814, 3.814)),
        Search(),
    ),
    "acads_1c": (acads(**THREE_LAYERS), Search()),
    "acads_1d": (acads(**THREE_LAYERS, kh=0.15), Search()),
    "acads_3b": (WEAK_LAYER, only(Polyline([[41.85, 27.75], [44, 26.5], [63.5, 27], [73.31, 40]]))),
    "bishop_morgenstern": (
        Slope([[0, 10], [20, 10], [40, 0]], level(0), [Material(20, 10, 20)]),
        Search(),
    ),
    "prandtl_surcharge": (PRANDTL, only(FAN)),
}
METHODS = ("ordinary", "bishop", "janbu", "janbu_corrected", "spencer", "morgenstern_price")
# By METHODS: the authors' value where there is one, else Slide2's; acads_3b's Bishop is SLOPE/W's.
PUBLISHED = {
    "fk_dry": (1.928, 2.08, None, None, 2.073, 2.076),
    "fk_ru": (1.607, 1.766, None, None, 1.761, 1.764),
    "fk_piezo": (1.693, 1.834, None, None, 1.83, 1.832),
    "fk_weak": (1.288, 1.377, None, None, 1.373, 1.37),
    "acads_1a": (None, 0.987, None, None, None, None),
    "acads_1b": (None, 1.596, None, 1.489, 1.592, 1.592),
    "acads_1c": (None, 1.405, None, 1.357, 1.375, 1.374),
    "acads_1d": (None, 1.016, None, 0.965, 0.991, 0.989),
    "acads_3b": (None, 1.259, None, 1.294, 1.277, 1.262),
    "bishop_morgenstern": (None, 1.38, None, None, None, None),
    "prandtl_surcharge": (None, None, None, None, 1.05, None),
}
# xslope 1.0.5 with 50 slices, on the fixed surface or on its own critical Bishop circle.
XSLOPE = {
    "fk_dry": (1.9265, 2.0749, 1.8747, 2.0192, 2.071, 2.0706),
    "fk_ru": (1.605, 1.7585, 1.5865, 1.7087, 1.7566, 1.7559),
    "fk_piezo": (1.6922, 1.8283, 1.6755, 1.8046, 1.8268, 1.8261),
    "fk_weak": (1.2967, 1.3792, 1.3273, 1.4295, 1.379, 1.3693),
    "acads_1a": (0.9499, 0.985, 0.9449, 0.9881, 0.984, 0.984),
    "acads_1b": (1.5155, 1.5896, 1.4124, 1.5042, 1.5851, 1.5858),
    "acads_1c": (1.2519, 1.4027, 1.2813, 1.3689, 1.3724, 1.3728),
    "acads_1d": (0.941, 1.0154, 0.9376, 0.9934, 1.0062, 1.0067),
    "acads_3b": (None, None, 1.1966, 1.2939, 1.2762, 1.2605),
    "bishop_morgenstern": (1.3216, 1.3779, 1.3042, 1.3756, 1.3757, 1.3755),
    "prandtl_surcharge": (None, None, 0.9719, 1.0366, 1.052, 1.0686),
}
# Two of these graze the flat beyond the toe, which x_range leaves out.
XSLOPE_CIRCLES = {
    "acads_1a": Circle(29.5964, 53.5419, 28.5444, x_range=(30, 90)),
    "acads_1b": Circle(37.5544, 42.9811, 19.5045),
    "acads_1c": Circle(34.4438, 42.5636, 18.2163),
    "acads_1d": Circle(35.5465, 51.5641, 27.4248),
    "bishop_morgenstern": Circle(36.9844, 24.1719, 24.1719),
}


def entries(table):
    return [
        (case, method, value)
        for case, values in table.items()
        for method, value in zip(METHODS, values, strict=True)
        if value
    ]


def fs_as_published(case, method):
    slope, search = SLOPES[case]
    return analyse(slope, method, search).fs[0]


def fs_as_xslope(case, method):
    slope, search = SLOPES[case]
    search = only(XSLOPE_CIRCLES[case]) if case in XSLOPE_CIRCLES else search
    return analyse(slope, method, search).fs[0]


@pytest.mark.parametrize(("case", "method", "value"), entries(PUBLISHED))
def test_matches_the_published_value(case, method, value):
    assert fs_as_published(case, method) == pytest.approx(value, rel=0.01)


@pytest.mark.parametrize(("case", "method", "value"), entries(XSLOPE))
def test_matches_xslope_on_the_same_surface(case, method, value):
    assert fs_as_xslope(case, method) == pytest.approx(value, rel=0.01)


def test_default_search_finds_the_critical_circle_of_acads_1a():
    result = analyse(acads())
    assert result.fs[0] == pytest.approx(0.985, rel=0.002)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("method", "shape", "published"),
    [("spencer", np.ones_like, 1.246), ("morgenstern_price", lambda x: np.sin(np.pi * x), 1.25)],
)
def test_acads_3a_finds_a_lower_surface_that_a_second_solver_confirms(method, shape, published):
    result = analyse(WEAK_LAYER, method, Search(shapes=("circle", "polyline")))
    surface = result.surfaces[0]
    assert 0.96 * published < result.fs[0] < 1.01 * published
    assert equilibrium_fs(WEAK_LAYER, surface, shape) == pytest.approx(result.fs[0], rel=0.002)
    assert surface[:, 1].min() == pytest.approx(26.5, abs=0.01)
    assert (np.diff(np.diff(surface[:, 1]) / np.diff(surface[:, 0])) > -1e-6).all()


if __name__ == "__main__":
    for table, compute in ((PUBLISHED, fs_as_published), (XSLOPE, fs_as_xslope)):
        print("| case |", " | ".join(METHODS), "|\n" + "|---" * 7 + "|")
        for case, values in table.items():
            pairs = zip(METHODS, values, strict=True)
            cells = [f"{compute(case, m):.3f} ({v:.3f})" if v else "" for m, v in pairs]
            print(f"| `{case}` |", " | ".join(cells), "|")
        print()
