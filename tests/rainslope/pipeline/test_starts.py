"""A record in parts, through another scenario or a stored state, beside one run of it."""

import numpy as np
import pandas as pd
import pytest
import rasterio

import rainslope
from benchmarks.in_process import run_study
from tests.rainslope.studies import LOAM, check, small_study, write_hillside, write_study

BREAK = "2024-11-01 20:00"
SOIL = LOAM | {"texture": "sandy_loam", "cohesion": 5}


@pytest.fixture(scope="module")
def gauge(tmp_path_factory):
    times = pd.date_range("2024-11-01 01:00", periods=48, freq="h")
    rain = pd.DataFrame({"time": times, "rain (mm)": 9 * np.sin(np.arange(48) / 5) ** 2})
    rain.round(1).to_csv(file := tmp_path_factory.mktemp("gauge") / "rain.csv", index=False)
    return str(file)


def in_parts(gauge):
    first = {"rain": {"file": gauge, "end": BREAK}}
    return {
        "second": {"rain": gauge, "start_from": "first"},
        "first": first,
        "whole": {"rain": gauge},
    }


@pytest.fixture(scope="module")
def parts(gauge, tmp_path_factory):
    out, place = tmp_path_factory.mktemp("parts"), {"section": "bank", "distance": 10, "depth": 1}
    study = small_study(soils=[SOIL], scenarios=in_parts(gauge), output={"states": True})
    run_study(study | {"points": {"P": place}}, out)
    return rainslope.open_results(out)


def test_two_parts_give_the_fs_of_one_run(parts, gauge, tmp_path):
    later = {"second": {"rain": gauge, "start_from": str(parts.out / "states/first.npz")}}
    run_study(small_study(soils=[SOIL], scenarios=later), tmp_path)
    whole = parts.history(scenario="whole").query("time_h >= 19 and time_h % 1 == 0")
    assert whole.fs.min() < 0.8 * whole.fs.max()
    for results in (parts, rainslope.open_results(tmp_path)):
        second = results.history(scenario="second").query("time_h % 1 == 0")
        assert list(second.fs) == pytest.approx(list(whole.fs), rel=0.002)
    rain = parts.summary.set_index("scenario").rain_m2
    assert rain["first"] + rain["second"] == pytest.approx(rain["whole"])


def test_a_point_has_the_water_and_the_fs_of_its_place(parts):
    series, history = parts.points.query("scenario == 'whole'"), parts.history(scenario="whole")
    assert series.date.iloc[-1] == "2024-11-03 00:00:00"
    suction = (-series.pressure_kpa / 9.81).clip(lower=0)
    content = 0.065 + (0.41 - 0.065) * (1 + (7.5 * suction) ** 1.89) ** (1 / 1.89 - 1)
    assert list(series.water_content) == pytest.approx(list(content), rel=1e-4)
    assert suction.iloc[0] > 0.1 and series.pressure_head_m.max() > 0.2
    under = ((history.slip_from_m < 10) & (history.slip_to_m > 10)).to_numpy()
    assert under.any() and list(series.fs[under]) == pytest.approx(list(history.fs[under]))


def test_designs_realizations_and_refinement_solve_their_own_lead_up(gauge, tmp_path):
    ks = {"distribution": "uniform", "min": 1.2e-5, "max": 1.25e-5}
    study = small_study(
        soils=[SOIL | {"ks": ks}],
        scenarios=in_parts(gauge),
        mesh={"size": 3},
        designs={"open": {"soils.soil.ks": 1e-3, "seepage.downslope": "seepage_face"}},
    )
    run_study(study, tmp_path)
    results = rainslope.open_results(tmp_path)
    for design in ("base", "open"):
        first, second = (results.history(scenario=s, design=design).fs for s in ("first", "second"))
        assert second.iloc[0] == pytest.approx(first.iloc[-1], rel=0.002)
    more = {
        "probability": {"realizations": 2, "scenarios": "second"},
        "refinement": {"factor": 1.5},
    }
    run_study(study | more | {"designs": {}}, tmp_path)
    results = rainslope.open_results(tmp_path)
    lowest = results.summary.set_index("scenario").fs_min["second"]
    assert results.probability.fs_min_p50[0] == pytest.approx(lowest, rel=0.01)
    refined = results.refinement.set_index("scenario").fs_min_refined
    assert refined["second"] == pytest.approx(refined["whole"], rel=0.005)


def test_a_screening_in_two_parts(gauge, tmp_path):
    terrain = {"dtm": str(write_hillside(tmp_path / "dtm.tif", 16))}
    study = small_study(
        terrain=terrain, screening={}, sections={}, soils=[SOIL], scenarios=in_parts(gauge)
    )
    run_study(study, tmp_path)
    second, whole = (
        rasterio.open(tmp_path / f"screening/fs_min_{name}.tif").read(1)
        for name in ("second", "whole")
    )
    assert second == pytest.approx(whole, rel=0.005)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"second": {"rain": {"start": "2024-11-01 22:00"}}}, "Rain in between would be lost"),
        ({"first": {"after": "2 h"}}, "2 dry hours, in which this rain has 12 mm"),
        ({"first": {"after": "auto"}}, "has no fixed end"),
        ({"first": {"start_from": "second"}}, "start from each other"),
        ({"second": {"start_from": "frist"}}, "Did you mean 'first'"),
        ({"second": {"start_from": "study.yaml.npz"}}, "no such file"),
        ({"second": {"start_from": {"file": "study.yaml"}}}, "holds no stored state"),
    ],
)
def test_refusals(gauge, tmp_path, change, said):
    scenarios = in_parts(gauge)
    for name, keys in change.items():
        scenarios[name] |= keys | {"rain": {"file": gauge} | keys.get("rain", {})}
        scenarios["first"]["rain"]["end"] = BREAK
    with pytest.raises(rainslope.InputError, match=said):
        check(write_study(tmp_path, small_study(scenarios=scenarios)))


def test_a_state_of_other_ground_is_not_used_and_a_run_keeps_the_one_it_reads(
    parts, gauge, tmp_path
):
    later = {"first": {"rain": gauge, "start_from": str(parts.out / "states/first.npz")}}
    (row,) = run_study(small_study(scenarios=later, bedrock={"depth": 2}), tmp_path)[0].rows()
    assert row["status"] == "failed" and "another ground or bedrock" in row["message"]
    with pytest.raises(rainslope.InputError, match="replace a file that it reads"):
        run_study(small_study(scenarios=later, output={"states": True}), parts.out)
