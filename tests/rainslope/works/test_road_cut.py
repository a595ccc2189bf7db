"""The worked example, from its config to its report and its drawings."""

import csv
import math

import numpy as np
import pytest
import yaml

import rainslope
from benchmarks.in_process import run_study
from tests.rainslope.studies import ROOT, browser_page, check, write_study

EXAMPLE = ROOT / "config" / "road_cut.yaml"
QUICKER = ["stability.critical_kh=false", "seepage.output_every=8 h"]
DESIGNS = ["base", "drained", "nailed", "both"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    out = tmp_path_factory.mktemp("road_cut")
    run_study(EXAMPLE, out, QUICKER, report=True)
    return rainslope.open_results(out)


def test_the_cut_fails_and_only_both_remedies_together_pass(results):
    rows = results.summary.set_index("design")
    assert list(rows.index) == DESIGNS and list(rows.verdict) == ["fails"] * 3 + ["passes"]
    assert rows.fs_initial.base > 1 > rows.fs_min.base
    assert rows.fs_min.base < min(rows.fs_min.drained, rows.fs_min.nailed)
    assert list(rows.required_force_kn_m > 0) == [True, True, True, False]
    assert rows.balance_error.max() < 1e-6


def test_a_design_shares_the_stages_that_it_leaves_unchanged(results):
    def own(name):
        return [path.parts[-5:-3] for path in sorted(results.out.glob(f"designs/*/*/*/*/{name}"))]

    assert own("pressure.nc") == [("drained", "sections")]
    assert not list(results.out.glob("designs/**/profile.json"))
    assert len(own("fs_bishop.csv")) == 3
    assert results.fields(design="both").equals(results.fields(design="drained"))


def test_the_drains_discharge_adds_up_to_the_water_that_they_took(results):
    hours, litres = results.drains(design="both").to_numpy().T
    taken = results.summary.set_index("design").drainage_m2.both
    assert np.trapezoid(litres, hours) * 3.6 == pytest.approx(taken, rel=0.05)


def bishop_from(path):
    """The textbook's iteration, from nothing but the table."""
    with path.open(encoding="utf-8") as file:
        rows = [
            {key: float(value) for key, value in row.items() if key != "soil"}
            for row in csv.DictReader(file)
        ]
    fs = 1.0
    for _ in range(200):
        resisting = driving = 0.0
        for row in rows:
            weight, thrust, moment = (
                row[key] + row[f"active_{key}"] + row[f"passive_{key}"] / fs
                for key in ("weight_kn_m", "thrust_kn_m", "moment_knm_m")
            )
            alpha, tan_phi = (
                math.radians(row["alpha_deg"]),
                math.tan(math.radians(row["friction_deg"])),
            )
            m_alpha = math.cos(alpha) + math.sin(alpha) * tan_phi / fs
            effective = max(weight - row["pore_pressure_kpa"] * row["width_m"], 0)
            strength = row["cohesion_kpa"] * row["width_m"] + effective * tan_phi
            resisting += row["arm_m"] / math.cos(alpha) * strength / m_alpha
            driving += row["arm_m"] * (weight * math.tan(alpha) + thrust) - moment
        fs = (fs + resisting / driving) / 2
    return fs


@pytest.mark.parametrize("design", DESIGNS)
def test_fs_follows_from_the_exported_slices_alone(results, design):
    folder = results.out if design == "base" else results.out / "designs" / design
    fs = results.summary.set_index("design").fs_min[design]
    assert bishop_from(folder / "sections/cut/storm/slices_bishop.csv") == pytest.approx(
        fs, abs=1e-4
    )
    assert results.slices(design=design).passive_thrust_kn_m.any() == (design in DESIGNS[2:])


def test_the_report_prints_on_a4_with_every_table_within_the_page(results):
    with browser_page(results.out / "report.html") as page:
        assert page.locator(".title-block").is_visible() and not page.complaints
        assert page.locator(".slices table").first.is_hidden()
        page.emulate_media(media="print")
        page.set_viewport_size({"width": round(178 / 25.4 * 96), "height": 1000})
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        sums = page.locator(".slices p:has-text('ΣR') b").all_inner_texts()
    assert list(map(float, sums)) == pytest.approx(list(results.summary.fs_min), abs=1e-4)


def test_a_section_goes_out_to_dxf_and_comes_in_again(results, tmp_path):
    study = yaml.safe_load(EXAMPLE.read_text())
    drawn = check(EXAMPLE).study.designs["both"]["works"]
    study["sections"]["profiles"]["cut"] = {"file": str(results.out / "drawings/cut.both.dxf")}
    del study["designs"], study["soils"][0]["bottom"]
    study["soils"][1]["ks"] = 1.5e-5
    nail = {key: drawn[3][key] for key in ("kind", "spacing", "tensile", "head_capacity", "bond")}
    study["works"] = [
        {"kind": "pavement", "layer": "Pavements", "run_on": False, "drained": True},
        {"kind": "drain", "layer": "DRAINS", "spacing": 3},
        nail | {"layer": "NAILS"},
    ]
    config = write_study(tmp_path, study)
    checked = check(config)
    assert [one.head for one in checked.study.works[2:]] == [tuple(w["head"]) for w in drawn[3:]]
    assert any(
        "layers" in text and "slip storm bishop" in text for text in checked.findings.warnings
    )
    fs = next(run_study(config, tmp_path / "out", QUICKER)[0].rows())["fs_min"]
    assert fs == pytest.approx(results.summary.fs_min.iloc[-1], rel=0.005)
