"""Fall lines from divide to channel, traced one tile of the DTM at a time.

Each square of one spacing gets at most one line, through its steep ground. A line follows the
gradient of the smoothed terrain, since a path from cell to cell zigzags and understates the slope.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from rainslope.arrays import Array
from rainslope.readers.raster import Grid, Raster
from rainslope.terrain.drainage import drained_area

TILE_SQUARES = 8
_FLAT = np.tan(np.radians(2))
_SHARPEST_TURN = np.cos(np.radians(40))
_WIDEST_BEND = np.cos(np.radians(65))
_SEEDS_TRIED = 4


@dataclass(frozen=True)
class FallLineSettings:
    """Lengths in m, slope in degrees, area in m2."""

    spacing: float
    min_slope: float = 10.0
    min_length: float = 20.0
    max_length: float = 1000.0
    channel_area: float = 20_000.0

    def __post_init__(self) -> None:
        if not 0 < self.min_length < self.max_length:
            raise ValueError("min_length must be below max_length")


def tiles(dtm: Raster, settings: FallLineSettings, area: Any = None) -> list[tuple[int, int]]:
    """Row and column of each tile, counted from the DTM's north-west corner."""
    west, south, east, north = dtm.bounds
    side = TILE_SQUARES * settings.spacing
    counts = [int(np.ceil(extent / side - 1e-6)) for extent in (north - south, east - west)]
    rows, columns = np.indices(counts).reshape(2, -1)
    left, top = west + columns * side, north - rows * side
    kept = np.full(len(rows), True)
    if area is not None:
        kept = shapely.intersects(area, shapely.box(left, top - side, left + side, top))
    return list(zip(rows[kept].tolist(), columns[kept].tolist(), strict=True))


def trace_tile(
    dtm: Raster, tile: tuple[int, int], settings: FallLineSettings, area: Any = None
) -> dict[str, Array]:
    """Lines from the top down, named after the row and column of their square."""
    spacing, (west, _, _, north) = settings.spacing, dtm.bounds
    first_row, first_column = (TILE_SQUARES * index for index in tile)
    left, top, side = (
        west + first_column * spacing,
        north - first_row * spacing,
        TILE_SQUARES * spacing,
    )
    terrain = _Terrain(_window(dtm, (left, top - side, left + side, top), settings), settings)
    squares, seeds = [], []
    for row, column in np.ndindex(TILE_SQUARES, TILE_SQUARES):
        centre = np.array([left + (column + 0.5) * spacing, top - (row + 0.5) * spacing])
        for seed in terrain.seeds(centre, area):
            squares.append(f"r{first_row + row:03d}c{first_column + column:03d}")
            seeds.append(seed)
    if not seeds:
        return {}
    uphill, downhill = (terrain.follow(np.array(seeds), sign) for sign in (1, -1))
    lines: dict[str, Array] = {}
    taken = np.empty((0, 2))
    for name, up, down in zip(squares, uphill, downhill, strict=True):
        line = _shortened(up, down, int(settings.max_length / terrain.step))
        if name in lines or (len(line) - 1) * terrain.step < settings.min_length:
            continue
        if np.mean(KDTree(taken).query(line)[0] < spacing / 4) < 0.6:
            taken = np.vstack([taken, line])
            simple = shapely.LineString(line).simplify(terrain.step / 5)
            lines[name] = shapely.get_coordinates(simple).round(3)
    return lines


def _window(dtm: Raster, bounds: tuple[float, ...], settings: FallLineSettings) -> Grid:
    """The tile with room for its lines, on cells that line up with the DTM's."""
    halo = settings.max_length
    wanted = max(min(settings.spacing / 15, 10), (bounds[2] - bounds[0] + 2 * halo) / 1000)
    cell = dtm.cell_size * max(1, int(wanted / dtm.cell_size + 1e-6))
    whole = np.reshape(dtm.bounds, (2, 2))
    corner = np.array([whole[0, 0], whole[1, 1]])
    low, high = np.clip(np.reshape(bounds, (2, 2)) + np.array([[-halo], [halo]]), *whole) - corner
    (west, south), (east, north) = corner + cell * np.array(
        [np.floor(low / cell), np.ceil(high / cell)]
    )
    return dtm.read((west, south, east, north), cell)


def _shortened(up: Array, down: Array, most: int) -> Array:
    """Both halves joined, with at most `most` steps about the seed."""
    above = min(len(up) - 1, max(most // 2, most - len(down) + 1))
    return np.vstack([up[above:0:-1], down[: most - above + 1]])


class _Terrain:
    def __init__(self, grid: Grid, settings: FallLineSettings) -> None:
        self.grid, self.settings, self.step = grid, settings, grid.cell_size / 2
        ground = np.pad(grid.values, 1, constant_values=np.nan)
        known = np.isfinite(ground)
        # Gradients are smoothed, not heights, which would bend a plane at the edge of the data.
        south, east = np.gradient(ground, grid.cell_size)
        sloped = np.isfinite(south + east) & known
        weight = np.maximum(ndimage.gaussian_filter(sloped.astype(float), 1), 1e-9)
        self.gradient = [
            np.where(known, ndimage.gaussian_filter(np.where(sloped, part, 0), 1) / weight, np.nan)
            for part in (east, -south)
        ]
        self.channel = drained_area(ground, grid.cell_size) >= settings.channel_area
        self.slope = np.degrees(np.arctan(np.hypot(*self.gradient)))

    def seeds(self, centre: Array, area: Any) -> Array:
        """Points of a square to trace from: steep ground near its centre first."""
        offsets = (np.indices((7, 7)).reshape(2, -1).T - 3) * self.settings.spacing / 7
        points = centre + offsets
        slope = self._at(self.slope, points)
        fit = (slope >= max(self.settings.min_slope, 2)) & ~self._in_channel(points)
        if area is not None:
            fit &= shapely.intersects_xy(area, *points.T)
        merit = slope * (1 - 0.6 * np.hypot(*offsets.T) / self.settings.spacing)
        return points[fit][np.argsort(-merit[fit], kind="stable")[: 3 * _SEEDS_TRIED : 3]]

    def follow(self, seeds: Array, sign: int) -> list[Array]:
        """From each seed up (+1) or down (-1), until the hillside ends."""
        position, heading = seeds, sign * self._uphill(seeds)
        path, overall = [seeds], heading
        moving, steps = np.ones(len(seeds), bool), np.zeros(len(seeds), int)
        while moving.any() and len(path) * self.step <= self.settings.max_length:
            direction = sign * self._uphill(position + heading * self.step / 2)
            following = position + direction * self.step
            # A sharp turn is a crest, a pit or a valley floor; a wide one runs along a spur.
            moving &= np.sum(direction * heading, axis=1) > _SHARPEST_TURN
            moving &= np.sum(direction * _unit(overall), axis=1) > _WIDEST_BEND
            moving &= np.isfinite(self._at(self.slope, following))
            if sign < 0:
                moving &= ~self._in_channel(position)
            position = np.where(moving[:, None], following, position)
            heading = np.where(moving[:, None], direction, heading)
            overall = overall + heading
            steps += moving
            path.append(position)
        points = np.array(path)
        return [points[: count + 1, n] for n, count in enumerate(steps)]

    def _uphill(self, points: Array) -> Array:
        """Unit vectors; NaN on flats and without data."""
        gradient = np.column_stack([self._at(part, points) for part in self.gradient])
        return np.where(np.hypot(*gradient.T)[:, None] >= _FLAT, _unit(gradient), np.nan)

    def _in_channel(self, points: Array) -> Any:
        return ndimage.map_coordinates(self.channel, self._cells(points), order=0)

    def _at(self, field: Array, points: Array) -> Array:
        return ndimage.map_coordinates(field, self._cells(points), order=1, cval=np.nan)

    def _cells(self, points: Array) -> Array:
        grid = self.grid
        cells = np.array([grid.north - points[:, 1], points[:, 0] - grid.west]) / grid.cell_size
        return np.nan_to_num(cells + 0.5, nan=-1)


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-12)[:, None]
