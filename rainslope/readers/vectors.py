"""Lines, polygons and points from any vector format that GDAL reads."""

import warnings
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.errors
import pyogrio.raw
import shapely

from rainslope.config.inputs import VectorFile
from rainslope.errors import InputError
from rainslope.readers.cells import as_cell
from rainslope.readers.raster import Raster
from rainslope.readers.table import Table
from rainslope.text import require_file

MAX_FEATURES = 1_000_000


@dataclass(frozen=True)
class Features:
    shapes: Any
    attributes: Table
    crs: str | None


@dataclass(frozen=True)
class Lines:
    lines: dict[str, np.ndarray]
    summary: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Polygons:
    names: list[str]
    shapes: list[Any]
    summary: list[str]
    warnings: list[str]


def read_features(path: Path, layer: str | None, kind: str, layer_key: str) -> Features:
    """`kind` is Point, LineString or Polygon; of several layers, the one that holds it is taken."""
    require_file(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = {name: held for name, held in pyogrio.list_layers(path) if held}
            fitting = [n for n, held in layers.items() if kind in held or held == "Unknown"]
            fitting = fitting if layer is None else [n for n in layers if n == layer]
            if len(fitting) != 1:
                listed = ", ".join(f"{name} ({held})" for name, held in layers.items())
                problem = f"one layer of {kind}s is wanted, and it has: {listed or 'none'}"
                raise InputError(path, "", problem, f"Name the layer with `{layer_key}`.")
            options = {"layer": fitting[0], "force_2d": True, "max_features": MAX_FEATURES + 1}
            meta, _, geometry, fields = pyogrio.raw.read(path, **options)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        problem = f"it cannot be read as a vector file ({error!s:.200})"
        raise InputError(path, "", problem, "Save it as a GeoPackage.") from None
    if not 0 < len(geometry) <= MAX_FEATURES:
        problem = f"it must have 1 to {MAX_FEATURES:,} features"
        raise InputError(path, "", problem, "Check the file, or cut it to the study's area.")
    shapes = shapely.from_wkb(geometry, on_invalid="ignore")
    for number, shape in enumerate(shapes, 1):
        if shape is None or shape.is_empty or kind not in shape.geom_type:
            raise InputError(
                path, f"feature {number}", f"it is not a {kind}", "Remove or redraw it."
            )
    columns = [field.tolist() for field in fields]
    rows = [(n + 1, [as_cell(column[n]) for column in columns]) for n in range(len(shapes))]
    return Features(shapes, Table(path, list(meta["fields"]), rows, "vector file"), meta["crs"])


def _placed(spec: VectorFile, dtm: Raster, kind: str) -> tuple[list[str], Any, list[str]]:
    features = read_features(spec.file, spec.layer, kind, "layer")
    table, crs = features.attributes, spec.crs or features.crs
    # GeoJSON without a CRS is read as degrees, whatever its coordinates are.
    if (
        not spec.crs
        and crs == "EPSG:4326"
        and np.abs(shapely.total_bounds(features.shapes)).max() > 360
    ):
        crs = None
    shapes = shapely.transform(features.shapes, partial(dtm.to_working, crs=crs))
    if not shapely.intersects(shapely.box(*dtm.bounds), shapely.envelope(shapes)).any():
        raise InputError(spec.file, "", "none of its features is on the DTM", "Set or check `crs`.")
    column = table.find("name", spec.field, "field")
    if column is None and len(table.header) == 1 and kind == "Polygon":
        column = 0
    cells = [""] * len(shapes) if column is None else table.cells(column)
    names = [f"{c:.12g}" if isinstance(c, float) else str(c) for c in cells]
    named = "" if column is None else f", named by '{table.header[column]}'"
    frame = f"{crs:.60}" if crs else "the DTM's CRS"
    summary = [f"{spec.file.name}: {len(shapes)} {kind}(s) in {frame}{named}"]
    return [name or str(n) for n, name in enumerate(names, 1)], shapes, summary


def read_lines(spec: VectorFile, dtm: Raster) -> Lines:
    names, shapes, summary = _placed(spec, dtm, "LineString")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        problem = f"{count} lines are called '{name}'"
        raise InputError(
            spec.file, "", problem, "Rename them, or set `field` to a unique attribute."
        )
    lines = {}
    for name, shape in zip(names, shapes, strict=True):
        parts = shapely.get_parts(shape)
        parts = parts if len(parts) == 1 else shapely.get_parts(shapely.line_merge(shape))
        if len(parts) != 1:
            raise InputError(
                spec.file, f"line '{name}'", "it is in pieces", "Join them, or split it."
            )
        lines[name] = shapely.get_coordinates(parts[0])
    return Lines(lines, summary, [])


def read_polygons(spec: VectorFile, dtm: Raster) -> Polygons:
    names, shapes, summary = _placed(spec, dtm, "Polygon")
    return Polygons(names, list(shapely.make_valid(shapes)), summary, [])
