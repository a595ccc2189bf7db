"""Points with attributes, from a table or a vector file, placed on the DTM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rainslope.config.inputs import BoreholeFile, PointTable
from rainslope.errors import InputError
from rainslope.readers.account import listed
from rainslope.readers.headers import ROLES, plain_name
from rainslope.readers.raster import Raster
from rainslope.readers.table import Table
from rainslope.readers.table_layout import Wanted, called, read_table

_VECTOR_SUFFIXES = (
    ".gpkg",
    ".shp",
    ".geojson",
    ".json",
    ".kml",
    ".kmz",
    ".gml",
    ".fgb",
    ".zip",
    ".gdb",
)


@dataclass(frozen=True)
class Points:
    """`xy` is as written, NaN where missing, in `crs` or else in the DTM's."""

    table: Table
    xy: np.ndarray
    crs: str | None
    origin: str


def read_points(spec: BoreholeFile | PointTable, named: Sequence[str | Wanted | None]) -> Points:
    """`named` are further columns, by name or by a test of the header, that help to find it."""
    if spec.file.suffix.lower() in _VECTOR_SUFFIXES:
        import shapely

        from rainslope.readers.vectors import read_features

        features = read_features(spec.file, spec.sheet, "Point", "sheet")
        features.attributes.decimal = spec.decimal
        xy = shapely.get_coordinates(shapely.centroid(features.shapes))
        return Points(features.attributes, xy, spec.crs or features.crs, "its geometry")
    further = [called(name) if isinstance(name, str) else name for name in named if name]
    table = read_table(spec, [called(spec.x, "x"), called(spec.y, "y"), *further])
    columns = [table.require("x", spec.x, "x"), table.require("y", spec.y, "y")]
    xy = np.column_stack([table.numbers(column) for column in columns])
    degrees = plain_name(table.header[columns[0]]) in ROLES["x"][1] and np.nanmax(abs(xy)) <= 180
    origin = " and ".join(f"'{table.header[column]}'" for column in columns)
    return Points(table, xy, spec.crs or ("EPSG:4326" if degrees else None), origin)


def place(points: Points, dtm: Raster) -> tuple[np.ndarray, np.ndarray]:
    """Working coordinates, and how far each point lies outside the DTM's bounds."""
    corners = np.reshape(dtm.bounds, (2, 2))

    def located(xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        working = dtm.to_working(xy, points.crs)
        return working, np.hypot(*(working - np.clip(working, *corners)).T)

    working, outside = located(points.xy)
    swapped = np.flatnonzero(
        (outside > np.hypot(*np.ptp(corners, axis=0))) & (located(points.xy[:, ::-1])[1] == 0)
    )
    path = points.table.path
    if len(swapped):
        place = f"row {points.table.lines[swapped[0]]}" if np.any(outside == 0) else ""
        raise InputError(
            path, place, "x and y are swapped", "Exchange them, or the keys `x` and `y`."
        )
    if not np.any(outside == 0):
        x, y = points.xy[0]
        problem = f"none of its points is on the DTM; the first is at ({x:.10g}, {y:.10g})"
        raise InputError(path, "", problem, "Set `crs` to that of its coordinates.")
    return working, outside


def described(points: Points) -> str:
    table, frame = points.table, f"{points.crs:.60}" if points.crs else "the DTM's CRS"
    return f"{table.path.name} ({table.layout}): position from {points.origin} in {frame}"


def rows_named(table: Table, chosen: np.ndarray) -> str:
    return f"{np.count_nonzero(chosen)} row(s) ({listed(table.lines[np.flatnonzero(chosen)])})"
