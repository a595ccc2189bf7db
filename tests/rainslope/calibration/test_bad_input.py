"""What a calibration refuses before it computes anything."""

import pytest

from rainslope import InputError
from rainslope.checks.study import check_study
from rainslope.config.source import Source
from tests.rainslope.studies import small_study, write_study

SENSOR = {"file": "p.csv", "kind": "pressure_head", "section": "bank", "distance": 9, "depth": 1}
FAILURE = "calibration.failures=[{section: bank, scenario: storm, time: %s}]"


def parameter(path, low=1, high=2):
    return f"calibration.parameters={{{path}: {{min: {low}, max: {high}}}}}"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("sensors.P.depth=1.3", "sensors.P.*1.3 m deep, but the soil there is 1.2 m"),
        ("sensors.P.distance=21", "runs from 0 to 20 m"),
        ("sensors.P.file=old.csv", "none of its readings falls within a scenario"),
        ("sensors.P.range=[1, 0]", "out of order"),
        ("sensors={}", "nothing to fit to"),
        ("calibration.fit_until=2024-10-01", "nothing to fit to"),
        ("calibration.fit_until=soon", "no clear time"),
        ("calibration.folds=3", "no inventory"),
        (parameter("soils.soil.kz"), "no 'kz' there. Use one of|Did you mean"),
        (parameter("soils.clay.ks"), "no 'clay' there"),
        (parameter("soils.soil.texture"), "no number"),
        (parameter("stability.slices"), "no number"),
        (parameter("stability.suction_cap"), "it is not set"),
        (parameter("run.section_timeout", "1 h", "2 h"), "no observation can tell"),
        (parameter("soils.soil.cohesion"), "sensors say nothing of strength"),
        (parameter("soils.soil.n", 0.5, 2), "at its min, 0.5 is refused"),
        (parameter("soils.soil.theta_r", 0, 0.6), "at its max, theta_r"),
        (parameter("seepage.initial.recharge"), "has no unit"),
        (parameter("seepage.initial.recharge", "1 mm/d", "1 mm/h"), "different units"),
        (parameter("soils.soil.n", 2, 2), "min is not below max"),
        (FAILURE % "9 h", "9 h into a scenario of 3 h"),
        (FAILURE % "2024-10-31 23:00", "-1 h into"),
        (FAILURE % "31", "no clear time"),
        ("calibration=null", "this key is missing"),
    ],
)
def test_refusals(tmp_path, change, said):
    rows = "".join(f"2024-11-01 0{hour}:00,0.{hour}\n" for hour in (1, 2, 3))
    (tmp_path / "rain.csv").write_text(f"time,rain (mm)\n{rows}")
    (tmp_path / "p.csv").write_text(f"time,head (m)\n{rows}")
    (tmp_path / "old.csv").write_text(f"time,head (m)\n{rows.replace('2024', '2023')}")
    study = small_study(
        scenarios={"storm": {"rain": "rain.csv"}},
        sensors={"P": SENSOR},
        calibration={"parameters": {"soils.soil.ks": {"min": 1e-7, "max": 1e-4}}},
    )
    config = write_study(tmp_path, study)
    assert check_study(Source.read(config), "calibrate").observations.sensors
    with pytest.raises(InputError, match=said):
        check_study(Source.read(config).with_overrides([change]), "calibrate")
