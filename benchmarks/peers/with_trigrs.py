"""TRIGRS 2.1 with its unsaturated model, on a study with Gardner soils and one rain gauge."""

import resource
import subprocess
from pathlib import Path

import numpy as np
import rasterio

from rainslope.config.soils import Soil

_DEPTHS, _STEPS_PER_PERIOD, _ROOTS = 10, 5, 30
_TERMS = 100  # positive for a closed base; negative would mean soil of infinite depth
_WATER_COMPRESSION = 200  # saturated diffusivity over Ks, m


def run_trigrs(
    binary: Path,
    folder: Path,
    grids: dict[str, np.ndarray],
    cell: float,
    soils: list[Soil],
    times: list[float],
    rates: list[float],
) -> tuple[float, np.ndarray]:
    """CPU seconds, and FS at the end of the rain. The water table starts on the bedrock.

    `grids` has slope (degrees), ground, depth and zone (from 1), with NaN for no data.
    """
    for name, values in grids.items():
        rows, columns = values.shape
        header = f"ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize {cell:g}"
        header += "\nNODATA_value -9999"
        stored = np.nan_to_num(values, nan=-9999)
        np.savetxt(folder / f"{name}.asc", stored, "%.7g", header=header, comments="")
    known = int(np.isfinite(grids["ground"]).sum())
    (folder / "TIgrid_size.txt").write_text(f"-\n{known} {rows} {columns} 1\n")
    (folder / "tr_in.txt").write_text(_settings(soils, times, rates))
    began = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([binary], cwd=folder, check=True, capture_output=True, input=b"\n")
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    with rasterio.open(next(folder.glob("TRfs_min_*.asc"))) as raster:
        fs = raster.read(1, masked=True).filled(np.nan)
    return ended.ru_utime + ended.ru_stime - began.ru_utime - began.ru_stime, fs


def _settings(soils: list[Soil], times: list[float], rates: list[float]) -> str:
    """TRIGRS skips the line before each entry."""
    entries = [
        "benchmark",
        f"{_STEPS_PER_PERIOD}, {_ROOTS}, {_TERMS}, {len(soils)}",
        f"{_DEPTHS}, 0.001, 9810, {len(rates)}, {times[-1]}",
        "-1, -1, 0, 0, 90",
    ]
    for zone, soil in enumerate(soils, 1):
        given = soil.values()
        values = (
            *(1000 * given["cohesion"], given["friction_angle"], 1000 * given["unit_weight"]),
            *(_WATER_COMPRESSION * given["ks"], given["ks"]),
            *(given["theta_s"], given["theta_r"], given["alpha"]),
        )
        entries[-1] += f"\nzone, {zone}"
        entries.append(", ".join(map(str, values)))
    entries += [", ".join(map(str, rates)), ", ".join(map(str, times))]
    entries += [f"{name}.asc" for name in ("slope", "ground", "zone", "depth", "depth")]
    entries += ["none", "\n".join(["none"] * len(rates)), *["none"] * 4, "./", "run"]
    entries += ["F", "T", "F", "F", "F, depth", "F", "F", "0, 1"]  # only the grid of FS is saved
    entries += ["1", str(times[-1]), "F", "T", "T", "F", "F", "slope", "F", "T", "F", "T"]
    entries += ["-50, flow"]
    return "".join(f"-\n{entry}\n" for entry in entries)
