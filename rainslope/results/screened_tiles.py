"""One run's tiles, as their jobs left them. A tile whose job was lost counts as failed."""

from collections.abc import Iterator

import numpy as np

from rainslope.arrays import Array
from rainslope.screening.grid import Tile
from rainslope.store import layout
from rainslope.store.records import NOT_COMPUTED, Record, failed, read_record
from rainslope.store.screening_maps import ScreenRun


class ScreenedTiles:
    """The tiles were shared among `jobs` in turn."""

    def __init__(self, run: ScreenRun, tiles: list[Tile], jobs: int) -> None:
        self.run = run
        self.records: dict[Tile, Record] = {}
        for position, tile in enumerate(tiles):
            # Without its job's manifest, a record may be an earlier run's.
            ended = layout.job_file("screen_tiles", f"{run.key}.{position % jobs}").exists()
            path = run.tile_file(tile.name).with_suffix(".json")
            self.records[tile] = read_record(path) if ended else failed(NOT_COMPUTED)

    def raster(self, tile: Tile, quantity: str) -> Array:
        """NaN where there is no result."""
        if not self.records[tile]["files"]:
            return np.full(tile.shape, np.nan, np.float32)
        with np.load(self.run.tile_file(tile.name)) as stored:
            return np.asarray(stored[quantity])

    def rasters(self, quantity: str) -> Iterator[tuple[Tile, Array]]:
        for tile, record in self.records.items():
            if record["files"]:
                yield tile, self.raster(tile, quantity)

    def total(self, key: str) -> int:
        return sum(record.get(key, 0) for record in self.records.values())
