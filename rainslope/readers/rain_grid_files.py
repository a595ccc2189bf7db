"""The pixels of radar or forecast grids that lie over the DTM: CF NetCDF, or GeoTIFFs."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.windows import Window

from rainslope.arrays import Array
from rainslope.config.scenarios import RainGrid
from rainslope.errors import InputError
from rainslope.readers.frames import parse_crs
from rainslope.readers.raster import Raster
from rainslope.readers.raster_files import RasterFiles
from rainslope.text import require_file

MAX_VALUES = 5_000_000
_MOST_PIXELS = 30_000_000  # of a whole grid
NETCDF, GEOTIFF = (".nc", ".nc4"), (".tif", ".tiff")
_STAMP = re.compile(r"(?<!\d)(\d{4})-?(\d\d)-?(\d\d)(?:[T _-]?(\d\d)(?:[:_-]?(\d\d))?)?")
_METRES = {"km": 1000.0, "kilometre": 1000.0, "kilometer": 1000.0, "kilometers": 1000.0}


@dataclass(frozen=True)
class GridFrames:
    """`values` is (times, pixels), and `centres` (pixels, 2) in the working frame. `reach` is half
    a pixel's diagonal, m. `bounds` is (times, 2), where the file gives them."""

    values: Array
    centres: Array
    reach: float
    stamps: np.ndarray
    bounds: np.ndarray | None
    unit: str | None
    name: str


def _pixels_over(path: Path, dtm: Raster, x: Array, y: Array, crs: Any) -> tuple[Any, Array, float]:
    """Of the centres (rows, columns): the window that covers the DTM, its centres, their reach."""
    if min(x.shape) < 2:
        raise InputError(path, "", "it has a single row or column", "Give it as a gauge's table.")
    if crs is not None and crs.is_geographic:
        x = (x + 180) % 360 - 180
    east, north = dtm.frame.beside(crs).to_working(np.asarray(x, float), np.asarray(y, float))
    west, south, right, top = dtm.bounds
    with np.errstate(invalid="ignore"):
        away = np.hypot(east - east.clip(west, right), north - north.clip(south, top))
    away = np.nan_to_num(away, nan=np.inf)
    row, column = np.minimum(np.unravel_index(away.argmin(), x.shape), np.array(x.shape) - 2)
    corners = np.s_[row : row + 2, column : column + 2]
    reach = float(np.hypot(np.ptp(east[corners]), np.ptp(north[corners]))) / 2
    rows, columns = np.nonzero(away <= 1.1 * reach)
    if not len(rows) or not np.isfinite(reach):
        raise InputError(path, "", "it does not overlap the DTM", "Set or check `crs`.")
    window = np.s_[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    return window, np.column_stack([east[window].ravel(), north[window].ravel()]), reach


def require_few(path: Path, count: int, limit: int = MAX_VALUES) -> None:
    if count > limit:
        problem = f"{count:,} of its values are needed, and the limit is {limit:,}"
        raise InputError(path, "", problem, "Cut it to the storm and the region, or coarsen it.")


def read_netcdf(path: Path, spec: RainGrid, dtm: Raster) -> GridFrames:
    import xarray

    require_file(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            dataset = xarray.open_dataset(path, decode_coords="all", decode_timedelta=False)
    except (OSError, ValueError) as error:
        problem = f"it cannot be read as NetCDF ({error!s:.120})"
        raise InputError(path, "", problem, "Download or export it again.") from None
    with dataset:
        rain = _rain_variable(path, dataset, spec.variable)
        time = _time_of(path, rain)
        rain = rain if time.ndim else rain.expand_dims(time.name)
        along = time.dims[0] if time.ndim else time.name
        x, y, crs = _places_of(path, dataset, rain, spec)
        for other in set(rain.dims) - {along, *x.dims}:
            if rain.sizes[other] > 1:
                problem = f"'{rain.name}' has {rain.sizes[other]} values along '{other}'"
                raise InputError(path, "", problem, "Save each member as a file, for a scenario.")
            rain = rain.isel({other: 0})
        window, centres, reach = _pixels_over(path, dtm, x.values, y.values, crs)
        require_few(path, time.size * len(centres))
        values = rain.transpose(along, *x.dims)[(slice(None), *window)].values.astype(float)
        edges = time.encoding.get("bounds") or time.attrs.get("bounds")
        bounds = dataset[edges].values.reshape(-1, 2) if edges in dataset.variables else None
        stamps, unit = np.atleast_1d(time.values), rain.attrs.get("units")
        return GridFrames(
            values.reshape(len(stamps), -1), centres, reach, stamps, bounds, unit, str(rain.name)
        )


def _rain_variable(path: Path, dataset: Any, given: str | None) -> Any:
    grids = {str(name): one for name, one in dataset.data_vars.items() if one.ndim >= 2}
    named = [name for name in grids if name == given]
    if given is None and len(grids) == 1:
        named = list(grids)
    if len(named) != 1:
        # Of several, one may be only the convective part, or the snow: none is guessed.
        problem = f"one grid of rain is wanted, and it has: {', '.join(grids) or 'none':.300}"
        raise InputError(path, "", problem, "Name it with `variable`.")
    return grids[named[0]]


def _time_of(path: Path, rain: Any) -> Any:
    """A forecast also has the time at which it was made, which does not vary."""
    times = [one for one in rain.coords.values() if one.dtype.kind == "M" and one.ndim <= 1]
    times = [t for t in times if t.attrs.get("standard_name") != "forecast_reference_time"]
    if not times:
        problem = f"'{rain.name}' has no time on the ordinary calendar"
        raise InputError(path, "", problem, "Give it one, with units such as 'hours since ...'.")
    return max(times, key=lambda time: time.size)


def _places_of(path: Path, dataset: Any, rain: Any, spec: RainGrid) -> tuple[Any, Any, Any]:
    """x and y of each pixel, and their CRS. Degrees are taken where there is no other CRS."""
    import xarray

    def find(*names: str) -> Any:
        for one in rain.coords.values():
            said = {str(one.name).lower(), one.attrs.get("standard_name"), one.attrs.get("units")}
            if one.ndim and said & set(names):
                return one
        return None

    crs = parse_crs(spec.crs, path) if spec.crs else None
    mapping = rain.encoding.get("grid_mapping") or rain.attrs.get("grid_mapping")
    if crs is None and mapping in dataset.variables:
        with suppress(CRSError, KeyError):
            crs = CRS.from_cf(dataset[mapping].attrs)
    x, y = (
        find("projection_x_coordinate", "x", "easting"),
        find("projection_y_coordinate", "y", "northing"),
    )
    east, north = find("longitude", "lon", "degrees_east"), find("latitude", "lat", "degrees_north")
    if east is not None and north is not None and (x is None or y is None or crs is None):
        x, y, crs = east, north, crs if crs and crs.is_geographic else CRS.from_epsg(4326)
    if x is None or y is None:
        problem = f"'{rain.name}' has no coordinates"
        raise InputError(path, "", problem, "Give it x and y, or longitude and latitude.")
    require_few(path, x.size * y.size if x.ndim == 1 else x.size, _MOST_PIXELS)
    if (metres := _METRES.get(x.attrs.get("units", ""))) is not None:
        scale = metres / (crs.axis_info[0].unit_conversion_factor if crs else 1)
        x, y = x * scale, y * scale
    y, x = (one.variable for one in xarray.broadcast(y, x))
    if x.ndim != 2:
        raise InputError(path, "", "its points are not a grid", "Give them as `gauges`.")
    return x, y, crs


def read_geotiff(path: Path, spec: RainGrid, dtm: Raster) -> GridFrames:
    """Each band is one time. Its stamps are NaT where neither a band nor the name has one."""
    first = RasterFiles.open([path], 1)
    with first.dataset as dataset:
        require_few(path, dataset.width * dataset.height, _MOST_PIXELS)
        x, y = dataset.transform * np.meshgrid(*(np.arange(n) + 0.5 for n in dataset.shape[::-1]))
        crs = parse_crs(spec.crs, path) if spec.crs else first.crs
        window, centres, reach = _pixels_over(path, dtm, x, y, crs)
        require_few(path, dataset.count * len(centres))
        stored = dataset.read(window=Window.from_slices(*window), masked=True).astype(float)
        values = stored.filled(np.nan).reshape(dataset.count, -1)
        values = values * np.c_[list(dataset.scales)] + np.c_[list(dataset.offsets)]
        own_name = path.stem if dataset.count == 1 else ""
        stamps = [_stamp_in(text or "") or _stamp_in(own_name) for text in dataset.descriptions]
        unit = dataset.units[0] or None
    return GridFrames(values, centres, reach, pd.to_datetime(stamps).values, None, unit, "")


def _stamp_in(text: str) -> datetime | None:
    """None unless there is exactly one."""
    with suppress(ValueError):
        ((year, month, day, hour, minute),) = _STAMP.findall(text)
        return datetime(int(year), int(month), int(day), int(hour or 0), int(minute or 0))
    return None
