"""The screening on real inventories, beside TRIGRS, and on a large DTM.

See docs/verification-screening.md.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

import numpy as np
import rasterio
import yaml
from rasterio.windows import Window

from benchmarks.harness import ONE_THREAD, ROOT, mebibytes, timed
from benchmarks.in_process import run_study
from benchmarks.peers.with_trigrs import run_trigrs
from rainslope.config.study import load_study
from rainslope.files import read_json
from rainslope.model.site import Site
from rainslope.model.storms import Storm
from rainslope.pipeline.plan import step_command
from rainslope.pipeline.settings_files import read_settings
from rainslope.screening.catchment import find_catchment
from rainslope.screening.columns import CellColumns
from rainslope.screening.grid import MapGrid
from rainslope.screening.intervals import Intervals
from rainslope.stages.screening import ScreenTiles
from rainslope.store import layout

SITES = ROOT.parent / "shared/sites/screening"
LA_ARENOSA = SITES / "la_arenosa.yaml"
_STORM_JOB = layout.settings_file("screen_tiles", "storm.storm.0")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.screening", description=__doc__)
    parser.add_argument("job", choices=("sites", "trigrs", "storing", "scale"))
    parser.add_argument("--trigrs", type=Path, metavar="BINARY")
    parser.add_argument("--cells", type=float, nargs="+", default=[2.5e6, 25e6])
    parser.add_argument("--out", type=Path, help="keep the runs here")
    given = parser.parse_args()
    if given.job == "trigrs" and not given.trigrs:
        parser.error("give the path of TRIGRS's binary with --trigrs")
    os.environ.update(ONE_THREAD)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (given.out or Path(scratch)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        if given.job == "trigrs":
            beside_trigrs(folder, given.trigrs.absolute())
        elif given.job == "scale":
            at_scale(folder, given.cells)
        else:
            (on_inventories if given.job == "sites" else solving_or_storing)(folder)


def _read(path: Path) -> np.ndarray:
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).astype(float).filled(np.nan)


def _child(command: list[str]) -> tuple[float, float]:
    """CPU seconds with all its descendants, and the peak MiB of the largest."""
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime, mebibytes(usage)


def on_inventories(folder: Path) -> None:
    print("site          AUC  slope  caught  flagged  unstable  balance | refine 4: change in FS")
    for config in sorted(SITES.glob("*.yaml")):
        run_study(config, out := folder / config.stem)
        found = read_json(out / layout.SCREENING_SUMMARY)["scenarios"]["storm"]
        fs, scores = _read(out / "screening/fs_min_storm.tif"), found["scores"]
        run_study(config, out, ["screening.refine=4"])
        excess = (fs / _read(out / "screening/fs_min_storm.tif") - 1)[fs < 2]
        unstable = found["cells"]["unstable"] / sum(found["cells"].values())
        print(
            f"{config.stem:11} {scores['fs']['auc']:.3f}  {scores['slope']['auc']:.3f}  "
            f"{scores['caught']:6.0%}  {scores['flagged']:7.0%}  {unstable:8.0%}  "
            f"{found['balance_error']:7.0e} | percentiles 1, 50, 99, 100: "
            f"{np.percentile(100 * excess, [1, 50, 99, 100]).round(1)}%"
        )


def beside_trigrs(folder: Path, binary: Path) -> None:
    """Our time is that of whole jobs, with Python's start-up and the writing of all maps."""
    run_study(LA_ARENOSA, out := folder / "results")
    jobs = {"screen_tiles": _STORM_JOB, "map_screening": layout.settings_file("map_screening", "")}
    ours = {
        rule: min(_child(step_command(rule, out / settings))[0] for _ in range(3))
        for rule, settings in jobs.items()
    }
    study, maps = load_study(LA_ARENOSA), out / layout.SCREENING
    assert study.terrain and study.zones
    grids = {"slope": _read(maps / "slope.tif"), "ground": _read(study.terrain.dtm[0])}
    grids |= {"depth": _read(maps / "cover.tif"), "zone": _read(study.zones.file)}
    soils = [(layers or study.soils)[0] for _, layers in sorted(study.zones.soils.items())]
    (rain,) = Storm.model_validate(read_json(out / layout.INPUTS_READ)["storms"]["storm"]).gauges
    hours = np.arange(0, rain.times[-1] + 1, 3600)
    rates = np.array(rain.rates)[np.searchsorted(rain.times, hours[:-1], "right") - 1]
    seconds, theirs = run_trigrs(binary, folder, grids, 10, soils, hours.tolist(), rates.tolist())
    print(f"TRIGRS: {seconds:.1f} CPU s")
    for title, own in (*ours.items(), ("both", sum(ours.values()))):
        print(f"{title}: {own:.2f} CPU s, 1/{seconds / own:.0f}")

    np.save(folder / "trigrs.npy", theirs)
    run_study(LA_ARENOSA, out, ["screening.lateral_flow=false"])
    fs, table = _read(maps / "fs_min_storm.tif"), _read(maps / "water_table_storm.tif")
    steep = (grids["slope"] > 15) & np.isfinite(theirs)
    print(
        f"FS up to 1: {np.mean(fs[steep] <= 1):.1%} here, {np.mean(theirs[steep] <= 1):.1%} there"
    )
    print(f"same verdict: {np.mean((fs <= 1)[steep] == (theirs <= 1)[steep]):.1%} of the cells")
    print("depth (m)  cells  water table (m)  FS over TRIGRS's: percentiles 5, 50, 95")
    for low in np.arange(1, 2.6, 0.4):
        own = steep & (grids["depth"] >= low) & (grids["depth"] < low + 0.4)
        ratios = np.percentile((fs / theirs)[own], [5, 50, 95]).round(3)
        print(f"{low:.1f}-{low + 0.4:.1f}  {own.sum():7}  {np.median(table[own]):15.2f}  {ratios}")


def solving_or_storing(folder: Path) -> None:
    """What it would cost to keep the pressures, so that a change of strength could reuse them."""
    run_study(LA_ARENOSA, folder)
    os.chdir(folder)
    stage = read_settings(ScreenTiles, _STORM_JOB)[0]
    site, settings = Site(stage.settings.site), stage.settings
    grid = MapGrid(site.dtm)
    catchment = find_catchment(site, grid, grid.whole, settings.screening)
    intervals = Intervals(Storm.read(stage.inputs["storm"][0]), settings.output_every, 1)
    columns = CellColumns(catchment, settings)

    def solve() -> list[bytes]:
        blocks = columns.through(columns.start(settings.initial), intervals, catchment.wanted)
        return [b.pressure_head.tobytes() + b.saturation.tobytes() for _, b in blocks]

    solving, fields = timed(solve, 2)
    writing, packed = timed(lambda: [zlib.compress(block, 1) for block in fields])
    reading, _ = timed(lambda: list(map(zlib.decompress, packed)))
    cells = catchment.wanted.sum()
    for title, seconds in (("solving", solving), ("packing", writing), ("unpacking", reading)):
        print(f"{title}: {1e6 * seconds / cells:.1f} microseconds a cell")
    for title, blocks in (("plain", fields), ("packed", packed)):
        print(f"{title}: {sum(map(len, blocks)) / cells:.0f} bytes a cell")


def write_hills(path: Path, side: int, cell: float = 5.0) -> None:
    """Synthetic: ridges and winding valleys at three scales."""
    profile = {"width": side, "height": side, "count": 1, "dtype": "float32", "tiled": True}
    transform = rasterio.Affine(cell, 0, 400_000, 0, -cell, 4_900_000)
    with rasterio.open(path, "w", "GTiff", crs="EPSG:32632", transform=transform, **profile) as dtm:
        for top in range(0, side, 256):
            x, y = cell * np.mgrid[0:side, top : min(top + 256, side)].transpose(0, 2, 1)
            z = 300 + 0.04 * y + 330 * np.abs(np.sin((x + 260 * np.sin(y / 610)) / 760))
            z += 55 * np.abs(np.sin((y + 70 * np.sin(x / 170)) / 150))
            z += 5 * np.sin(x / 41 + np.sin(y / 67)) * np.sin(y / 29)
            dtm.write(z.astype("float32"), 1, window=Window(0, top, side, len(z)))


def at_scale(folder: Path, sizes: list[float]) -> None:
    """Whole runs to a report, with the soil and storm of the Ecuador study."""
    soil = {"texture": "sandy_loam", "ks": 1e-4, "unit_weight": 18, "cohesion": 5}
    study = {
        "title": "Synthetic hills",
        "bedrock": {"depth": 1.2},
        "screening": {},
        "soils": [soil | {"name": "colluvium", "friction_angle": 35}],
        "scenarios": {
            "storm": {"rain": {"intensity": "8 mm/h", "duration": "24 h"}, "after": "6 h"}
        },
        "seepage": {"initial": {"recharge": "5 mm/d"}},
    }
    print("     cells  wall s   CPU s  us a cell  largest job, MiB  results, MB  in all, MB")
    for side in (round(size**0.5) for size in sizes):
        config, out = folder / f"hills-{side}.yaml", folder / f"results-{side}"
        write_hills(config.with_suffix(".tif"), side)
        config.write_text(yaml.safe_dump(study | {"terrain": {"dtm": f"hills-{side}.tif"}}))
        began = time.monotonic()
        seconds, memory = _child(
            [sys.executable, "-m", "rainslope", "run", str(config), "--out", str(out)]
        )
        kept, whole = (
            sum(file.stat().st_size for file in top.rglob("*")) / 1e6
            for top in (out / layout.SCREENING, out)
        )
        print(
            f"{side**2:10,}{time.monotonic() - began:8.0f}{seconds:8.0f}"
            f"{1e6 * seconds / side**2:11.1f}{memory:18.0f}{kept:13.0f}{whole:12.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
