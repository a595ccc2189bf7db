"""Writes logger.csv, the synthetic record of back_analysis.yaml, and prints when its bank fails."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import rainslope

HERE = Path(__file__).parent
TRUTH = {"ks": 4e-5, "alpha": 4.0, "cohesion": 3.0}

random = np.random.default_rng(0)
times = pd.date_range("2024-11-01 00:30", "2024-11-05 12:00", freq="30min")
hours = 0.5 * np.arange(1, len(times) + 1)
storms = 6 * np.exp(-(((hours - 22) / 8) ** 2)) + 9 * np.exp(-(((hours - 96) / 8) ** 2))
rain = np.round(storms * random.gamma(8, 1 / 8, len(hours)) / 0.2) * 0.2
logger = pd.DataFrame({"time": times, "rain (mm)": rain.round(1)})

study = yaml.safe_load((HERE.parent / "back_analysis.yaml").read_text())
places = {
    name: {key: sensor[key] for key in ("section", "distance", "depth")}
    for name, sensor in study["sensors"].items()
}
study = {key: study[key] for key in ("sections", "bedrock", "soils", "seepage")}
study["soils"][0] |= TRUTH
study["seepage"] |= {"output_every": "30 min", "step_tolerance": 0.001}
with tempfile.TemporaryDirectory() as folder:
    logger.to_csv(gauge := Path(folder, "rain.csv"), index=False)
    finer = {"scenarios": {"november": {"rain": gauge}}, "mesh": {"refine": 3}, "points": places}
    results = rainslope.run(study | finer, Path(folder, "results"))
    points = dict(list(results.points.groupby("point")))


def read(point: str, column: str) -> np.ndarray:
    return np.interp(hours, points[point].time_h, points[point][column])


def noise(size: float) -> np.ndarray:
    return random.normal(0, size, len(hours))


head = read("piezometer", "pressure_head_m").clip(min=0) - 0.25 + noise(0.01)
head[[31, 120]], head[140:152] = 4.0, np.nan  # two spikes and a gap
logger["piezometer (m)"] = head.round(3)
logger["suction (kPa)"] = (noise(0.15) - read("tensiometer", "pressure_kpa")).clip(min=0).round(2)
logger["vwc (%)"] = (100 * read("probe", "water_content") + noise(0.4)).round(1)
logger.to_csv(HERE / "logger.csv", index=False)
print(pd.Timestamp("2024-11-01") + pd.Timedelta(hours=results.summary.t_failure_h[0]))
