"""The screening's maps in square pieces at every scale, for the page to load as it needs them.

Level 0 has the cells themselves, and each further level half as many along a side. The small
scales go into the page. The others are scripts beside it, which a browser loads from a folder.
"""

import base64
import json
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from rainslope.files import remove, write_text
from rainslope.report.map_figures import hillshade
from rainslope.screening.grid import MapGrid, Tile
from rainslope.store import layout
from rainslope.store.records import Record
from rainslope.store.screening_maps import QUANTITIES

SIDE = 256
_VALUES_IN_PAGE = 4_000_000
_LARGEST_HALF = 65_000  # half precision ends here


def write_pyramid(out: Path, grid: MapGrid, layers: list[Record]) -> Record:
    """What the page needs, with the pieces that it holds itself."""
    with ExitStack() as stack:
        rasters = [stack.enter_context(rasterio.open(out / layer["file"])) for layer in layers]
        pyramid = _Pyramid(out, grid, layers, rasters)
        remove(out / layout.MAP_TILES)
        pyramid.build(pyramid.top, 0, 0)
    return {
        "west": grid.west,
        "north": grid.north,
        "cell": grid.cell,
        "rows": grid.whole.bottom,
        "columns": grid.whole.right,
        "side": SIDE,
        "top": pyramid.top,
        "folder": layout.MAP_TILES.as_posix(),
        "pieces": pyramid.in_page,
        "present": pyramid.present,
    }


class _Pyramid:
    def __init__(self, out: Path, grid: MapGrid, layers: list[Record], rasters: list[Any]) -> None:
        self.out, self.grid, self.rasters = out, grid, rasters
        self.highest = [QUANTITIES[layer["quantity"]].worst == "highest" for layer in layers]
        self.top = max(int(np.ceil(np.log2(max(grid.whole.shape) / SIDE))), 0)
        values = np.prod(grid.whole.shape, dtype=float) * (len(layers) + 1)
        self.finest_in_page = min(int(np.ceil(np.log2(values / _VALUES_IN_PAGE) / 2)), self.top)
        self.in_page: dict[str, list[str]] = {}
        self.present: list[str] = []

    def build(self, level: int, row: int, column: int) -> np.ndarray | None:
        """(1 + layers, SIDE, SIDE), with the hillshade first; None where there is no ground."""
        (height, width), span = self.grid.whole.shape, SIDE << level
        top, left = row * span, column * span
        if top >= height or left >= width:
            return None
        piece = np.full((1 + len(self.rasters), SIDE, SIDE), np.nan, np.float32)
        if level == 0:
            self._read(Tile(top, min(top + SIDE, height), left, min(left + SIDE, width)), piece)
        else:
            half = SIDE // 2
            for down, across in np.ndindex(2, 2):
                finer = self.build(level - 1, 2 * row + down, 2 * column + across)
                if finer is not None:
                    rows, columns = (slice(n * half, (n + 1) * half) for n in (down, across))
                    piece[:, rows, columns] = self._halved(finer)
        if np.isnan(piece).all():
            return None
        self._keep(f"{level}-{row}-{column}", level, piece)
        return piece

    def _read(self, tile: Tile, piece: np.ndarray) -> None:
        window, own = self.grid.around(tile, 1, 1, 1, 1), tuple(map(slice, tile.shape))
        ground = self.grid.ground(window)
        if np.isfinite(ground).any():
            piece[0][own] = hillshade(ground, self.grid.cell)[tile.within(window)]
            for values, raster in zip(piece[1:], self.rasters, strict=True):
                stored = raster.read(1, window=tile.window)
                values[own] = np.where(stored == raster.nodata, np.nan, stored)

    def _halved(self, piece: np.ndarray) -> np.ndarray:
        """Each cell takes the worst of its four, so that no hazard is lost at a small scale."""
        halved = np.empty((len(piece), SIDE // 2, SIDE // 2), np.float32)
        for layer, highest in enumerate(self.highest, 1):
            worse = np.fmax if highest else np.fmin
            rows = worse(piece[layer, ::2], piece[layer, 1::2])
            halved[layer] = worse(rows[:, ::2], rows[:, 1::2])
        shade = piece[0]
        for _ in range(2):
            shade = ((np.fmin(shade[::2], shade[1::2]) + np.fmax(shade[::2], shade[1::2])) / 2).T
        halved[0] = shade
        return halved

    def _keep(self, key: str, level: int, piece: np.ndarray) -> None:
        packed = [_packed(np.round(piece[0] * 64) / 64), *map(_packed, piece[1:])]
        self.present.append(key)
        if level >= self.finest_in_page:
            self.in_page[key] = packed
        else:
            script = f"addMapPiece({json.dumps(key)}, {json.dumps(packed)});\n"
            write_text(self.out / layout.MAP_TILES / f"{key}.js", script)


def _packed(values: np.ndarray) -> str:
    """Half precision, rounded towards zero so that no FS rises. All low bytes come first."""
    bounded = np.where(np.isinf(values), values, np.minimum(values, _LARGEST_HALF))
    cut = (bounded.astype(np.float32).view(np.uint32) & 0xFFFFE000).view(np.float32)
    planes = cut.astype("<f2").view(np.uint8).reshape(-1, 2).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode()
