"""Problems of Slide2's verification manual, from a config to FS.

The values are second-hand, from the verification pages of xslope 1.0.5.
`pytest -s` on this file prints the table of the docs.
"""

import pytest

from benchmarks.in_process import run_study


def soil(name, weight, cohesion, friction, bottom=None, **more):
    strength = {"unit_weight": weight, "cohesion": cohesion, "friction_angle": friction}
    return {"name": name, "texture": "sand", **strength, "bottom": bottom, **more}


def level(z, start, end):
    return [[start, z], [end, z]]


def bars(kind, ends, tensile, **more):
    return [{"kind": kind, "head": e[:2], "tip": e[2:], "tensile": tensile, **more} for e in ends]


def only(**surface):
    return {"shapes": [], "surfaces": [surface]}


def circle(x, z, radius):
    return only(circle={"x": x, "z": z, "radius": radius})


WHOLE = {"shapes": "whole_circle"}
CLOUTERRE_TIPS = [
    *([6.0912, 6.4581], [4.1215, 5.1108], [4.6139, 4.1976], [4.1215, 3.1108]),
    *([4.1215, 2.1108], [4.1215, 1.1108], [6.0912, 0.4581]),
]
POCKOSKI_SOILS = [
    (18.91333, 0, 30, 33.2232),
    (18.01793, 0, 30, 28.3464),
    (17.31104, 43.09223, 0, 26.2128),
    (18.5049, 118.98245, 0, 25.146),
    (18.5049, 79.96003, 0, 21.0312),
    (18.5049, 45.96505, 0, 12.192),
    (18.5049, 51.95008, 0, 7.3152),
    (23.10757, 71.82039, 0, None),
]
GABION_FACE = [
    *([14.472, 5.456], [14.611, 6.4465], [15.6015, 6.3075], [15.7405, 7.298]),
    *([16.731, 7.159], [16.87, 8.1495], [17.8605, 8.0105], [17.9995, 9.001]),
]
GABION_BACK = [[18.99, 8.862], [18.573, 5.8905], [18.434, 4.9], [16.453, 5.178]]

# The ground, the level of the bedrock, the rest of the study, and Slide2's FS by method
CASES = {
    "47, nails": (
        [[-6, 0], [0, 0], [0.001, 6], [11, 6]],
        -2,
        {
            "soils": [soil("clay", 18.9, 25, 0)],
            "works": bars(
                "nail",
                [[0, 5, 4.6045, 3.3241], [0, 3.5, 4.6045, 1.8241]],
                118,
                head_capacity=86,
                bond=15,
                spacing=1.5,
            ),
            "stability": only(polyline=[[0, 0], [6.10564, 6]])
            | {"line_loads": [{"x": 0.3, "vertical": 14.6}]},
        },
        {"janbu": 0.89},
    ),
    "48, nails": (
        [[0, 8], [12, 8], [12.001, 1], [20, 1]],
        0,
        {
            "soils": [soil("sand", 20, 3, 38)],
            "works": bars(
                "nail", [[12, 7.5 - n, *tip] for n, tip in enumerate(CLOUTERRE_TIPS)], 13.0435
            ),
            "stability": only(polyline=[[7.09855, 8], [12.001, 1]])
            | {"line_loads": [{"x": 11.7, "vertical": 13.2}]},
        },
        {"janbu": 0.989},
    ),
    "58, active anchors": (
        [[15.24, 21.0312], [60.96, 21.0312], [60.9603, 34.4424], [106.68, 34.4424]],
        0,
        {
            "soils": [
                soil(f"layer {n}", *values, bottom and level(bottom, 15.24, 106.68))
                for n, (*values, bottom) in enumerate(POCKOSKI_SOILS)
            ],
            "works": bars(
                "anchor",
                [[60.96, z, 86.1648, z - 9.1738] for z in (31.6992, 27.2796, 22.86)],
                583.756,
                bond=47.8802,
                active=True,
            ),
            "stability": circle(63.4938, 45.30486, 37.98966)
            | {"water": {"piezometric_line": [[60.96, 21.0312], [60.9603, 31.242]]}},
        },
        {"bishop": 1.147, "spencer": 1.145, "ordinary": 1.129},
    ),
    "85, a passive anchor": (
        [[4.572, 3.048], [7.62, 9.144], [17.3736, 9.144]],
        3.048,
        {
            "soils": [soil("clay", 15.39457, 16.75809, 0)],
            "works": bars("anchor", [[6.096, 6.096, 17.3736, 6.096]], 131.3451),
            "stability": circle(5.23311, 10.5095, 7.45693),
        },
        {"bishop": 1.324},
    ),
    "86, geogrids, searched": (
        [[0, 0], [9.144, 7.3152], [22.86, 7.3152]],
        0,
        {
            "soils": [soil("fill", 20.42137, 0, 37)],
            "works": bars(
                "geosynthetic",
                [[1.524 * n, 1.2192 * n, 1.524 * (n + 4), 1.2192 * n] for n in range(1, 6)],
                11.6751,
                active=True,
            ),
            "stability": WHOLE | {"min_depth": 2},  # without the slips between two grids
        },
        {"bishop": 1.629, "spencer": 1.62, "morgenstern_price": 1.622},
    ),
    "54, piles": (
        [[-6, 0], [0, 0], [8, 4], [12, 4]],
        -5,
        {
            "soils": [soil("clay", 15.68, 4.9, 10)],
            "works": [
                {"kind": "pile", "head": [9, 4], "tip": [9, -2], "shear": 10.7, "active": True}
            ],
            "stability": circle(2.674, 7.573, 8.031),
        },
        {"bishop": 1.193},
    ),
    "84, strength with depth, searched": (
        [[0, 6.096], [12.192, 6.096], [27.432, 12.192], [42.672, 12.192]],
        0,
        {
            "soils": [
                soil("fill", 19.63593, 0, 35, level(6.096, 0, 42.672)),
                soil("clay", 15.70875, 14.36408, 0, cohesion_gradient=2.35631),
            ],
            "stability": WHOLE,
        },
        {"bishop": 1.154, "spencer": 1.134, "morgenstern_price": 1.138},
    ),
    "108, a gabion wall": (
        [[0, 5.456], *GABION_FACE, [30, 9]],
        0,
        {
            "soils": [soil("base", 20, 0, 25)],
            "lenses": [
                {
                    "soil": soil("fill", 21, 5, 30),
                    "polygon": [[0, 5.456], [14.472, 5.456], [16.453, 5.178], [0, 0]],
                },
                {
                    "soil": "fill",
                    "polygon": [[17.9995, 9.001], [30, 9], [30, 7], *GABION_BACK[1::-1]],
                },
                {"soil": soil("gabions", 23, 59.7, 42), "polygon": GABION_FACE + GABION_BACK},
            ],
            "stability": circle(15.956, 10.016, 5.722),
        },
        {"bishop": 1.787, "spencer": 1.791},
    ),
    "41, a power curve, searched": (
        [[0, 30], [5, 30], [85, 10], [93, 10]],
        0,
        {
            "soils": [soil("clay", 20, 0, 0, power_curve={"a": 1.4, "b": 0.8})],
            "stability": WHOLE | {"water": {"ru": 0.3}},
        },
        {"bishop": 1.656, "janbu": 1.563},
    ),
}
# Slide2 gives 0.890, which is 1.0% lower. Its plane is not stated, and this one is xslope's.
XSLOPE = {"47, nails": {"janbu": 0.899}}


@pytest.mark.parametrize("name", CASES)
def test_fs_is_that_of_slide2(name, tmp_path):
    ground, rock, keys, published = CASES[name]
    profile = {"ground": ground, "bedrock": level(rock, ground[0][0], ground[-1][0])}
    study = keys | {
        "sections": {"profiles": {"slope": profile}},
        "scenarios": {"dry": {}},
        "seepage": {"initial": {"pressure_head": -1}},
        "stability": {"water": "none", "method": list(published)} | keys["stability"],
    }
    found = {row["method"]: row["fs_min"] for row in run_study(study, tmp_path)[0].rows()}
    print(name, *(f"{m} {found[m]:.3f} ({found[m] / fs - 1:+.1%})" for m, fs in published.items()))
    tolerance = 0.02 if name.endswith("searched") else 0.01
    assert found == pytest.approx(XSLOPE.get(name, published), rel=tolerance)
