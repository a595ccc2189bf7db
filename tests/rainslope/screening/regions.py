"""Synthetic terrain for the screening, and its results as arrays."""

import copy
import json

import numpy as np
import rasterio

from benchmarks.in_process import run_study
from tests.rainslope.studies import NORTH, WEST

DAY = 86400
KS, ALPHA = 1e-4, 5.0
GRAVEL = {"name": "soil", "model": "gardner", "theta_s": 0.4, "theta_r": 0.1, "alpha": ALPHA}
GRAVEL |= {"ks": KS, "unit_weight": 19, "cohesion": 4, "friction_angle": 33}
STORM = {"rain": {"intensity": "15 mm/h", "duration": "10 h"}, "after": "2 h"}


def write_grid(path, values, cell=10.0, west=WEST, north=NORTH, crs=32632, **options):
    values = np.asarray(values)
    bands = values.reshape(-1, *values.shape[-2:])
    shape = {"height": bands.shape[1], "width": bands.shape[2], "count": len(bands)}
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(
        path, "w", dtype=values.dtype, crs=crs, transform=transform, **shape, **options
    ) as raster:
        raster.write(bands)
    return str(path)


def plane(rows=5, columns=20, gradient=0.6, cell=10.0):
    """It falls to the east."""
    return np.tile(100 + gradient * cell * np.arange(columns)[::-1], (rows, 1)).astype(float)


def hills(side=60, cell=10.0):
    """Spurs, hollows and a valley, with noise that makes pits."""
    y, x = cell * np.mgrid[0:side, 0:side]
    z = 200 + 0.08 * y + 110 * np.abs(np.sin((x - 0.45 * x.max() + 30 * np.sin(y / 90)) / 170))
    z += 11 * np.sin(y / 24 + np.sin(x / 70))
    return (z + np.random.default_rng(1).normal(0, 0.6, z.shape)).astype("f4")


def region(folder, ground, cell=10.0, **changes):
    study = {
        "terrain": {"dtm": write_grid(folder / "dtm.tif", ground, cell)},
        "bedrock": {"depth": 1.5},
        "screening": {},
        "soils": [GRAVEL],
        "scenarios": {"storm": STORM},
        "seepage": {"initial": {"recharge": "5 mm/d"}},
    }
    return copy.deepcopy(study | changes)


class Screened:
    """A finished run. `run["fs_min_storm"]` is that map."""

    def __init__(self, study, out, *overrides, report=False):
        self.out = out
        self.sections = run_study(study, out, overrides, report)
        self.summary = json.loads((out / "screening/screening.json").read_text())
        self.storm = self.summary["scenarios"].get("storm")

    def __getitem__(self, name):
        with rasterio.open(self.out / f"screening/{name}.tif") as raster:
            return raster.read(1, masked=True).astype(float).filled(np.nan)


def screen(folder, ground, cell=10.0, **changes):
    return Screened(region(folder, ground, cell, **changes), folder / "results")


def textbook_fs(gradient, depth, height, cohesion=4, friction=33, weight=19, kh=0):
    """The infinite slope with a water table at this height, and flow parallel to the ground."""
    cos2 = 1 / (1 + gradient**2)
    normal = weight * depth * cos2 * (1 - kh * gradient) - 9.81 * height * cos2
    shear = weight * depth * cos2 * (gradient + kh)
    return (cohesion + normal * np.tan(np.radians(friction))) / shear
