"""Synthetic sensors, from their files to the fitted values and their skill."""

import numpy as np
import pandas as pd
import pytest

import rainslope
from benchmarks.calibration_recovery import with_sensors
from benchmarks.in_process import calibrate_study, run_study
from rainslope.calibration.misfit import independent_count
from rainslope.calibration.skill import rain_index
from rainslope.config.inputs import SensorFile
from rainslope.model.instruments import Instrument
from rainslope.model.observations import ObservedSensor, Readings
from rainslope.model.storms import Hyetograph
from rainslope.readers.sensors import read_sensor

TRUTH = {"ks": 4e-5, "alpha": 3.0}
COARSE = ["mesh.size=3"]


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """The piezometer reads 0.3 m too high and no suction. The probe breaks once it is held out."""
    folder = tmp_path_factory.mktemp("sensors")
    study = with_sensors(TRUTH, 0, folder, COARSE)
    head, content = (pd.read_csv(folder / f"{name}.csv") for name in ("piezometer", "probe"))
    head["value"] = head.value.clip(lower=0) + 0.3
    head.loc[5, "value"] = 9
    head.drop(range(8, 11)).to_csv(folder / "piezometer.csv", index=False)
    content.loc[content["time (h)"] > 30, "value"] += 0.1
    content.to_csv(folder / "probe.csv", index=False)
    study["sensors"]["piezometer"] |= {"offset": "unknown", "range": [0, None]}
    study["calibration"] |= {"starts": 1, "members": 16, "fit_until": "30 h"}
    study["probability"] = {"realizations": 3}
    study["designs"] = {"stronger": {"soils.soil.cohesion": 9}}
    return calibrate_study(study, folder, COARSE, report=True), folder


def test_the_values_are_found_and_the_held_out_readings_do_not_move_them(fitted):
    found, folder = fitted
    assert list(found.parameters.value) == pytest.approx(list(TRUTH.values()), rel=0.08)
    widths = found.parameters.high - found.parameters.low
    assert ((found.parameters.value - list(TRUTH.values())).abs() < widths).all()
    assert (widths < 0.2 * found.parameters.value).all()
    skill = found.skill.query("measure == 'rmse'").set_index(["data", "observation"])
    assert skill.calibrated["fitted", "probe"] == pytest.approx(0.005, rel=0.4)
    assert skill.calibrated["held out", "probe"] == pytest.approx(0.1, rel=0.1)
    later = skill.loc["held out", "tensiometer"]
    assert (
        later.calibrated < 0.03 < min(later.uncalibrated, later.baseline) and later["count"] == 18
    )
    assert (folder / "calibration/figures/sensor.probe.storm.png").exists()


def test_the_calibrated_config_runs_with_its_designs_and_its_ensemble(fitted):
    found, folder = fitted
    study = rainslope.load_study(found.config)
    assert study.sensors["piezometer"].offset == pytest.approx(0.3, abs=0.03)
    (in_design,) = study.designs["stronger"]["soils"]
    assert in_design["ks"] == study.soils[0].ks == pytest.approx(found.parameters.value[0], 1e-5)
    assert in_design["cohesion"] == 9
    run_study(found.config, folder, ["designs={}"])
    samples = pd.read_csv(folder / "sections/bank/storm/samples.csv")
    drawn = samples.merge(found.ensemble, on=list(found.ensemble))
    assert len(drawn) == 3 and samples.fs_min.nunique() == 3


def read(tmp_path, header, values, **keys):
    times = pd.date_range("2024-11-01", periods=len(values), freq="10min")
    pd.DataFrame({"time": times, header: values}).to_csv(file := tmp_path / "s.csv", index=False)
    return read_sensor(SensorFile(file=file, **keys))


@pytest.mark.parametrize(
    ("header", "value", "keys", "si"),
    [
        ("suction (kPa)", 9.81, {"kind": "suction"}, 1),
        ("tension", 98.1, {"kind": "suction", "unit": "hPa"}, 1),
        ("value", 9.81, {"kind": "suction", "unit": "cbar"}, 1),
        ("suction (kPa)", -9.81, {"kind": "pressure_head", "value": "suction"}, -1),
        ("VWC (%)", 31, {"kind": "water_content"}, 0.31),
        ("soil moisture", 0.31, {"kind": "water_content"}, 0.31),
    ],
)
def test_units(tmp_path, header, value, keys, si):
    record = read(tmp_path, header, [value] * 3, **keys)
    assert record.values * record.scale == pytest.approx(si)


@pytest.mark.parametrize(
    ("header", "value", "keys", "said"),
    [
        ("suction (kPa)", -20, {"kind": "suction"}, "holds pressure_head"),
        ("suction (kPa)", 20, {"kind": "pressure_head", "value": "suction"}, "holds suction"),
        ("vwc", 31, {"kind": "water_content"}, "Set `unit` to '%'"),
        ("vwc (%)", 0.31, {"kind": "water_content"}, "Set `unit` to m3/m3"),
    ],
)
def test_a_wrong_sign_or_scale_is_refused(tmp_path, header, value, keys, said):
    with pytest.raises(rainslope.InputError, match=said):
        read(tmp_path, header, [value] * 3, **keys)


def test_spikes_go_but_a_sudden_rise_and_a_short_peak_stay(tmp_path):
    values = np.random.default_rng(0).normal(0, 0.01, 200)
    values[100:] += np.exp(-np.arange(100) / 4)
    values[[20, 60, 61]] = 3, -5, -5
    record = read(tmp_path, "head (m)", values, kind="pressure_head")
    assert record.values == pytest.approx(np.delete(values, [20, 60, 61]))
    assert "3 left out as spikes" in record.warnings[0]


def test_errors_that_persist_count_as_fewer():
    noise = np.random.default_rng(0).normal(size=20_000)
    assert independent_count(noise) == pytest.approx(20_000, rel=0.05)
    assert independent_count(noise[:2000].repeat(10)) == pytest.approx(2000, rel=0.15)


def test_the_baseline_reproduces_a_linear_reservoir():
    hours, decay = np.arange(1.0, 100), np.log(2) / 8
    stored = (1 - np.exp(-decay * hours.clip(max=10))) * np.exp(-decay * (hours - 10).clip(min=0))
    readings = {"times": 3600 * hours, "groups": range(99), "values": 2 + stored, "fitted": 90}
    sensor = ObservedSensor(
        name="P",
        instrument=Instrument("pressure_head", "A", 1, 1),
        parts=[Readings(scenario="storm", **readings)],
    )
    gauge = Hyetograph(name="", times=[0, 36_000], rates=[1e-6])
    assert rain_index(sensor, [[(gauge, 360_000)]]) == pytest.approx(2 + stored, abs=0.002)
