"""What must hold from a config to FS, on seeded synthetic studies.

    python -m benchmarks.properties [--studies 300] [--first-seed 0] [--only NAME...]

Each property changes a study in a way whose effect on the lowest FS is known, and returns the
share of FS by which the pipeline breaks it. The exit status is 1 if any is over 2%.
"""

import argparse
import copy
import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.in_process import run_study
from benchmarks.random_studies import Study, layered_study
from rainslope.results.stored import SectionResult

TOLERANCE = 0.02


class RunFailed(Exception):
    """The pipeline gave a cause in place of an FS."""


class Case:
    """A study, its result, and runs of changed copies in the same folder, which reuse stages."""

    def __init__(self, study: Study, out: Path) -> None:
        self._study, self.out = study, out
        self.row = self.summary(self.study())
        self.fs = self.row["fs_min"]

    def study(self) -> Study:
        return copy.deepcopy(self._study)

    def run(self, study: Study) -> SectionResult:
        return run_study(study, self.out)[0]

    def summary(self, study: Study) -> dict[str, Any]:
        return _solved(next(self.run(study).rows()))

    def rise(self, study: Study) -> float:
        return self.summary(study)["fs_min"] / self.fs - 1


def _solved(row: dict[str, Any]) -> dict[str, Any]:
    if row["status"] == "failed":
        raise RunFailed(row["message"])
    return row


def _scaled(quantity: str, factor: float) -> str:
    number, unit = quantity.split()
    return f"{float(number) * factor} {unit}"


def a_wider_search_never_raises_fs(case: Case) -> float:
    narrow, wide = case.study(), case.study()
    narrow["stability"] |= {"min_depth": 0.6, "max_length": 12, "effort": 0.5}
    wide["stability"] |= {"min_depth": 0.2, "effort": 2}
    return max(case.fs / case.summary(narrow)["fs_min"] - 1, case.rise(wide))


def fs_without_suction_is_that_of_a_run_without(case: Case) -> float:
    study = case.study()
    study["stability"]["suction"] = "none"
    return abs(case.row["fs_min_no_suction"] / case.summary(study)["fs_min"] - 1)


def a_probability_without_spread_is_the_plain_result(case: Case) -> float:
    """The spread is too small to matter, yet makes each realization solve and search anew."""
    study = case.study()
    for key in ("ks", "cohesion"):
        mean = study["soils"][0][key]
        study["soils"][0][key] = {"distribution": "lognormal", "mean": mean, "sd": 1e-6 * mean}
    study["probability"] = {"realizations": 2, "strength_samples": 1}
    row = _solved(next(case.run(study).probability_rows()))
    if row["failed_realizations"]:
        raise RunFailed(row["message"])
    return max(abs(row[key] / case.fs - 1) for key in ("fs_min_p05", "fs_min_p95"))


def more_rain_never_raises_fs(case: Case) -> float:
    study = case.study()
    rain = study["scenarios"]["storm"]["rain"]
    rain["intensity"] = _scaled(rain["intensity"], 1.3)
    return case.rise(study)


def a_wetter_start_never_raises_fs(case: Case) -> float:
    study = case.study()
    initial = study["seepage"]["initial"]
    if "recharge" in initial:
        initial["recharge"] = _scaled(initial["recharge"], 2)
    else:
        initial["water_table_depth"] *= 0.8
    return case.rise(study)


def a_longer_run_changes_fs_only_after_a_warning(case: Case) -> float:
    """`auto` against a fixed time, or two months of daily outputs against `auto`."""
    study = case.study()
    storm = study["scenarios"]["storm"]
    if storm["after"] == "auto":
        storm["after"], study["seepage"]["output_every"] = "60 d", "1 d"
        return -case.rise(study)
    storm["after"] = "auto"
    rise = case.rise(study)
    return abs(rise) if case.row["minimum_reached"] == "yes" else rise


def fewer_outputs_miss_no_low(case: Case) -> float:
    study = case.study()
    study["seepage"]["output_every"] = _scaled(study["seepage"]["output_every"], 24)
    return case.rise(study)


def a_storm_fails_just_above_its_threshold_and_stands_just_below(case: Case) -> float:
    """Strengths are first scaled, so that the study's own storm is near to failing the slope."""
    study = case.study()
    factor = math.sqrt(case.row["fs_initial"] * case.fs) * 0.999
    for soil in study["soils"]:
        soil["cohesion"] /= factor
        for key in ("friction_angle", "phi_b"):
            soil[key] = min(math.degrees(math.atan(math.tan(math.radians(soil[key])) / factor)), 70)
    storm = study["scenarios"]["storm"]
    asked = {"scenarios": {"none": {}}, "thresholds": {"durations": storm["rain"]["duration"]}}
    row = _solved(next(case.run(study | asked).threshold_rows()))

    def fs_under(intensity: float) -> float:
        storm["rain"]["intensity"], storm["after"] = f"{intensity} mm/h", "auto"
        return case.summary(study)["fs_min"]

    if row["status"] == "never_fails":
        return 1 - fs_under(300)
    if row["status"] == "unstable_before_rain":
        return fs_under(0) - 1
    return max(
        fs_under(1.05 * row["intensity_mm_h"]) - 1, 1 - fs_under(0.95 * row["intensity_mm_h"])
    )


def splitting_a_layer_changes_nothing(case: Case) -> float:
    study = case.study()
    soils, ground = study["soils"], np.array(study["sections"]["profiles"]["slope"]["ground"])
    bottom = soils[0]["bottom"]
    upper = (
        0.6 * bottom if np.ndim(bottom) == 0 else (0.4 * ground + 0.6 * np.array(bottom)).tolist()
    )
    soils.insert(0, soils[0] | {"name": "upper part", "bottom": upper})
    return abs(case.rise(study))


def a_strong_tight_layer_acts_as_rock(case: Case) -> float:
    study = case.study()
    profile, soils = study["sections"]["profiles"]["slope"], study["soils"]
    ground, rock = np.array(profile["ground"]), np.array(profile["bedrock"])
    for soil in soils[:-1]:  # no layer may reach into the former rock
        bottom = soil["bottom"]
        line = ground - [0, bottom] if np.ndim(bottom) == 0 else np.array(bottom)
        x = np.union1d(line[:, 0], _crossings(line, rock))
        z = np.maximum(np.interp(x, *line.T), np.interp(x, *rock.T))
        soil["bottom"] = np.column_stack([x, z]).tolist()
    soils[-1]["bottom"], profile["bedrock"] = rock.tolist(), (rock - [0, 3]).tolist()
    strength = {"unit_weight": 22, "cohesion": "2000 kPa", "friction_angle": 45, "phi_b": 0}
    hydraulics = {"theta_s": 0.35, "theta_r": 0.07, "alpha": 1, "n": 1.3, "ks": 1e-13}
    soils.append({"name": "tight", **strength, **hydraulics})
    return abs(case.rise(study))


def a_finer_mesh_and_step_find_no_lower_fs(case: Case) -> float:
    study = case.study()
    study["mesh"], study["seepage"]["step_tolerance"] = {"refine": 2}, 0.005
    return -case.rise(study)


def _crossings(line: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Of two lines with the same x."""
    gap = line[:, 1] - other[:, 1]
    at = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    return line[at, 0] - gap[at] * np.diff(line[:, 0])[at] / np.diff(gap)[at]


def a_mirrored_section_gives_the_same(case: Case) -> float:
    study = case.study()
    profile = study["sections"]["profiles"]["slope"]
    lines = [(profile, "ground"), (profile, "bedrock"), *((s, "bottom") for s in study["soils"])]
    for holder, key in lines:
        if isinstance(holder.get(key), list):
            holder[key] = [[500 - x, z] for x, z in holder[key][::-1]]
    return abs(case.rise(study))


# Those that keep the study's seepage come first.
PROPERTIES: dict[str, Callable[[Case], float]] = {
    "search": a_wider_search_never_raises_fs,
    "suction": fs_without_suction_is_that_of_a_run_without,
    "probability": a_probability_without_spread_is_the_plain_result,
    "rain": more_rain_never_raises_fs,
    "start": a_wetter_start_never_raises_fs,
    "time": a_longer_run_changes_fs_only_after_a_warning,
    "outputs": fewer_outputs_miss_no_low,
    "threshold": a_storm_fails_just_above_its_threshold_and_stands_just_below,
    "split": splitting_a_layer_changes_nothing,
    "rock": a_strong_tight_layer_acts_as_rock,
    "mirror": a_mirrored_section_gives_the_same,
    "refine": a_finer_mesh_and_step_find_no_lower_fs,
}


def breaches(seed: int, names: list[str]) -> dict[str, float]:
    """NaN where a run failed, whose cause is printed."""
    found = dict.fromkeys(names, math.nan)
    with tempfile.TemporaryDirectory() as folder:
        try:
            case = Case(layered_study(seed), Path(folder))
        except RunFailed as error:
            print(f"seed {seed}: {error}", flush=True)
            return found
        for name in names:
            try:
                found[name] = PROPERTIES[name](case)
            except RunFailed as error:
                print(f"seed {seed}, {name}: {error}", flush=True)
            if found[name] > TOLERANCE:
                print(f"seed {seed}, {name}: broken by {found[name]:.1%}", flush=True)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description="Check properties from a config to FS.")
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=PROPERTIES, default=list(PROPERTIES))
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.studies)
    table = np.array([list(breaches(seed, given.only).values()) for seed in seeds])
    print("property     worst   seed  over 2%  failed with a cause")
    for name, column in zip(given.only, table.T, strict=True):
        worst = np.nan_to_num(column, nan=-1).argmax()
        counts = f"{(column > TOLERANCE).sum():7}  {np.isnan(column).sum():5}"
        print(f"{name:11} {column[worst]:+7.2%} {seeds[worst]:5}  {counts}")
    return int((table > TOLERANCE).any())


if __name__ == "__main__":
    raise SystemExit(main())
