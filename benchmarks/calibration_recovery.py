"""Whether a calibration finds known values again, on seeded, synthetic slopes.

    python -m benchmarks.calibration_recovery sensors [--repeats 20] [--first-seed 0]
    python -m benchmarks.calibration_recovery failure [--repeats 20] [--first-seed 0]

The observations are made on a mesh three times as fine, or with --same-mesh on the default one. The
calibrations use the default settings. The exit status is 1 if the 90% intervals hold the truth in
under three quarters of the repeats, or a cohesion on the same mesh is off by over 0.1 kPa.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.in_process import calibrate_study, run_study

FINER = ["mesh.refine=3", "seepage.step_tolerance=0.001"]
# The column of points.csv, the kind of sensor, its unit, its depth in m, and its noise
SENSORS = {
    "tensiometer": ("pressure_head_m", "pressure_head", "m", 0.4, 0.02),
    "piezometer": ("pressure_head_m", "pressure_head", "m", 1.1, 0.02),
    "probe": ("water_content", "water_content", "m3/m3", 0.6, 0.005),
}


def bank(**soil: float) -> dict[str, Any]:
    strength = {"unit_weight": 19, "cohesion": 4, "friction_angle": 32}
    return {
        "bedrock": {"depth": 1.2},
        "sections": {"profiles": {"bank": {"ground": [[0, 10], [3, 10], [15, 2], [18, 2]]}}},
        "soils": [{"name": "soil", "texture": "sandy_loam", **strength, **soil}],
        "scenarios": {
            "storm": {"rain": {"intensity": "12 mm/h", "duration": "20 h"}, "after": "28 h"}
        },
        "seepage": {"initial": {"recharge": "2 mm/d"}, "downslope": "seepage_face"},
    }


def with_sensors(truth: dict[str, float], seed: int, out: Path, finer: list[str]) -> dict[str, Any]:
    """The bank with catalogue values, and noisy records of the bank with the true ones."""
    places = {
        name: {"section": "bank", "distance": 9, "depth": s[3]} for name, s in SENSORS.items()
    }
    run_study(bank(**truth) | {"points": places}, out / "truth", finer)
    points, random, sensors = pd.read_csv(out / "truth/points.csv"), np.random.default_rng(seed), {}
    for name, (column, kind, unit, _, noise) in SENSORS.items():
        own = points[(points.point == name) & (points.time_h % 1 == 0)]
        readings = {
            "time (h)": own.time_h,
            "value": own[column] + random.normal(0, noise, len(own)),
        }
        pd.DataFrame(readings).to_csv(file := out / f"{name}.csv", index=False)
        sensors[name] = places[name] | {"file": str(file), "kind": kind, "unit": unit}
    bounds = {
        "soils.soil.ks": {"min": 1e-6, "max": 1e-3},
        "soils.soil.alpha": {"min": 0.5, "max": 20},
    }
    return bank() | {"sensors": sensors, "calibration": {"parameters": bounds}}


def from_sensors(seed: int, out: Path) -> list[bool]:
    ks, alpha = np.exp(np.random.default_rng([seed, 1]).uniform(*np.log([[8e-6, 1.5], [2e-4, 10]])))
    truth = {"ks": float(ks), "alpha": float(alpha)}
    found, held = calibrate_study(with_sensors(truth, seed, out, FINER), out / "fit"), []
    for row, true in zip(found.parameters.itertuples(), truth.values(), strict=True):
        held.append(row.low <= true <= row.high)
        shares = (f"{value / true - 1:+.1%}" for value in (row.value, row.low, row.high))
        print(f"seed {seed}, {row.parameter}: {'{} ({} to {})'.format(*shares)}", flush=True)
    return held


def from_failure(seed: int, out: Path, finer: list[str]) -> list[float]:
    """The cohesion and its interval, less the truth, in kPa; NaN if this bank does not fail."""
    random = np.random.default_rng([seed, 2])
    ks, cohesion = float(10 ** random.uniform(-5.2, -4.5)), float(random.uniform(1.5, 4))
    (row,) = run_study(bank(ks=ks, cohesion=cohesion), out / "truth", finer)[0].rows()
    if not row["t_failure_h"]:
        return [np.nan] * 3
    failure = {"section": "bank", "scenario": "storm", "time": f"{row['t_failure_h']} h"}
    given = {"parameters": {"soils.soil.cohesion": {"min": 0, "max": 20}}, "failures": [failure]}
    found = calibrate_study(bank(ks=ks, cohesion=10) | {"calibration": given}, out / "fit")
    return [found.parameters[column][0] - cohesion for column in ("value", "low", "high")]


def main() -> int:
    parser = argparse.ArgumentParser(description="Check that calibrations find the truth.")
    parser.add_argument("observed", choices=["sensors", "failure"])
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--same-mesh", action="store_true", help="for the failure's truth")
    given, found = parser.parse_args(), list[Any]()
    for seed in range(given.first_seed, given.first_seed + given.repeats):
        with tempfile.TemporaryDirectory() as folder:
            if given.observed == "sensors":
                found.append(from_sensors(seed, Path(folder)))
            else:
                found.append(from_failure(seed, Path(folder), [] if given.same_mesh else FINER))
                print(f"seed {seed}: {np.round(found[-1], 3)} kPa", flush=True)
    if given.observed == "failure":
        errors, low, high = np.transpose([one for one in found if np.isfinite(one[0])])
        held = np.sum((low <= 0) & (high >= 0))
        print(f"from {errors.min():+.3f} to {errors.max():+.3f} kPa; held in {held} of {len(low)}")
        return int(held < 0.75 * len(low) or (given.same_mesh and np.abs(errors).max() > 0.1))
    held = np.sum(found, axis=0)
    print(f"the intervals hold Ks in {held[0]} and alpha in {held[1]} of {len(found)} repeats")
    return int(held.min() < 0.75 * len(found))


if __name__ == "__main__":
    raise SystemExit(main())
