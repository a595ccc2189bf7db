"""Files as agencies and loggers export them, from the config to the rain, rock and lines."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.in_process import run_study
from rainslope.checks.study import check_study
from rainslope.config.source import Source
from rainslope.readers.boreholes import read_boreholes

INPUTS = Path(__file__).parent / "inputs"
RAIN = "scenarios.storm.rain"


def check(case, key, *overrides):
    path = INPUTS / case
    source = Source.read(path.with_name("study.yaml"))
    return check_study(source.with_overrides([f"{key}.file={path}", *overrides]))


@pytest.mark.parametrize(
    ("case", "overrides", "total", "peak"),
    [
        ("daily_rain/rain.csv", [], 155, 140 / 24),
        ("mass_flux_unit/rain.csv", [], 140.4, 14.4),
        ("mass_flux_unit/rain.csv", [f"{RAIN}.unit=kg m-2 s-1"], 140.4, 14.4),
        ("mass_flux_unit/depths.csv", [], 24.2, 12),
        ("start_times/rain.csv", [], 85, 10),
        ("scaled_unit/rain.csv", [], 25, 15),
        ("scaled_unit/inch.csv", [], 0.17 * 25.4, 0.08 * 25.4),
        ("running_total/rain.csv", [], 30.1, 8),
        ("running_total/weighing.csv", [], 13.5, 5),
        ("overlapping_reports/rain.csv", [], 0.6 * 25.4, 2.54 * 60 / 18),
        ("tip_log/rain.csv", [], 9.2, 48),
        ("uneven_blocks/rain.csv", [], 205, 45),
        ("logger_header/rain.csv", [], 24.2, 12),
        ("split_dates/rain.csv", [], 24.2, 12),
        ("split_dates/rain.csv", [f"{RAIN}.time=null"], 24.2, 12),
        ("split_dates/hhmm.csv", [f"{RAIN}.time=null"], 5, 6),
        ("split_dates/elapsed.csv", [f"{RAIN}.time=null", f"{RAIN}.value=null"], 75, 40),
    ],
)
def test_rain_reaches_the_solver_whole(case, overrides, total, peak):
    checked = check(case, RAIN, *overrides)
    (gauge,) = checked.storms["storm"].gauges
    assert 1000 * np.diff(gauge.times) @ gauge.rates == pytest.approx(total)
    assert 3.6e6 * max(gauge.rates) == pytest.approx(peak)
    assert (checked.storms["storm"].start is None) == ("elapsed" in case)

    said = "\n".join(checked.findings.understood["Scenario storm"])
    sums = re.findall(r"(\S+)(?: mm)? read = (\S+) used \+ (\S+) merged \+ (\S+) left out", said)
    rows, rain = np.array(sums, float)
    assert rows[0] == len(re.findall(r'^"?\d', (INPUTS / case).read_text(), re.MULTILINE))
    assert (rows[0], rain[0]) == pytest.approx((rows[1:].sum(), rain[1:].sum()))
    assert rain[1] == pytest.approx(total, abs=0.05)


@pytest.mark.parametrize(
    ("case", "depths", "lower_bounds"),
    [
        ("ags_stone_band/site.ags", [8, 8, 8], []),
        ("ags_stone_band/fill.ags", [8, 8, 8], []),
        ("ags_line_break/site.ags", [2, 2, 2], []),
        ("rockhead_level/holes.csv", [0.9, 1.3, 1.8, 1.1], []),
        ("rock_columns/holes.csv", [0.9, 1.3, 1.8, 1.1], [1, 2]),
        ("rock_columns/total.csv", [0.9, 1.3, 1.8, 1.1], []),
    ],
)
def test_rockhead_is_found(case, depths, lower_bounds):
    checked = check(case, "bedrock.boreholes.0")
    holes = read_boreholes(checked.study.bedrock.boreholes, checked.ground.dtm)
    assert holes.depth.tolist() == pytest.approx(depths)
    assert np.flatnonzero(holes.lower_bound).tolist() == lower_bounds
    said = "\n".join(checked.findings.understood["Bedrock"])
    assert f"rows: {len(depths)} read = {len(depths)} used" in said
    assert (f"BH2: rock from {depths[1]} m: 'Strong grey SANDSTONE'" in said) == ("ags" in case)


@pytest.mark.parametrize(
    ("case", "overrides", "name"),
    [
        ("drawing_with_labels/lines.dxf", [], "1"),
        ("drawing_with_labels/with_pin.kml", ["sections.lines.layer=null"], "A"),
        ("kml_names/lines.kml", [], "A"),
    ],
)
def test_a_drawing_gives_its_line(case, overrides, name):
    lines = check(case, "sections.lines", *overrides).ground.lines
    assert list(lines) == [name]
    assert np.ravel(lines[name]) == pytest.approx([400005, 4869950, 400115, 4869950], abs=0.01)


def test_a_days_rain_fails_the_slope(tmp_path):
    (result,) = run_study(INPUTS / "daily_rain/study.yaml", tmp_path)
    assert [row["fs_min"] for row in result.rows()] == pytest.approx([0.82], abs=0.01)


def test_a_polygon_in_an_inventory_is_one_landslide():
    checked = check_study(Source.read(INPUTS / "polygon_inventory/study.yaml"))
    assert sum(checked.ground.inventory["landslide"]) == 1
    assert any("1 landslides" in line for line in checked.findings.understood["Inventory"])
