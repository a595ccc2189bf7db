"""Radar or forecast grids as a hyetograph for each pixel over the DTM."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from rainslope.arrays import Array
from rainslope.config.scenarios import RainGrid
from rainslope.config.units import HOUR
from rainslope.errors import InputError
from rainslope.readers.rain_grid_files import (
    GEOTIFF,
    NETCDF,
    GridFrames,
    read_geotiff,
    read_netcdf,
    require_few,
)
from rainslope.readers.rain_limit import greatest_fall
from rainslope.readers.rain_units import parse_rain_unit
from rainslope.readers.raster import Raster

_PACKING_NOISE = 1e-4  # m by which a packed value may be negative, or a total fall
_SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class GriddedRain:
    """`rates` is (pixels, intervals) in m/s, between `times` in s from `start`."""

    start: datetime
    times: Array
    rates: Array
    centres: Array
    summary: list[str]
    warnings: list[str]


def read_rain_grid(spec: RainGrid, dtm: Raster) -> GriddedRain:
    path, grid = spec.grid[0], _joined(spec, dtm)
    unit = parse_rain_unit(spec.unit or grid.unit or "")
    if unit is None:
        stated = spec.unit or grid.unit
        problem = f"'{stated}' is no unit of rain" if stated else "it names no unit"
        raise InputError(path, "", problem, "Set `unit`, as in mm or mm/h.")
    if (own := parse_rain_unit(grid.unit or "")) and own != unit:
        problem = f"`unit` is {spec.unit}, but the file says {grid.unit}"
        raise InputError(path, "", problem, "Remove the key, or correct the file.")
    if unit.is_rate and spec.kind:
        raise InputError(path, "", "a rate has no `kind`", "Remove that key.")
    values, centres = _over_ground(path, grid, dtm)
    edges, depths = _depths(spec, grid, values * unit.si, unit.is_rate)
    edges, depths = _during(spec, edges, depths)

    seconds, warnings = (edges - edges[0]) / _SECOND, []
    if (missing := np.isnan(depths)).any():
        when = _shown(edges[missing.any(axis=1).argmax()])
        problem = f"{missing.mean():.2%} of its values over the DTM are missing, from {when}"
        if spec.gaps == "refuse":
            raise InputError(path, "", problem, "Fill them, or set `gaps: dry`, `start` or `end`.")
        warnings += [f"{path.name}: {problem}. They are taken as dry, so FS may be too high."]
    depths = np.nan_to_num(depths)
    if (greatest_fall(np.diff(seconds)) < depths.T).any():
        problem = f"{1000 * depths.max():.0f} mm in one step is more than has ever fallen"
        raise InputError(path, "", problem, "Check `unit`, `kind` and the value for no data.")
    totals, rates = 1000 * depths.sum(axis=0), depths.T / np.diff(seconds)
    warnings += [] if totals.any() else [f"{path.name} has no rain on the DTM in this period."]
    kind = (
        "intensity" if unit.is_rate else "a running total" if spec.kind == "cumulative" else "depth"
    )
    summary = [
        f"{path.name}: {grid.name or 'its bands'} as {kind} in {spec.unit or grid.unit}, "
        f"{len(centres):,} pixel(s) over the DTM, {len(depths):,} steps",
        f"{_shown(edges[0])} to {_shown(edges[-1])}: {totals.min():.1f} to {totals.max():.1f} mm "
        f"in all, peak {1000 * HOUR * rates.max():.1f} mm/h",
    ]
    start = pd.Timestamp(edges[0]).round("s").to_pydatetime()
    return GriddedRain(start, seconds, rates, centres, summary, warnings)


def _shown(moment: np.datetime64) -> str:
    return f"{pd.Timestamp(moment):%Y-%m-%d %H:%M}"


def _joined(spec: RainGrid, dtm: Raster) -> GridFrames:
    """All files as one series, in order of time."""
    paths = [file for given in spec.grid for file in _files_in(given)]
    parts: list[GridFrames] = []
    for path in paths:
        reader = read_netcdf if path.suffix.lower() in NETCDF else read_geotiff
        parts.append(part := reader(path, spec, dtm))
        require_few(path, sum(one.values.size for one in parts))
        if part.unit != parts[0].unit or not np.array_equal(part.centres, parts[0].centres):
            problem = f"its pixels or unit differ from those of {paths[0].name}"
            raise InputError(path, "", problem, "Bring the files to one grid and unit.")
        if not spec.times and np.isnat(part.stamps).any():
            cure = "List `times`, or put one such as 20241120T0600 in each file's or band's name."
            raise InputError(path, "", "its time is unknown", cure)
    stamps = np.concatenate([part.stamps for part in parts])
    if spec.times:
        if len(spec.times) != len(stamps) or not np.isnat(stamps).any():
            problem = (
                f"`times` has {len(spec.times)} values, for {np.isnat(stamps).sum()} undated grids"
            )
            raise InputError(paths[0], "", problem, "Give one for each grid, if they have none.")
        stamps = np.array([_moment(paths[0], "times", text) for text in spec.times])
    order = np.argsort(stamps, kind="stable")
    if (repeated := np.diff(stamps[order]) == np.timedelta64(0)).any():
        problem = f"two grids have the time {_shown(stamps[order][repeated.argmax()])}"
        raise InputError(paths[0], "", problem, "Remove one.")
    edges = [part.bounds for part in parts if part.bounds is not None]
    bounds = np.concatenate(edges)[order] if len(edges) == len(parts) else None
    values, first = np.concatenate([part.values for part in parts])[order], parts[0]
    return GridFrames(
        values, first.centres, first.reach, stamps[order], bounds, first.unit, first.name
    )


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.iterdir() if file.suffix.lower() in NETCDF + GEOTIFF)
    if not files:
        raise InputError(path, "", "the folder has no NetCDF or GeoTIFF file", "Check the path.")
    return files


def _moment(path: Path, key: str, text: str) -> np.datetime64:
    try:
        moment = pd.Timestamp(datetime.fromisoformat(text))
    except ValueError:
        raise InputError(path, key, f"'{text}' is no time", "Write 2024-11-20 06:00.") from None
    return (moment.tz_convert(None) if moment.tzinfo else moment).to_datetime64()


def _over_ground(path: Path, grid: GridFrames, dtm: Raster) -> tuple[Array, Array]:
    """The pixels that ever have a value. They must cover the DTM's ground."""
    kept = np.isfinite(grid.values).sum(axis=0) > 0
    west, south, east, north = dtm.bounds
    coarse = dtm.read(None, max(dtm.cell_size, max(east - west, north - south) / 200))
    rows, columns = np.nonzero(np.isfinite(coarse.values))
    ground = [west, north] + coarse.cell_size * np.column_stack([columns + 0.5, -rows - 0.5])
    distance, nearest = KDTree(grid.centres).query(ground)
    if (bare := (distance > 1.05 * grid.reach) | ~kept[nearest]).any():
        x, y = ground[bare.argmax()]
        problem = f"it has no values over {bare.mean():.1%} of the DTM, as at ({x:.0f}, {y:.0f})"
        raise InputError(path, "", problem, "Fill or extend it, or cut the DTM.")
    return grid.values[:, kept], grid.centres[kept]


def _depths(spec: RainGrid, grid: GridFrames, values: Array, is_rate: bool) -> tuple[Array, Array]:
    """The edges of the intervals, and (intervals, pixels) of rain in m; NaN where it is missing."""
    path, stamps = spec.grid[0], grid.stamps
    if len(stamps) < 2 and grid.bounds is None:
        raise InputError(path, "", "it has fewer than two times", "Give a longer record.")
    if spec.kind == "cumulative":
        gains = np.diff(values, axis=0)
        # A total that falls has started again from zero, as with each new forecast or day.
        restarted = (gains < -_PACKING_NOISE).any(axis=1, keepdims=True)
        gains = np.where(restarted, values[1:], gains).clip(min=0)
        if np.nanmax(values[0]) > _PACKING_NOISE and not spec.start:
            problem = (
                f"its first total is up to {1000 * np.nanmax(values[0]):.1f} mm, of unknown age"
            )
            raise InputError(
                path, "", problem, "Begin it at zero, or set `start` to leave that out."
            )
        return stamps, gains
    rising = (np.diff(values, axis=0) >= -_PACKING_NOISE).all() and len(values) > 3
    if not (is_rate or spec.kind) and rising and (values[-1] > values[0] + _PACKING_NOISE).any():
        problem = "its values never fall, so they may be a running total"
        raise InputError(path, "", problem, "Set `kind` to cumulative or depth.")
    begins, ends = _spans(spec, stamps) if grid.bounds is None else grid.bounds.T
    if (begins[1:] < ends[:-1]).any() or (begins >= ends).any():
        cure = "If it is a running total, set `kind: cumulative`."
        raise InputError(path, "", "its intervals overlap", cure)
    depths = values * ((ends - begins) / _SECOND)[:, None] if is_rate else values
    depths = np.where(depths < -_PACKING_NOISE, np.nan, depths.clip(min=0))
    edges = np.union1d(begins, ends)
    between = np.full((len(edges) - 1, values.shape[1]), np.nan)
    between[np.searchsorted(edges, begins)] = depths
    return edges, between


def _spans(spec: RainGrid, stamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A forecast's steps may grow. But a step that is long beside a later one is a gap."""
    steps = np.diff(stamps)
    usual = np.minimum.accumulate(steps[::-1])[::-1]
    usual[-1] = steps[max(len(steps) - 2, 0)]
    steps = np.where(steps > 1.5 * usual, usual, steps)
    if spec.stamps == "start":
        return stamps, stamps + np.append(steps, steps[-1])
    return stamps - np.append(steps[0], steps), stamps


def _during(spec: RainGrid, edges: np.ndarray, depths: Array) -> tuple[np.ndarray, Array]:
    path = spec.grid[0]
    start = _moment(path, "start", spec.start) if spec.start else edges[0]
    end = _moment(path, "end", spec.end) if spec.end else edges[-1]
    if not edges[0] <= start < end <= edges[-1]:
        problem = f"it runs only from {_shown(edges[0])} to {_shown(edges[-1])}"
        raise InputError(path, "", problem, "Keep `start` and `end` within that.")
    cut = np.concatenate([[start], edges[(edges > start) & (edges < end)], [end]])
    interval = np.searchsorted(edges, cut[:-1], "right") - 1
    return cut, depths[interval] * (np.diff(cut) / np.diff(edges)[interval])[:, None]
