"""A tile's cells, and all the cells outside it whose water can reach them.

With those, a tile's results do not depend on where the tiles end. Streams bound the search: a
stream's cell is full whatever lies upstream.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainslope.arrays import Array
from rainslope.config.screening import Screening
from rainslope.model.site import Site
from rainslope.screening.grid import MapGrid, Tile
from rainslope.screening.relief import flow_over, gradient_of, with_voids_bridged
from seepage.columns import Routes, upslope_of

Mask = NDArray[np.bool_]

_FIRST_MARGIN = 100  # cells
_WIDEST_WINDOW = 2200  # cells; it bounds a job's memory
_NEGLIGIBLE_SHARE = 1e-6  # of a cell's water
_FROM_EDGE = 0.1  # of a cell's inflow
_BY_COLUMN = ("x", "y", "gradient", "depth", "zone", "land_cover", "from_edge")
_SIDES: tuple[Any, ...] = (np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1])


@dataclass(frozen=True)
class Catchment:
    """Arrays by column, from the top of the hill down.

    `place` is the flat index in the tile, or -1 for a column that only feeds it. `zone` and
    `land_cover` index their maps' classes, or are -1. `cut_off` says that some slope was too long
    to read whole, and that its top is taken as full.
    """

    tile: Tile
    place: NDArray[np.intp]
    x: Array
    y: Array
    gradient: Array
    depth: Array
    zone: NDArray[np.intp]
    land_cover: NDArray[np.intp]
    routes: Routes
    from_edge: Mask
    cut_off: bool

    @cached_property
    def wanted(self) -> Mask:
        return self.place >= 0

    def on_tile(self, values: Array) -> Array:
        """A value for each column, as the tile's raster."""
        raster: NDArray[Any] = np.full(self.tile.shape, np.nan, np.float32)
        raster.flat[self.place[self.wanted]] = values[self.wanted]
        return raster

    def parts(self, count: int) -> Iterator["Catchment"]:
        """Bands of the tile, each with all that feeds it, so that its results stay the same."""
        for band in np.array_split(np.sort(self.place[self.wanted]), count):
            yield self.feeding((self.place >= band[0]) & (self.place <= band[-1]))

    def feeding(self, own: Mask) -> "Catchment":
        """These columns as the wanted ones, and only the others whose water reaches them."""
        kept, routes = upslope_of(self.routes, own)
        by_column = {k: v[kept] for k, v in vars(self).items() if k in _BY_COLUMN}
        return replace(self, place=np.where(own, self.place, -1)[kept], routes=routes, **by_column)


def find_catchment(site: Site, grid: MapGrid, tile: Tile, config: Screening) -> Catchment:
    linked = config.lateral_flow or config.run_on
    margins = np.full(4, _FIRST_MARGIN if linked else 1)
    widest = (_WIDEST_WINDOW - max(tile.shape)) // 2
    while True:
        view = _View(site, grid, tile, grid.around(tile, *margins.tolist()), config)
        short = np.array([view.open_border[side][1:-1].any() for side in _SIDES])
        if not (short & (margins < widest)).any():
            return view.catchment()
        margins[short] = np.minimum(3 * margins[short], widest)


def catchments_of(
    site: Site, config: Screening, x: Array, y: Array
) -> Iterator[tuple[Catchment, NDArray[np.intp], NDArray[np.intp]]]:
    """For each tile with some of these points: what feeds them, their numbers and their columns."""
    grid = MapGrid(site.dtm)
    rows, columns = grid.cell_of(x, y)
    for tile in grid.tiles(config.tile_size):
        (height, width), row, column = tile.shape, rows - tile.top, columns - tile.left
        inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
        if not inside.any() or np.isnan(grid.ground(tile)).all():
            continue
        whole, places = find_catchment(site, grid, tile, config), row * width + column
        if len(points := np.flatnonzero(inside & np.isin(places, whole.place))):
            fed = whole.feeding(np.isin(whole.place, places[points]))
            order = np.argsort(fed.place)
            yield fed, points, order[np.searchsorted(fed.place, places[points], sorter=order)]


class _View:
    """The ground in a window about the tile."""

    def __init__(
        self, site: Site, grid: MapGrid, tile: Tile, window: Tile, config: Screening
    ) -> None:
        self.site, self.grid, self.tile, self.window, self.config = site, grid, tile, window, config
        ground, (self.x, self.y) = grid.ground(window), grid.centres(window)
        known, depth = np.isfinite(ground), np.full(window.shape, np.nan)
        rows, columns = np.nonzero(known)
        depth[known] = site.depth_at(self.x[columns], self.y[rows])
        self.assessed = np.zeros(window.shape, bool)
        self.assessed[tile.within(window)] = np.isfinite(depth[tile.within(window)])
        self.gradient = gradient_of(ground, grid.cell)
        self.depth = np.maximum(with_voids_bridged(depth), site.settings.min_cover)

        self.streams = self.open_border = np.zeros(window.shape, bool)
        self.solved, self.flow = self.assessed, None
        if config.lateral_flow or config.run_on:
            ground = with_voids_bridged(ground)
            self.gradient = np.where(known, self.gradient, gradient_of(ground, grid.cell))
            self.flow = flow_over(ground - self.depth, grid.cell)
            self.streams = self.flow.streams(max(float(config.channel_area), 2 * grid.cell**2))
            self.solved = self.flow.reaching(self.assessed, self.streams) > _NEGLIGIBLE_SHARE
            self.open_border = self._border() & self.solved & ~self.streams

    def _border(self) -> Mask:
        """Where the window ends and the DTM does not."""
        border, window, whole = np.zeros(self.window.shape, bool), self.window, self.grid.whole
        for side, name in zip(_SIDES, ("top", "bottom", "left", "right"), strict=True):
            border[side] |= getattr(window, name) != getattr(whole, name)
        return border

    def catchment(self) -> Catchment:
        index, routes, from_edge = self._links()
        rows, columns = np.divmod(index, self.window.shape[1])
        place = (rows + self.window.top - self.tile.top) * self.tile.shape[1]
        place += columns + self.window.left - self.tile.left
        zone, land_cover = (
            classes.over(self.x, self.y, self.grid.cell).flat[index]
            if classes
            else np.full(len(index), -1)
            for classes in (self.site.zones, self.site.land_cover)
        )
        return Catchment(
            tile=self.tile,
            place=np.where(self.assessed.flat[index], place, -1),
            x=self.x[columns],
            y=self.y[rows],
            gradient=self.gradient.flat[index],
            depth=self.depth.flat[index],
            zone=zone,
            land_cover=land_cover,
            routes=routes,
            from_edge=from_edge,
            cut_off=bool(self.open_border.any()),
        )

    def _links(self) -> tuple[NDArray[np.intp], Routes, Mask]:
        flow, config = self.flow, self.config
        if flow is None:
            index = np.flatnonzero(self.solved)
            return index, Routes.unlinked(len(index)), np.zeros(len(index), bool)
        # What a pit or an outcrop cannot hold goes on downhill, even where other runoff does not.
        spills = flow.flat | (self.depth <= self.site.settings.min_cover) | config.run_on
        index, routes = flow.routes(self.solved, spills, self.streams | self.open_border)
        if not config.lateral_flow:
            routes.conveyance[:] = 0
        from_edge = flow.gathered(flow.rising_edge & ~self._border()) > _FROM_EDGE
        return index, routes, (from_edge & ~self.streams).flat[index]
