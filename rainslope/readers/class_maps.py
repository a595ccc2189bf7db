"""A map of classes, such as soil zones or land cover: a raster of whole numbers, or polygons."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np
import rasterio.features
from numpy.typing import NDArray
from rasterio.windows import Window

from rainslope.arrays import Array
from rainslope.config.inputs import VectorFile
from rainslope.datasets import is_raster
from rainslope.errors import InputError
from rainslope.readers.raster import Raster, open_codes

_MOST_CLASSES = 1000
_ROWS_OF_CELLS = 4_000_000

Indices = NDArray[np.intp]


class ClassMap(ABC):
    """It gives each place the index of its class in `names`, or -1 where it has no class."""

    def __init__(self, file: Path, names: list[str]) -> None:
        self.file, self.names = file, names
        self.summary: list[str] = []
        self.warnings: list[str] = []

    @abstractmethod
    def present(self) -> list[str]:
        """Every class in the file."""

    @abstractmethod
    def at(self, x: Array, y: Array) -> Indices: ...

    def over(self, x: Array, y: Array, cell: float) -> Indices:
        """On the grid whose columns are centred on `x`, and its rows on `y`, from the north."""
        return self.at(*np.meshgrid(x, y))

    def _indices(self, found: list[str]) -> list[int]:
        if unknown := sorted(set(found) - set(self.names)):
            raise InputError(self.file, "", f"the config lacks its class {unknown[0]}", "Add it.")
        return [self.names.index(name) for name in found]


def open_class_map(spec: VectorFile, dtm: Raster, names: list[str]) -> ClassMap:
    return (_CodeRaster if is_raster(spec.file) else _NamedPolygons)(spec, dtm, names)


class _NamedPolygons(ClassMap):
    """Where they overlap, the first one counts."""

    def __init__(self, spec: VectorFile, dtm: Raster, names: list[str]) -> None:
        import shapely

        from rainslope.readers.vectors import read_polygons

        super().__init__(spec.file, names)
        self._polygons = polygons = read_polygons(spec, dtm)
        self.summary, self.warnings = polygons.summary, polygons.warnings
        self._tree = shapely.STRtree(polygons.shapes)

    def present(self) -> list[str]:
        return sorted(set(self._polygons.names))

    def at(self, x: Array, y: Array) -> Indices:
        import shapely

        point, polygon = self._tree.query(shapely.points(x, y), predicate="intersects")
        owner = np.full(len(x), len(self._polygons.names))
        np.minimum.at(owner, point, polygon)
        return np.array([*self._indices(self._polygons.names), -1])[owner]

    def over(self, x: Array, y: Array, cell: float) -> Indices:
        import shapely

        near = sorted(self._tree.query(shapely.box(x[0], y[-1], x[-1], y[0])), reverse=True)
        indices = self._indices(self._polygons.names)
        shapes: list[Any] = [(self._polygons.shapes[n], indices[n]) for n in near]
        transform = rasterio.Affine(cell, 0, x[0] - cell / 2, 0, -cell, y[0] + cell / 2)
        found = np.full((len(y), len(x)), -1, np.int32)
        if shapes:
            rasterio.features.rasterize(shapes, out=found, transform=transform)
        return found.astype(np.intp)


class _CodeRaster(ClassMap):
    def __init__(self, spec: VectorFile, dtm: Raster, names: list[str]) -> None:
        super().__init__(spec.file, names)
        if given := spec.given("layer", "field"):
            raise InputError(spec.file, "", f"a raster has no `{given[0]}`", "Remove that key.")
        self._codes = open_codes(spec.file, spec.crs, dtm)
        height, width = self._codes.source.dataset.shape
        self.summary = [f"{spec.file.name}: a raster of {width:,} x {height:,} cells"]

    def present(self) -> list[str]:
        (height, width), found = self._codes.source.dataset.shape, np.empty(0)
        band = max(1, _ROWS_OF_CELLS // width)
        for top in range(0, height, band):
            shape = (min(band, height - top), width)
            stored = self._codes.source.read(Window(0, top, *shape[::-1]), shape)
            found = np.union1d(found, stored[np.isfinite(stored)])
            if len(found) > _MOST_CLASSES or (found % 1).any():
                problem = f"it must hold whole numbers, and at most {_MOST_CLASSES:,} of them"
                raise InputError(self.file, "", problem, "Reclassify it.")
        return [f"{code:.0f}" for code in found]

    def at(self, x: Array, y: Array) -> Indices:
        stored = self._codes.nearest(x, y)
        known, found = np.isfinite(stored), np.full(stored.shape, -1)
        codes, which = np.unique(stored[known], return_inverse=True)
        found[known] = np.array(self._indices([f"{code:.0f}" for code in codes]), int)[which]
        return found
