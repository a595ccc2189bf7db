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
_FINEST_CELL = 3.0  # m; on finer cells a line would follow every bump
_LEAST_ARM = 10.0  # m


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
    bounds, cell = (left, top - side, left + side, top), min(spacing / 15, 10)
    terrain = _Terrain(window_about(dtm, bounds, settings.max_length, cell), settings)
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
            lines[name] = _simplified(line, terrain.step)
    return lines


def line_through(dtm: Raster, place: Array, max_length: float, channel_area: float) -> Array | None:
    """From the top down; None on flat ground.

    It runs on straight where the hillside ends close to the place, so that a slip fits around it.
    """
    settings = FallLineSettings(
        1.0, min_length=1.0, max_length=max_length, channel_area=channel_area
    )
    terrain = _Terrain(window_about(dtm, (*place, *place), max_length, _FINEST_CELL), settings)
    heading, halves = terrain.uphill(place[None])[0], []
    if np.isnan(heading).any():
        return None
    least = int(np.ceil(max(_LEAST_ARM / terrain.step, 4)))
    for sign in (1, -1):
        (half,) = terrain.follow(place[None], sign)
        beyond = np.arange(1, least + 2 - len(half))[:, None] * terrain.step
        halves.append(np.vstack([half, half[-1] + sign * heading * beyond]))
    most = max(int(max_length / terrain.step), 2 * least)
    return _simplified(_shortened(halves[0], halves[1], most), terrain.step)


def _simplified(line: Array, step: float) -> Array:
    return shapely.get_coordinates(shapely.LineString(line).simplify(step / 5)).round(3)


def window_about(dtm: Raster, bounds: tuple[float, ...], halo: float, cell: float) -> Grid:
    """With a `halo` in m, on cells of about this size or larger that line up with the DTM's."""
    wanted = max(cell, (max(bounds[2] - bounds[0], bounds[3] - bounds[1]) + 2 * halo) / 1000)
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
        position, heading = seeds, sign * self.uphill(seeds)
        path, overall = [seeds], heading
        moving, steps = np.ones(len(seeds), bool), np.zeros(len(seeds), int)
        while moving.any() and len(path) * self.step <= self.settings.max_length:
            direction = sign * self.uphill(position + heading * self.step / 2)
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

    def uphill(self, points: Array) -> Array:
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
