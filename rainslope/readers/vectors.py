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
from rainslope.config.messages import nearest
from rainslope.errors import InputError
from rainslope.readers.account import Account, listed
from rainslope.readers.cells import as_cell
from rainslope.readers.frames import is_undefined, parse_crs
from rainslope.readers.raster import Raster
from rainslope.readers.table import Table
from rainslope.text import require_file

MAX_FEATURES = 1_000_000
_DIMENSIONS = {"Point": 0, "LineString": 1, "Polygon": 2}
_MIXED = ("Unknown", "GeometryCollection")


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
    """`kind` is Point, LineString or Polygon; of several layers, the one that holds it is taken.

    Features of another kind, such as labels and pins, are left out in `attributes.account`.
    """
    require_file(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = {name: held for name, held in pyogrio.list_layers(path) if held}
            is_drawing = path.suffix.lower() == ".dxf"
            names = [n for n, held in layers.items() if kind in held or held.startswith(_MIXED)]
            if layer is not None and not (is_drawing and layer not in layers):
                names = [name for name in layers if name == layer]
            read = {name: _read_layer(path, name, kind, is_drawing) for name in names}
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        problem = f"it cannot be read as a vector file ({error!s:.200})"
        raise InputError(path, "", problem, "Save it as a GeoPackage.") from None
    holding = [name for name, found in read.items() if len(found.shapes)]
    if len(holding) != 1:
        known = ", ".join(f"{name} ({layers[name]})" for name in holding or layers)
        problem = f"one layer of {kind}s is wanted, and it has: {known or 'none'}"
        if read and not holding:
            problem = f"it has no {kind} in {', '.join(read)}"
        raise InputError(
            path, "", problem, f"Check the file, or name the layer with `{layer_key}`."
        )
    features = read[holding[0]]
    if is_drawing:
        return _on_cad_layer(features, None if layer in layers else layer, kind, layer_key)
    return features


def _read_layer(path: Path, name: str, kind: str, is_drawing: bool) -> Features:
    options = {"layer": name, "force_2d": True, "max_features": MAX_FEATURES + 1}
    meta, _, geometry, fields = pyogrio.raw.read(path, **options)
    if len(geometry) > MAX_FEATURES:
        problem = f"it must have 1 to {MAX_FEATURES:,} features"
        raise InputError(path, "", problem, "Check the file, or cut it to the study's area.")
    drawn = shapely.from_wkb(geometry, on_invalid="ignore")
    shapes = np.array([_part_of_kind(shape, kind, is_drawing) for shape in drawn], object)
    columns = [field.tolist() for field in fields]
    rows = [(n + 1, [as_cell(column[n]) for column in columns]) for n in range(len(shapes))]
    table = Table.of_rows(path, list(meta["fields"]), rows, "vector file")
    table.account = Account(len(rows), "feature")
    empty, other = shapely.is_missing(drawn) | shapely.is_empty(drawn), shapely.is_missing(shapes)
    # A pin beside a line is a label, but a line beside a pin may be what was meant.
    doubtful = empty | (
        other & (shapely.get_dimensions(drawn) > _DIMENSIONS[kind]) & (not is_drawing)
    )
    if doubtful.any():
        table.warnings += [
            f"{path.name}: {doubtful.sum()} feature(s) ({listed(table.lines[doubtful])}) are no "
            f"{kind}, and are left out."
        ]
    table = table.without(empty, "no geometry").without(other[~empty], f"not a {kind}")
    crs = meta["crs"] and not is_undefined(parse_crs(meta["crs"], path))
    return Features(shapes[~other], table, meta["crs"] if crs else None)


def _part_of_kind(shape: Any, kind: str, is_drawing: bool) -> Any:
    if shape is None or shape.is_empty:
        return None
    if kind in shape.geom_type:
        return shape
    if shape.geom_type == "GeometryCollection":
        parts = [
            part for part in shapely.get_parts(shapely.get_parts(shape)) if part.geom_type == kind
        ]
        return getattr(shapely, f"Multi{kind}")(parts) if parts else None
    # CAD draws an area as a closed line.
    is_ring = shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3
    return shapely.Polygon(shape) if is_drawing and kind == "Polygon" and is_ring else None


def _on_cad_layer(features: Features, layer: str | None, kind: str, layer_key: str) -> Features:
    """GDAL gives a drawing as one layer, with each CAD layer as an attribute."""
    table = features.attributes
    column = table.header.index("Layer")
    names = list(dict.fromkeys(table.texts(column)))
    if layer is None:
        if len(names) > 1:
            table.warnings += [
                f"{table.path.name}: the {kind}s of all its layers are used "
                f"({', '.join(names[:20])}). Set `{layer_key}` to choose one."
            ]
        return features
    others = table.where(column, lambda name: name.casefold() != layer.casefold())
    if others.all():
        problem = f"it has no {kind} on a layer '{layer}'"
        raise InputError(table.path, "", problem, nearest(layer, names))
    return Features(features.shapes[~others], table.without(others, "other layers"), features.crs)


def _placed(
    spec: VectorFile, dtm: Raster, kind: str
) -> tuple[list[str], Any, list[str], list[str]]:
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
    # A placemark's `id` is Google Earth's own, and its name is the user's.
    is_kml = spec.file.suffix.lower() in (".kml", ".kmz") and "Name" in table.header
    column = table.find("name", spec.field or ("Name" if is_kml else None), "field")
    if column is None and len(table.header) == 1 and kind == "Polygon":
        column = 0
    cells = [""] * len(shapes) if column is None else table.cells(column)
    names = [f"{c:.12g}" if isinstance(c, float) else str(c) for c in cells]
    named = "" if column is None else f", named by '{table.header[column]}'"
    frame = f"{crs:.60}" if crs else "the DTM's CRS"
    summary = [f"{spec.file.name}: {len(shapes)} {kind}(s) in {frame}{named}"]
    summary += [table.account.of_rows(len(shapes))]
    return [name or str(n) for n, name in enumerate(names, 1)], shapes, summary, table.warnings


def read_lines(spec: VectorFile, dtm: Raster) -> Lines:
    names, shapes, summary, notes = _placed(spec, dtm, "LineString")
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
    return Lines(lines, summary, notes)


def read_polygons(spec: VectorFile, dtm: Raster) -> Polygons:
    names, shapes, summary, notes = _placed(spec, dtm, "Polygon")
    return Polygons(names, list(shapely.make_valid(shapes)), summary, notes)
