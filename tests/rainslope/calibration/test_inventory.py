"""A screening fitted to synthetic landslides, which lie wherever the slope is over 27 degrees."""

import numpy as np
import pandas as pd
import pytest
import rasterio

from benchmarks.in_process import calibrate_study, run_study
from rainslope.checks.study import check_study
from rainslope.config.source import Source
from tests.rainslope.studies import CELL, LOAM, NORTH, WEST, write_hillside, write_study

SIZE, STEEP = 40, np.radians(27)


def test_the_cohesion_is_that_at_which_such_a_slope_fails(tmp_path):
    x, y = (np.random.default_rng(0).integers(1, SIZE - 1, (2, 300)) + 0.5) * CELL
    slid = 0.6 * np.sin(np.pi * x / (SIZE * CELL)) > np.tan(STEEP)
    points = pd.DataFrame({"x": WEST + x, "y": NORTH - y, "landslide": slid.astype(int)})
    points.to_csv(tmp_path / "slides.csv", index=False)
    study = {
        "terrain": {"dtm": str(write_hillside(tmp_path / "dtm.tif", SIZE))},
        "bedrock": {"depth": 1.5},
        "screening": {"tile_size": 30},
        "soils": [LOAM | {"cohesion": 15}],
        "scenarios": {"storm": {"rain": {"intensity": "20 mm/h", "duration": "2 h"}}},
        "seepage": {"initial": {"saturated_fraction": 1}},
        "inventory": "slides.csv",
        "points": {"middle": {"at": [WEST + 41, NORTH - 41], "depth": 1}},
        "probability": {"strength_samples": 10},
        "calibration": {
            "parameters": {"soils.soil.cohesion": {"min": 0, "max": 20}},
            **{"folds": 2, "starts": 1, "members": 16},
        },
    }
    config = write_study(tmp_path, study)
    sample = check_study(Source.read(config), "calibrate").observations.inventory
    corner = np.array([sample.x, sample.y])[:, sample.slid].min(axis=1, keepdims=True)
    blocks = (np.array([sample.x, sample.y]) - corner) // (sample.block_size * (1 + 1e-9))
    assert pd.Series(sample.fold).groupby(list(blocks)).nunique().max() == 1

    found = calibrate_study(config, out := tmp_path / "results")
    friction = (19 - 9.81) * np.cos(STEEP) * np.tan(np.radians(32))
    expected = 1.5 * np.cos(STEEP) * (19 * np.sin(STEEP) - friction)
    assert found.parameters.value[0] == pytest.approx(expected, abs=0.3)
    skill = found.skill.query("data == 'held out'").set_index("measure")
    assert skill.calibrated["auc"] > 0.99 and skill.calibrated["caught"] > 0.9
    assert skill.uncalibrated["caught"] == 0
    assert found.trials.seepage_solves[2:].sum() == 0

    run_study(found.config, out)
    with rasterio.open(out / "screening/fs_min_storm.tif") as raster:
        fs = raster.read(1)
    flagged = found.skill.query("data == 'fitted' and measure == 'flagged'").calibrated.item()
    assert np.mean(fs <= 1) == pytest.approx(flagged, abs=0.03)
    series = pd.read_csv(out / "points.csv")
    assert series.fs.min() == pytest.approx(fs[20, 20], rel=1e-3)
    assert list(series.pressure_head_m) == pytest.approx([1 / 1.36] * len(series), rel=0.01)
    assert set(series.water_content) == {0.43}
