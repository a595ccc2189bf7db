"""A raster in true metres, read a window at a time so that it may be larger than memory."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rasterio.windows import Window

from rainslope.arrays import Array
from rainslope.config.inputs import Terrain
from rainslope.errors import InputError
from rainslope.readers.frames import Frame, parse_crs
from rainslope.readers.raster_files import RasterFiles

Bounds = tuple[float, float, float, float]
MAX_CELLS_AT_ONCE = 50_000_000
_BLOCK = 256
_OVERVIEW = 400
_ELEVATIONS = (-450.0, 8900.0)
_DEPTHS = (-0.5, 1000.0)
_SENTINELS = (-999.0, -99.0, 9999.0, 32767.0, 65535.0)


@dataclass(frozen=True)
class Grid:
    """Rows run from north to south; NaN is no data."""

    values: Array
    west: float
    north: float
    cell_size: float


@dataclass
class Raster:
    source: RasterFiles
    frame: Frame
    metres: float
    possible: tuple[float, float]
    voids: list[float]
    summary: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        dataset = self.source.dataset
        self.files = self.source.files
        self.crs = self.frame.working.to_wkt() if self.frame.working else None
        along, zero = np.linspace(0, 1, 21), np.zeros(21)
        columns = np.concatenate([along, zero + 1, along, zero]) * dataset.width
        rows = np.concatenate([zero, along, zero + 1, along]) * dataset.height
        x, y = self._place(columns, rows)
        self.bounds: Bounds = (float(x.min()), float(y.min()), float(x.max()), float(y.max()))
        x, y = self._place(dataset.width / 2 + np.eye(3)[1], dataset.height / 2 + np.eye(3)[2])
        self.cell_size = round(float(np.hypot(x[1:] - x[0], y[1:] - y[0]).min()), 6)

    def to_working(self, xy: ArrayLike, crs: Any = None) -> Array:
        """(k, 2) points from `crs`, or from the raster's own CRS."""
        frame = self.frame.beside(crs and parse_crs(crs, self.files[0]))
        return np.column_stack(frame.to_working(*np.asarray(xy, dtype=float).reshape(-1, 2).T))

    def sample(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Bilinear values; NaN on no data and outside."""
        columns, rows = self._cell(*np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))
        values = np.full(columns.shape, np.nan)
        for group in self._by_block(columns, rows):
            values.flat[group] = self._interpolate(columns.flat[group], rows.flat[group], 1)
        return values

    def nearest(self, x: Array, y: Array) -> Array:
        """The stored value of the cell that holds each point; NaN on no data and outside."""
        columns, rows = self._cell(x, y)
        values = np.full(columns.shape, np.nan)
        for group in self._by_block(columns, rows):
            height, width = self.source.dataset.shape
            row = rows.flat[group].astype(int).clip(0, height - 1)
            column = columns.flat[group].astype(int).clip(0, width - 1)
            top, left = row.min(), column.min()
            shape = (int(row.max() + 1 - top), int(column.max() + 1 - left))
            stored = self.source.read(Window(left, top, *shape[::-1]), shape)
            values.flat[group] = stored[row - top, column - left]
        return values

    @property
    def is_aligned(self) -> bool:
        """Whether its own cells are squares in the working frame, with north up."""
        cells = self.source.dataset.transform
        square = cells.b == cells.d == 0 < cells.a and np.isclose(cells.a, -cells.e, rtol=1e-6)
        return bool(self.frame.scale and square)

    def _by_block(self, columns: Array, rows: Array) -> list[NDArray[np.intp]]:
        """The flat indices of the points on the raster, in groups that lie close together."""
        inside = np.flatnonzero(self._covers(columns, rows))
        block = (rows.flat[inside] // _BLOCK) * 1e6 + columns.flat[inside] // _BLOCK
        order = np.argsort(block, kind="stable")
        groups = np.split(inside[order], np.flatnonzero(np.diff(block[order])) + 1)
        return groups if len(inside) else []

    def read(self, bounds: Bounds | None = None, cell_size: float | None = None) -> Grid:
        west, south, east, north = bounds or self.bounds
        cell = cell_size or self.cell_size
        height, width = (
            max(1, int(np.ceil(s / cell - 1e-3))) for s in (north - south, east - west)
        )
        if height * width > MAX_CELLS_AT_ONCE:
            problem = (
                f"{height * width:,} cells are wanted at once; the limit is {MAX_CELLS_AT_ONCE:,}"
            )
            raise InputError(self.files[0], "", problem, "Use a larger cell or a smaller area.")
        values = np.full((height, width), np.nan)
        x, y = west + (np.arange(width) + 0.5) * cell, north - (np.arange(height) + 0.5) * cell
        stride, band = max(1, int(cell / self.cell_size / 2)), max(1, 500_000 // width)
        for first in range(0, height, band):
            columns, rows = self._cell(*np.meshgrid(x, y[first : first + band]))
            inside = self._covers(columns, rows)
            values[first : first + band][inside] = self._interpolate(
                columns[inside], rows[inside], stride
            )
        return Grid(values, west, north, cell)

    def overview(self) -> Array:
        """Stored values, thinned, with only the declared voids as NaN."""
        dataset = self.source.dataset
        return self.source.read(
            None, (min(dataset.height, _OVERVIEW), min(dataset.width, _OVERVIEW))
        )

    def in_metres(self, stored: Array) -> Array:
        values = stored * self.metres
        void = (
            np.isin(stored, self.voids) | (values < self.possible[0]) | (values > self.possible[1])
        )
        return np.where(void, np.nan, values)

    def _place(self, columns: Array, rows: Array) -> tuple[Array, Array]:
        return self.frame.to_working(*_apply(self.source.dataset.transform, columns, rows))

    def _cell(self, x: Array, y: Array) -> tuple[Array, Array]:
        with np.errstate(invalid="ignore"):
            columns, rows = _apply(~self.source.dataset.transform, *self.frame.to_source(x, y))
        return np.asarray(columns), np.asarray(rows)

    def _covers(self, columns: Array, rows: Array) -> NDArray[np.bool_]:
        height, width = self.source.dataset.shape
        return (abs(columns - width / 2) <= width / 2 + 1e-6) & (
            abs(rows - height / 2) <= height / 2 + 1e-6
        )

    def _interpolate(self, columns: Array, rows: Array, stride: int) -> Array:
        if not len(columns):
            return np.empty(0)
        spans = []
        for cells, size in zip((rows, columns), self.source.dataset.shape, strict=True):
            first = max(0, int(cells.min()) - stride)
            length = min(size, int(cells.max()) + stride + 1) - first
            spans.append((first, length, max(min(length, 2), length // stride)))
        (top, height, down), (left, width, across) = spans
        values = self.in_metres(self.source.read(Window(left, top, width, height), (down, across)))
        return _bilinear(
            values, (rows - top) * down / height - 0.5, (columns - left) * across / width - 0.5
        )


def _apply(affine: Any, x: Array, y: Array) -> tuple[Array, Array]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _bilinear(values: Array, rows: Array, columns: Array) -> Array:
    """Extends linearly over the outer half cell. A void spoils only what it weighs on."""
    corners = []
    for position, size in zip((rows, columns), values.shape, strict=True):
        first = np.clip(np.floor(position).astype(int), 0, max(size - 2, 0))
        share = position - first
        corners.append(((first, 1 - share), (np.minimum(first + 1, size - 1), share)))
    total = np.zeros(len(rows))
    for row, down in corners[0]:
        for column, across in corners[1]:
            corner, weight = values[row, column], down * across
            total += np.where(np.isnan(corner) & (abs(weight) < 1e-9), 0, corner * weight)
    return total


def open_dtm(terrain: Terrain) -> Raster:
    files = RasterFiles.open(terrain.dtm, terrain.band)
    path, (west, south, east, north) = files.files[0], files.dataset.bounds
    crs = parse_crs(terrain.crs, path) if terrain.crs else files.crs
    like_degrees = max(abs(west), abs(east)) <= 361 and max(abs(south), abs(north)) <= 90.1
    where = crs.name if crs else "no CRS"
    if like_degrees and max(files.dataset.res) < 0.02 and (crs is None or crs.is_projected):
        problem = f"its coordinates look like degrees, but it has {where}"
        raise InputError(path, "", problem, "Set terrain.crs, for instance to EPSG:4326.")
    if crs and crs.is_geographic and not like_degrees:
        problem = f"its CRS, {crs.name}, is in degrees, but its coordinates are not"
        raise InputError(path, "", problem, "Set terrain.crs to the right one.")
    try:
        frame = Frame.for_dtm(crs, (west + east) / 2, (south + north) / 2)
    except (ValueError, OverflowError, RuntimeError):
        problem = "its coordinates do not fit its CRS"
        raise InputError(path, "", problem, "Set terrain.crs to the right one.") from None
    unit, metres = files.elevation_unit(terrain.z_unit, crs)
    voids = [*_SENTINELS, *([] if terrain.nodata is None else [files.as_stored(terrain.nodata)])]
    dtm = Raster(files, frame, metres, _ELEVATIONS, voids)
    values = _survey(dtm, "Check terrain.z_unit, band and nodata.", terrain.nodata)
    dtm.summary += [
        f"{where}; elevations in {unit}, {np.nanmin(values):.0f} to {np.nanmax(values):.0f} m"
    ]
    if frame.scale != 1:
        dtm.summary += [f"worked and mapped in {frame.working.name if frame.working else 'metres'}"]
    if crs is None:
        dtm.warnings += [
            f"{path.name} has no CRS, so it is taken to be in metres. Set terrain.crs."
        ]
    if min(values.shape) > 2:
        step = dtm.cell_size * files.dataset.height / values.shape[0]
        gradient = np.abs(np.diff(values, axis=0)) / step
        if terrain.z_unit is None and (gradient > 1.2).sum() > 0.25 * np.isfinite(gradient).sum():
            dtm.warnings += [
                f"{path.name} is implausibly steep. If it is in feet, set terrain.z_unit."
            ]
    return dtm


def open_depth(path: Path, dtm: Raster) -> Raster:
    """Depth to bedrock in m, from the first band."""
    files = RasterFiles.open([path], 1)
    metres = files.stated_unit(None) or 1.0
    depth = Raster(files, dtm.frame.beside(files.crs), metres, _DEPTHS, list(_SENTINELS))
    cure = "Give the depth to bedrock in m, positive down; not the bedrock's elevation."
    values = _survey(depth, cure, None)
    _require_overlap(depth, dtm)
    if np.nanmedian(values) > 60 or np.nanmax(values) <= 0:
        raise InputError(path, "", f"its median value is {np.nanmedian(values):.4g}", cure)
    depth.summary += [f"depth to bedrock of {np.nanmin(values):.2f} to {np.nanmax(values):.2f} m"]
    return depth


def open_codes(path: Path, crs: str | None, dtm: Raster) -> Raster:
    """A raster of classes, from the first band."""
    files = RasterFiles.open([path], 1)
    frame = dtm.frame.beside(parse_crs(crs, path) if crs else files.crs)
    codes = Raster(files, frame, 1.0, (-np.inf, np.inf), [])
    _require_overlap(codes, dtm)
    return codes


def _require_overlap(raster: Raster, dtm: Raster) -> None:
    west, south, east, north = dtm.bounds
    left, bottom, right, top = raster.bounds
    if not (right > west and left < east and top > south and bottom < north):
        raise InputError(raster.files[0], "", "it does not overlap the DTM", "Check its CRS.")


def _survey(raster: Raster, cure: str, declared: float | None) -> Array:
    """Find the voids that the file does not declare, and return an overview in m."""
    stored, path = raster.overview(), raster.files[0]
    levels = np.unique(raster.in_metres(stored))
    levels = levels[np.isfinite(levels)]
    # A zero far below all other ground is a void, not the sea.
    apart = len(levels) > 10 and levels[1] - levels[0] > max(30, 3 * np.diff(levels[1:]).max())
    if apart and raster.possible == _ELEVATIONS and levels[0] in (0, -raster.metres):
        raster.voids.append(float(levels[0] / raster.metres))
    values = raster.in_metres(stored)
    marks = np.unique(stored[np.isnan(values) & np.isfinite(stored)])
    if np.isnan(values).all() or len(marks) > 5:
        problem = f"it holds {'impossible values' if len(marks) else 'no data'}"
        raise InputError(path, "", problem, cure)
    if marks_found := [f"{m:g}" for m in marks if declared is None or not np.isclose(m, declared)]:
        raster.warnings += [f"{path.name}: {', '.join(marks_found)} is taken as no data."]
    height, width = raster.source.dataset.shape
    raster.summary += [
        f"{raster.source.label}: {width:,} x {height:,} cells of {raster.cell_size:.3g} m, "
        f"{np.isnan(values).mean():.0%} without data"
    ]
    return values
