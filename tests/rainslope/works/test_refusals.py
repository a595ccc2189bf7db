"""Works, designs, design storms and drawings that `check` refuses, and what it reads."""

import ezdxf
import numpy as np
import pytest

from rainslope.config.design_rain import DesignRain
from rainslope.errors import InputError
from tests.rainslope.studies import LOAM, check, downhill, small_study, write_hillside, write_study

NAIL = {"kind": "nail", "head": [10, 6.5], "tip": [5, 5], "tensile": 60, "bond": 20}
TABLE = {"durations": ["1 h", "6 h", "24 h"], "depths": {10: [40, 80, 130], 100: [60, 125, 200]}}


def work(**keys):
    return {"works": [keys]}


def storm(**keys):
    return {"scenarios": {"storm": {"rain": {"idf": TABLE, "return_period": 50} | keys}}}


FAULTS = [
    (work(**NAIL | {"head": [10, 8]}), r"works\[0\].*1.3 m in the air.*z = 6.50"),
    (work(**NAIL | {"head": [30, 3], "tip": [25, 2]}), "reaches outside"),
    (work(**NAIL | {"tip": [15, 6]}), "in the air"),
    (work(**NAIL | {"tensile": 120000}), "Give kN for one bar or pile, not N"),
    (work(**NAIL | {"tensile": 0}), "tensile.*out of range"),
    (work(**NAIL | {"bond": None, "head_capacity": 10}), "only with a bond"),
    (work(**NAIL | {"section": "bnak"}), "Did you mean 'bank'"),
    (work(**NAIL | {"kind": "nails"}), "Did you mean 'nail'"),
    (work(kind="pile", head=[10, 9], tip=[10, 3], shear=50), "in the air"),
    (work(kind="drain", line=[[10, 7], [16, 7]]), "of the drain is in the air"),
    (work(kind="drain", line=[[10, 1], [16, 1]]), "lies in the bedrock"),
    (work(kind="pavement", start=21, end=30), "pavement lies outside"),
    (work(kind="cut", line=[[2, 20], [9, 20]]), "removes nothing"),
    (work(kind="fill", soil="soil", polygon=[[17, 4], [19, 4], [18, 5]]), "air under this polygon"),
    (work(kind="fill", soil="sol", polygon=[[17, 3], [19, 3], [18, 5]]), "Did you mean 'soil'"),
    ({"lenses": [{"soil": "soil", "polygon": [[5, 9], [9, 7], [9, 9], [5, 7]]}]}, "crosses itself"),
    ({"lenses": [{"soil": "soil", "polygon": [[5, 1], [9, 1], [9, 2]]}]}, "no part of the polygon"),
    (
        work(kind="pavement", start=1, end=3) | {"seepage": {"formulation": "consistent"}},
        "the paper's formulation has no pavement",
    ),
    (
        {"designs": {"a": {"add_works": [NAIL, NAIL | {"tip": [15, 6]}]}}},
        r"designs.a.add_works\[1\]",
    ),
    (
        work(**NAIL)
        | {
            "designs": {
                "a": {"add_works": [{"kind": "cut", "line": [[6, 9], [9, 5.9], [11, 5.9]]}]}
            }
        },
        r"works\[0\]: in design 'a', .* in the air",
    ),
    ({"designs": {"a": {"scenarios": {}}}}, "a design cannot change this key"),
    ({"designs": {"a": {"soils.clay.cohesion": 3}}}, "the list has no item 'clay'"),
    ({"designs": {"a": {"stability": {"method": "janbu"}}}}, "by the same methods"),
    ({"designs": {"base": {}}}, "the name of the study itself"),
    (
        {"stability": {"by_section": {"bank": {"entry": [30, 40]}}}},
        "by_section.bank.entry.*outside",
    ),
    ({"stability": {"by_section": {"hill": {"kh": 0.1}}}}, "there is no section 'hill'"),
    ({"stability": {"line_loads": [{"x": 25, "vertical": 5}]}}, "lies outside"),
    ({"stability": {"partial_factors": "ntc"}}, "not a choice"),
    ({"soils": [LOAM | {"power_curve": {"a": 1, "b": 0.8}}]}, "Remove friction_angle"),
    (storm(duration="48 h"), "covers only 1 to 24 h"),
    (storm(duration="6 h", return_period=200), "no rain for 200 years"),
    (storm(duration="6 h", idf={"a": 40, "n": 0.4}), "does not depend on the return period"),
    (
        storm(duration="6 h", idf={"durations": ["1 h", "6 h"], "depths": {50: [40, 15]}}),
        "depths or intensities",
    ),
]


@pytest.mark.parametrize(("changes", "message"), FAULTS, ids=[fault[1] for fault in FAULTS])
def test_check_refuses(changes, message, tmp_path):
    with pytest.raises(InputError, match=f"study.yaml, line .*{message}"):
        check(write_study(tmp_path, small_study(**changes)))


def test_works_are_checked_against_the_dtm_and_kept_off_traced_sections(tmp_path):
    study = small_study(terrain={"dtm": str(write_hillside(tmp_path / "dtm.tif"))})
    study["sections"] = {"lines": {"A": downhill(60)}}
    z = float(100 + 72 / np.pi * np.cos(np.pi * 55 / 120))
    nail = NAIL | {"head": [25, z], "tip": [18, z - 2]}
    assert (
        "nail 1"
        in check(write_study(tmp_path, study | work(**nail))).findings.understood["Works"][0]
    )
    with pytest.raises(InputError, match="in the air"):
        check(write_study(tmp_path, study | work(**nail | {"head": [25, z + 1]})))
    study["sections"]["auto"] = {"spacing": 40}
    with pytest.raises(InputError, match="cannot fit traced sections"):
        check(write_study(tmp_path, study | work(**nail)))


def test_a_design_that_drops_the_studys_works_is_warned_of(tmp_path):
    study = small_study(**work(kind="cut", line=[[4, 10], [8, 6.5], [10, 6.5]]))
    study["designs"] = {
        "replaced": work(**NAIL),
        "added": {"add_works": [NAIL | {"head": [12, 5.3], "tip": [8, 4]}]},
    }
    (warning,) = check(write_study(tmp_path, study)).findings.warnings
    assert "designs.replaced.works" in warning and "add_works" in warning


@pytest.mark.parametrize("peak", [0, 0.4, 1])
def test_a_chicago_storm_holds_the_curves_depth_for_every_duration(peak):
    curve = {"a": 900, "b": 8, "c": 0.8, "m": 0.2, "time_unit": "min"}
    rain = DesignRain(idf=curve, return_period=50, duration="12 h", shape="chicago", peak=peak)
    times, rates = rain.hyetograph(12 * 3600.0)
    total = np.append(0, np.cumsum(rates * np.diff(times))) * 1000
    for minutes in (10, 45, 180, 720):
        start = peak * (times[-1] - 60 * minutes)
        depth = np.diff(np.interp([start, start + 60 * minutes], times, total))[0]
        assert depth == pytest.approx(900 * 50**0.2 / (minutes + 8) ** 0.8 * minutes / 60, rel=2e-3)


def test_a_table_follows_a_power_law_and_gumbel_between_its_values():
    rain = DesignRain(idf=TABLE, return_period=50, duration="critical")
    share = (3.9019 - 2.2504) / (4.6001 - 2.2504)  # Gumbel's variates for 10, 50 and 100 years
    six, day = 80 + 45 * share, 130 + 70 * share
    assert rain.hyetograph(12 * 3600.0)[1] * 12 * 3.6e6 == pytest.approx(
        [(six * day) ** 0.5], rel=1e-4
    )
    assert [d / 3600 for d in rain.durations] == [1, 1.5, 2, 3, 4, 6, 8, 12, 18, 24]


def drawing(folder, units, scale, ground_layer="Ground"):
    """As a drawing office has it: pieces in any direction, a block, and some text."""
    document = ezdxf.new(units=units)
    space, points = document.modelspace(), scale * np.array([[0, 10], [4, 10], [16, 3], [20, 3]])
    for start, end in ((1, 0), (2, 3), (1, 2)):
        space.add_line(points[start], points[end], {"layer": ground_layer})
    lens = scale * np.array([[6, 8], [9, 6.5], [6, 8.4]])
    document.blocks.new("lens").add_lwpolyline(lens, close=True, dxfattribs={"layer": "PEAT"})
    space.add_blockref("lens", (0, 0))
    space.add_text("Section A", dxfattribs={"layer": "TITLE"})
    document.saveas(folder / "bank.dxf")
    lenses = [{"layer": "peat", "soil": LOAM | {"name": "peat"}}]
    return small_study(sections={"profiles": {"bank": "bank.dxf"}}, lenses=lenses)


@pytest.mark.parametrize(("units", "scale"), [(6, 1), (4, 1000), (0, 1)], ids=["m", "mm", "none"])
def test_a_drawing_is_read_in_its_unit(units, scale, tmp_path):
    checked = check(write_study(tmp_path, drawing(tmp_path, units, scale)))
    assert checked.study.sections.profiles["bank"].ground == [(0, 10), (4, 10), (16, 3), (20, 3)]
    assert checked.study.lenses[0].polygon == [(6, 8), (9, 6.5), (6, 8.4)]
    assert not checked.findings.warnings


@pytest.mark.parametrize(
    ("units", "scale", "layer", "message"),
    [
        (1, 1, "GROUND", "neither m nor mm.*Add `unit`"),
        (4, 1, "GROUND", "read in mm, its ground is 0.02 m long"),
        (0, 1000, "GROUND", "20000 m long"),
        (6, 1, "GRUOND", "layer GROUND.*Did you mean 'gruond'"),
    ],
)
def test_a_doubtful_drawing_is_refused(units, scale, layer, message, tmp_path):
    with pytest.raises(InputError, match=message):
        check(write_study(tmp_path, drawing(tmp_path, units, scale, layer)))


def test_a_file_that_is_no_drawing_is_refused(tmp_path):
    study = drawing(tmp_path, 6, 1)
    (tmp_path / "bank.dxf").write_bytes(b"AC1032\0\0" * 50)
    with pytest.raises(InputError, match=r"bank.dxf.*(cannot be read as DXF|no line on it)"):
        check(write_study(tmp_path, study))
