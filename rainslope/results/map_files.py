"""A screening's map as a cloud-optimized GeoTIFF, and its QGIS style."""

from collections.abc import Iterable
from xml.etree import ElementTree

import numpy as np
import rasterio
import rasterio.shutil

from rainslope.arrays import Array
from rainslope.files import atomic
from rainslope.screening.grid import MapGrid, Tile
from rainslope.store.screening_maps import QUANTITIES, MapLayer

_LARGEST_SINGLE = "3.4e38"


def write_map(layer: MapLayer, grid: MapGrid, rasters: Iterable[tuple[Tile, Array]]) -> None:
    """A tile at a time. GDAL can lay out such a file only as a copy of a whole one."""
    quantity, (height, width) = QUANTITIES[layer.quantity], grid.whole.shape
    kind, nodata = ("uint8", 0) if layer.quantity == "class" else ("float32", np.nan)
    shape = {"width": width, "height": height, "count": 1, "dtype": kind, "nodata": nodata}
    options = {"tiled": True, "sparse_ok": True, "bigtiff": "if_safer", **grid.georeference}
    with atomic(layer.file) as scratch:
        plain = scratch.with_name(scratch.name.replace("-", "-plain-", 1))
        try:
            with rasterio.open(plain, "w", "GTiff", **shape, **options) as raster:
                raster.descriptions, raster.units = [quantity.title], [quantity.unit]
                for tile, values in rasters:
                    stored = np.nan_to_num(values) if kind == "uint8" else values
                    raster.write(stored.astype(kind), 1, window=tile.window)
            rasterio.shutil.copy(
                plain,
                scratch,
                driver="COG",
                compress="deflate",
                level=1,
                resampling="nearest",  # a mean would make unstable cells look stable
                bigtiff="if_safer",
            )
        finally:
            plain.unlink(missing_ok=True)


def qgis_style(layer: MapLayer) -> str:
    """QGIS loads it with a raster of the same name."""
    quantity, add = QUANTITIES[layer.quantity], ElementTree.SubElement
    root = ElementTree.Element("qgis", version="3.28", styleCategories="Symbology")
    renderer = add(
        add(root, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band="1", opacity="0.75"
    )
    ramp = add(add(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
    limits = [*(f"{limit:g}" for limit in quantity.limits), _LARGEST_SINGLE]
    for limit, colour, label in zip(limits, quantity.colours, quantity.labels(), strict=True):
        add(ramp, "item", value=limit, color=colour, alpha="255", label=label)
    if quantity.never:
        add(ramp, "item", value="inf", color="#ffffff", alpha="0", label=quantity.never)
    ElementTree.indent(root)
    return f"<!DOCTYPE qgis>\n{ElementTree.tostring(root, encoding='unicode')}\n"
