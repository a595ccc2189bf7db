"""The screening's grid, and its tiles."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from rainslope.arrays import Array
from rainslope.readers.raster import Raster


@dataclass(frozen=True)
class Tile:
    """Rows from `top` and columns from `left`, up to but without `bottom` and `right`."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def name(self) -> str:
        return f"r{self.top}-c{self.left}"

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def window(self) -> Window:
        return Window(self.left, self.top, *self.shape[::-1])

    def within(self, outer: "Tile") -> tuple[slice, slice]:
        rows = slice(self.top - outer.top, self.bottom - outer.top)
        return rows, slice(self.left - outer.left, self.right - outer.left)


class MapGrid:
    """The DTM's own cells if they are true squares, or else squares in the working frame."""

    def __init__(self, dtm: Raster) -> None:
        self.dtm, self.cell = dtm, dtm.cell_size
        self.west, south, east, self.north = dtm.bounds
        sides = (self.north - south, east - self.west)
        height, width = (max(1, int(np.ceil(side / self.cell - 1e-3))) for side in sides)
        self.georeference: dict[str, Any] = {
            "crs": dtm.crs,
            "transform": rasterio.Affine(self.cell, 0, self.west, 0, -self.cell, self.north),
        }
        if dtm.is_aligned:
            (height, width), own = dtm.source.dataset.shape, dtm.frame.source
            self.cell = (east - self.west) / width
            self.georeference = {
                "crs": own and own.to_wkt(),
                "transform": dtm.source.dataset.transform,
            }
        self.whole = Tile(0, height, 0, width)

    def tiles(self, size: int) -> list[Tile]:
        """Of about equal size, row by row."""
        down, across = (
            list(pairwise(np.linspace(0, side, -(-side // size) + 1).astype(int).tolist()))
            for side in self.whole.shape
        )
        return [Tile(*rows, *columns) for rows in down for columns in across]

    def around(self, tile: Tile, top: int, bottom: int, left: int, right: int) -> Tile:
        """With margins of this many cells, as far as the grid goes."""
        return Tile(
            max(tile.top - top, 0),
            min(tile.bottom + bottom, self.whole.bottom),
            max(tile.left - left, 0),
            min(tile.right + right, self.whole.right),
        )

    def centres(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """Easting of each column, and northing of each row."""
        x = self.west + (np.arange(tile.left, tile.right) + 0.5) * self.cell
        return x, self.north - (np.arange(tile.top, tile.bottom) + 0.5) * self.cell

    def cell_of(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Row and column, which may lie off the grid."""
        rows, columns = (self.north - y) / self.cell, (x - self.west) / self.cell
        return np.floor(rows).astype(int), np.floor(columns).astype(int)

    def ground(self, tile: Tile) -> Array:
        if self.dtm.is_aligned:
            return self.dtm.in_metres(self.dtm.source.read(tile.window, tile.shape))
        return self.dtm.sample(*np.meshgrid(*self.centres(tile)))
