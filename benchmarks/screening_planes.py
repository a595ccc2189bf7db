"""The screening's FS at mid-slope of long planes, beside a section's on fine rows.

    python -m benchmarks.screening_planes [--studies 30] [--first-seed 0]

Half of the synthetic studies have a wetting front in one soil, and half have layers. The exit
status is 1 if the screening is ever more than 3% above.
"""

from pathlib import Path

import numpy as np
import rasterio

from benchmarks.in_process import run_study
from benchmarks.random_studies import Study, long_plane_study
from benchmarks.wetting_fronts import front_study, sweep

_CELLS = 41


def on_a_map(study: Study, folder: Path) -> Study:
    """The same plane as a DTM, with its section down the middle and judged at mid-slope."""
    (profile,) = study["sections"]["profiles"].values()
    (_, height), (length, _) = profile["ground"]
    cover = height - profile["bedrock"][0][1] if "bedrock" in profile else study["bedrock"]["depth"]
    gradient, cell = height / length, 2 * cover
    z = np.tile(gradient * cell * np.arange(_CELLS)[::-1], (3, 1))
    grid = {"width": _CELLS, "height": 3, "transform": rasterio.Affine(cell, 0, 5e5, 0, -cell, 5e6)}
    with rasterio.open(folder / "dtm.tif", "w", count=1, dtype="float64", crs=32632, **grid) as dtm:
        dtm.write(z, 1)
    line = [[5e5 + cell * column, 5e6 - 1.5 * cell] for column in (0, _CELLS)]
    return study | {
        "terrain": {"dtm": str(folder / "dtm.tif")},
        "bedrock": {"depth": cover},
        "screening": {},
        "sections": {"lines": {"plane": line}},
        "stability": {"method": "infinite_slope", "entry": [20 * cell, 21 * cell]},
        "mesh": {"refine": 6, "size": 12 * cover},
    }


def excess(seed: int, folder: Path) -> float:
    study = on_a_map((long_plane_study if seed % 2 else front_study)(seed // 2), folder)
    (section,) = run_study(study, folder / "results", ["seepage.step_tolerance=0.003"])
    with rasterio.open(folder / "results/screening/fs_min_storm.tif") as raster:
        return raster.read(1)[1, _CELLS // 2] / (next(section.rows())["fs_min"] or np.nan) - 1


def main() -> int:
    return sweep(excess, "Check the screening on long planes.", studies=30)


if __name__ == "__main__":
    raise SystemExit(main())
