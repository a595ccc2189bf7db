"""One band of a raster file, or of several tiles, as GDAL opens it."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from rainslope.arrays import Array
from rainslope.errors import InputError
from rainslope.readers.headers import LENGTHS, length_unit
from rainslope.text import require_file


@dataclass(frozen=True)
class RasterFiles:
    dataset: Any
    band: int
    files: list[Path]
    label: str
    crs: CRS | None
    first: Any
    first_band: int

    @classmethod
    def open(cls, paths: list[Path], band: int | None) -> "RasterFiles":
        first = _open(paths[0], band)
        crs = CRS.from_wkt(first.crs.to_wkt()) if first.crs else None
        if len(paths) == 1:
            files = list(dict.fromkeys([paths[0], *map(Path, first.files)]))
            return cls(first, band or 1, files, paths[0].name, crs, first, band or 1)
        mosaic, files = _mosaic(paths, band, first)
        return cls(mosaic, 1, files, f"{len(paths)} tiles", crs, first, band or 1)

    def read(self, window: Any, shape: tuple[int, int]) -> Array:
        try:
            stored = self.dataset.read(self.band, window=window, out_shape=shape, masked=True)
        except RasterioError as error:
            problem = f"it cannot be read ({error.__cause__ or error})"
            raise InputError(self.files[0], "", problem, "Copy or export it again.") from None
        return self._unpacked(stored.astype(float).filled(np.nan))

    def as_stored(self, value: float) -> float:
        """A value after rounding to the file's number type."""
        single = self.first.dtypes[self.first_band - 1] == "float32"
        return float(self._unpacked(np.array(np.float32(value) if single else value, float)))

    def stated_unit(self, crs: CRS | None) -> float | None:
        """Metres in the unit of the values, where the band or a vertical CRS says so."""
        if unit := length_unit(self.first.units[self.first_band - 1] or ""):
            return LENGTHS[unit]
        vertical = [axis for axis in (crs.axis_info if crs else ()) if axis.direction == "up"]
        return vertical[0].unit_conversion_factor if vertical else None

    def elevation_unit(self, given: str | None, crs: CRS | None) -> tuple[str, float]:
        stated, path = self.stated_unit(crs), self.files[0]
        if given and stated and not np.isclose(LENGTHS[given], stated, rtol=1e-4):
            problem = f"terrain.z_unit is {given}, but the file says units of {stated:g} m"
            raise InputError(path, "", problem, "Remove the key, or correct the file.")
        axis = crs.axis_info[0] if crs and not crs.is_geographic else None
        if not given and not stated and axis and axis.unit_conversion_factor != 1:
            problem = f"its x and y are in {axis.unit_name}, but it names no unit of elevation"
            raise InputError(path, "", problem, "Set terrain.z_unit to us_ft, ft or m.")
        metres = LENGTHS[given] if given else stated or 1.0
        return min(LENGTHS, key=lambda unit: abs(LENGTHS[unit] - metres)), metres

    def _unpacked(self, values: Array) -> Array:
        index = self.first_band - 1
        return values * self.first.scales[index] + self.first.offsets[index]


def _open(path: Path, band: int | None) -> Any:
    require_file(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = rasterio.open(path)
    except RasterioError:
        cure = "Export it as a GeoTIFF or an ESRI ASCII grid."
        raise InputError(path, "", "this is not a raster that GDAL can read", cure) from None
    if dataset.transform.is_identity:
        raise InputError(path, "", "it has no position or cell size", "Export it as a GeoTIFF.")
    data = [kind for kind in dataset.colorinterp if kind.name != "alpha"]
    if (band is None and len(data) != 1) or (band or 1) > dataset.count:
        names = ", ".join(f"{n}: {d or 'unnamed'}" for n, d in enumerate(dataset.descriptions, 1))
        problem = f"it has {dataset.count} band(s) ({names})"
        raise InputError(path, "", problem, "Set terrain.band to the one with elevations.")
    return dataset


def _mosaic(paths: list[Path], band: int | None, first: Any) -> tuple[Any, list[Path]]:
    """The tiles as one virtual raster, so that interpolation crosses their seams."""
    tiles, files = [], []
    for path in paths:
        with _open(path, band) as tile:
            offset = np.array(first.index(tile.transform.c, tile.transform.f, op=float))[::-1]
            same_cells = np.allclose(
                tile.transform[:2] + tile.transform[3:5],
                first.transform[:2] + first.transform[3:5],
                rtol=1e-6,
                atol=0,
            )
            alike = all(
                getattr(tile, k) == getattr(first, k) for k in ("crs", "scales", "offsets", "units")
            )
            if not (
                alike and same_cells and np.allclose(offset, offset.round(), atol=0.01, rtol=0)
            ):
                problem = f"its CRS, units or cells do not match those of {paths[0].name}"
                raise InputError(
                    path, "", problem, "Merge the tiles first, for instance with gdalwarp."
                )
            tiles.append((path, *offset.round().astype(int), tile.width, tile.height))
            files += [path, *map(Path, tile.files)]
    left, top = (min(tile[axis] for tile in tiles) for axis in (1, 2))
    right, bottom = (max(tile[axis] + tile[axis + 2] for tile in tiles) for axis in (1, 2))
    add = ElementTree.SubElement
    root = ElementTree.Element(
        "VRTDataset", rasterXSize=f"{right - left}", rasterYSize=f"{bottom - top}"
    )
    cells, (west, north) = first.transform, first.xy(top, left, offset="ul")
    corner_and_cells = (float(west), cells.a, cells.b, float(north), cells.d, cells.e)
    add(root, "GeoTransform").text = ",".join(map(repr, corner_and_cells))
    layer = add(root, "VRTRasterBand", dataType="Float64", band="1")
    add(layer, "NoDataValue").text = "nan"
    for path, column, row, width, height in tiles:
        source, size = add(layer, "ComplexSource"), {"xSize": str(width), "ySize": str(height)}
        add(source, "SourceFilename").text = str(path)
        add(source, "SourceBand").text = str(band or 1)
        add(source, "SrcRect", size, xOff="0", yOff="0")
        add(source, "DstRect", size, xOff=str(column - left), yOff=str(row - top))
        add(source, "UseMaskBand").text = "true"
    return rasterio.open(ElementTree.tostring(root, encoding="unicode")), list(dict.fromkeys(files))
