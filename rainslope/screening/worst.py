"""Fall lines through the distinct places with the lowest FS."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rasterio
import shapely

from rainslope.arrays import Array
from rainslope.config.geometry import WorstSections
from rainslope.screening.grid import MapGrid
from rainslope.store.screening_maps import HIGHEST_FS
from rainslope.terrain.fall_lines import line_through

_BLOCK = 1024
_CANDIDATES_PER_LINE = 200


def worst_lines(
    grid: MapGrid, maps: Sequence[Path], worst: WorstSections, channel_area: float
) -> dict[str, Array]:
    """The worst first. There are fewer than asked for if the map has no more distinct places."""
    lines: list[Array] = []
    places = _candidates(grid, maps, worst)
    while len(places) and len(lines) < worst.count:
        line = line_through(grid.dtm, places[0], worst.max_length, channel_area)
        places = places[1:]
        if line is not None:
            lines.append(line)
            distance = shapely.distance(shapely.LineString(line), shapely.points(places))
            places = places[distance >= worst.spacing]
    digits = max(2, len(str(worst.count)))
    return {f"worst_{rank:0{digits}d}": line for rank, line in enumerate(lines, 1)}


def _candidates(grid: MapGrid, maps: Sequence[Path], worst: WorstSections) -> Array:
    """The cell with the lowest FS of any scenario in each small square, the worst first."""
    side, kept = max(1, int(worst.spacing / 2 / grid.cell)), np.empty((0, 3))
    with ExitStack() as stack:
        rasters = [stack.enter_context(rasterio.open(path)) for path in maps]
        for tile in grid.tiles(_BLOCK):
            fs = np.full(tile.shape, np.nan)
            for raster in rasters:
                fs = np.fmin(fs, raster.read(1, window=tile.window))
            rows, columns = np.nonzero(fs < HIGHEST_FS)
            order = np.argsort(fs[rows, columns], kind="stable")
            rows, columns = rows[order], columns[order]
            lowest = np.unique(rows // side * _BLOCK + columns // side, return_index=True)[1]
            (x, y), rows, columns = grid.centres(tile), rows[lowest], columns[lowest]
            kept = np.vstack([kept, np.column_stack([fs[rows, columns], x[columns], y[rows]])])
            kept = kept[np.argsort(kept[:, 0], kind="stable")[: _CANDIDATES_PER_LINE * worst.count]]
    return kept[:, 1:]
