"""A landslide inventory: points, polygons or a raster. Each landslide becomes one point."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rainslope.arrays import Array
from rainslope.config.inputs import PointTable, VectorFile
from rainslope.datasets import is_raster
from rainslope.errors import InputError
from rainslope.readers.points import described, place, read_points, rows_named
from rainslope.readers.raster import Raster, open_codes

_MOST_SCARS = 200_000
_LATTICE = 12  # points along each side of a scar's bounds, among which its source is sought


@dataclass(frozen=True)
class Inventory:
    """`scars` are the outlines of the landslides, if the file has them."""

    x: np.ndarray
    y: np.ndarray
    landslide: np.ndarray
    summary: list[str]
    warnings: list[str]
    scars: list[Any] = field(default_factory=list)


def read_inventory(spec: PointTable, dtm: Raster) -> Inventory:
    if is_raster(spec.file):
        return _from_scars(spec, dtm, *_raster_scars(spec, dtm))
    if not _holds(spec, "Point") and _holds(spec, "Polygon"):
        return _drawn_scars(spec, dtm)
    points = read_points(spec, [spec.landslide])
    table, (xy, outside) = points.table, place(points, dtm)
    slid, kept = _flags(table, spec, len(xy)), outside == 0
    off = f"{spec.file.name}: {rows_named(table, ~kept)} are off the DTM and left out."
    summary = f"{described(points)}; {_counted(slid[kept])}"
    rows = table.without(~kept, "off the DTM").account.of_rows(int(kept.sum()))
    warnings = table.warnings + ([] if kept.all() else [off])
    return Inventory(xy[kept, 0], xy[kept, 1], slid[kept], [summary, rows], warnings)


def _flags(table: Any, spec: PointTable, count: int) -> Array:
    column = table.find("landslide", spec.landslide, "landslide")
    return np.ones(count, bool) if column is None else table.flags(column)


def _counted(slid: Array) -> str:
    return f"{slid.sum()} landslides, {(slid == 0).sum()} stable points"


def _holds(spec: PointTable, kind: str) -> bool:
    if spec.file.suffix.lower() in (".csv", ".txt", ".tsv", ".xlsx"):
        return False
    from rainslope.readers.vectors import read_features

    try:
        read_features(spec.file, spec.sheet, kind, "sheet")
    except InputError:
        return False
    return True


def _drawn_scars(spec: PointTable, dtm: Raster) -> Inventory:
    from rainslope.readers.vectors import read_features, read_polygons

    drawn = read_polygons(VectorFile(file=spec.file, layer=spec.sheet, crs=spec.crs), dtm)
    attributes = read_features(spec.file, spec.sheet, "Polygon", "sheet").attributes
    found = _from_scars(spec, dtm, drawn.shapes, _flags(attributes, spec, len(drawn.shapes)))
    summary, warnings = drawn.summary + found.summary, drawn.warnings + found.warnings
    return replace(found, summary=summary, warnings=warnings)


def _raster_scars(spec: PointTable, dtm: Raster) -> tuple[list[Any], Array]:
    """Cells that touch and have the same value above 0 are one landslide."""
    import rasterio.features
    import rasterio.vrt
    import shapely

    if given := spec.given("x", "y", "landslide", "sheet"):
        raise InputError(spec.file, "", f"a raster has no `{given[0]}`", "Remove that key.")
    codes = open_codes(spec.file, spec.crs, dtm)
    dataset, scars = codes.source.dataset, []
    # GDAL outlines single precision, but not double.
    with rasterio.vrt.WarpedVRT(dataset, dtype="float32", **_as_it_lies(dataset)) as single:
        for outline, value in rasterio.features.shapes(rasterio.band(single, 1), connectivity=8):
            if value > 0 and value != single.nodata:
                scars.append(shapely.geometry.shape(outline))
            if len(scars) > _MOST_SCARS:
                problem = f"it has over {_MOST_SCARS:,} patches"
                raise InputError(spec.file, "", problem, "Mark landslides 1, and other ground 0.")
    if not scars:
        raise InputError(spec.file, "", "it has no value above 0", "Mark landslides with 1.")

    def placed(xy: Array) -> Array:
        return np.column_stack(codes.frame.to_working(*xy.T))

    return list(shapely.make_valid(shapely.transform(scars, placed))), np.ones(len(scars), bool)


def _as_it_lies(dataset: Any) -> dict[str, Any]:
    crs = dataset.crs or "EPSG:3857"  # any will do, since it is not changed
    size = {"width": dataset.width, "height": dataset.height}
    return {"src_crs": crs, "crs": crs, "transform": dataset.transform, **size}


def _from_scars(spec: PointTable, dtm: Raster, scars: list[Any], slid: Array) -> Inventory:
    xy = np.array([_source_of(scar, dtm) for scar in scars])
    kept = np.isfinite(xy[:, 0])
    if not kept.any():
        raise InputError(spec.file, "", "none of its outlines is on the DTM", "Set or check `crs`.")
    summary = f"{spec.file.name}: {_counted(slid[kept])}, each at the middle of its highest third"
    off = f"{spec.file.name}: {(~kept).sum()} outline(s) are off the DTM and left out."
    outlines = [scar for scar, has_slid in zip(scars, slid, strict=True) if has_slid]
    x, y = xy[kept].T
    return Inventory(x, y, slid[kept], [summary], [] if kept.all() else [off], outlines)


def _source_of(scar: Any, dtm: Raster) -> Array:
    """An outline holds the runout too, where the slope did not fail."""
    import shapely

    west, south, east, north = scar.bounds
    shares = (np.arange(_LATTICE) + 0.5) / _LATTICE
    x, y = np.meshgrid(west + shares * (east - west), south + shares * (north - south))
    inside = np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(scar, x, y).ravel()]
    points = np.vstack([inside, shapely.get_coordinates(scar.representative_point())])
    z = dtm.sample(*points.T)
    if np.isnan(z).all():
        return np.full(2, np.nan)
    upper = points[z >= np.nanquantile(z, 2 / 3)]
    return upper[np.hypot(*(upper - upper.mean(axis=0)).T).argmin()]
