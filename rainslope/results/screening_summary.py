"""screening.json: what the maps hold, what went wrong, and what to be careful of."""

from collections.abc import Iterator

import numpy as np

from rainslope.results.inventory_tally import InventoryTally
from rainslope.results.screened_tiles import ScreenedTiles
from rainslope.screening.grid import MapGrid
from rainslope.store.records import Record

_CLASSES = ("unassessed", "unstable", "fails", "stands", "too_thin")  # by their values on the map
# Shares of the assessed ground from which there is a warning
_UNSTABLE = 0.05
_FROM_EDGE = 0.2
_TOO_THIN = 0.1
_STILL_FALLING = 0.02


def summary_of(grid: MapGrid, runs: list[ScreenedTiles], inventory: Record | None) -> Record:
    storms = [tiles for tiles in runs if tiles.run.kind == "storm"]
    scenarios = {tiles.run.name: _storm(grid, tiles, storms[0], inventory) for tiles in storms}
    return {
        "grid": {"west": grid.west, "north": grid.north, "cell": grid.cell},
        "layers": [
            {"quantity": layer.quantity, "case": layer.case, "file": layer.file.as_posix()}
            for tiles in runs
            for layer in tiles.run.layers()
        ],
        "scenarios": scenarios,
        "warnings": list(
            dict.fromkeys(w for t in storms for w in _warnings(t, scenarios[t.run.name]))
        ),
        "failures": [failure for tiles in runs for failure in _failures(tiles)],
    }


def _storm(
    grid: MapGrid, tiles: ScreenedTiles, first: ScreenedTiles, inventory: Record | None
) -> Record:
    """The `first` storm has the slope angles. Water is a mean over the cells without a stream."""
    counts, lowest = np.zeros(len(_CLASSES), int), None
    tally = InventoryTally(grid, inventory) if inventory else None
    for tile in tiles.records:
        fs, classes = tiles.raster(tile, "fs_min"), np.nan_to_num(tiles.raster(tile, "class"))
        counts += np.bincount(
            classes[np.isfinite(grid.ground(tile))].astype(int), None, len(counts)
        )
        if np.isfinite(fs).any() and (lowest is None or np.nanmin(fs) < lowest["fs"]):
            (row, column), (x, y) = np.unravel_index(np.nanargmin(fs), fs.shape), grid.centres(tile)
            lowest = {"fs": float(fs[row, column]), "x": float(x[column]), "y": float(y[row])}
        if tally:
            tally.add(tile, fs, first.raster(tile, "slope"))
    solved = [record for record in tiles.records.values() if "water" in record]
    per_cell = 1000 / max(counts[1:].sum() - tiles.total("streams"), 1)
    water = {
        term: per_cell * sum(record["water"][term] for record in solved)
        for term in ("rain", "evaporation", "runoff", "base", "stored")
    }
    return {
        "cells": dict(zip(_CLASSES, counts.tolist(), strict=True)),
        "stream_cells": tiles.total("streams"),
        "lowest": lowest,
        "water_mm": water | {"streams_and_edge": 2 * water["rain"] - sum(water.values())},
        "balance_error": max((record["balance_error"] for record in solved), default=None),
        "scores": tally and tally.scores(),
    }


def _warnings(tiles: ScreenedTiles, found: Record) -> Iterator[str]:
    cells = found["cells"]
    assessed = max(sum(cells.values()) - cells["unassessed"], 1)
    if (share := cells["unstable"] / assessed) > _UNSTABLE:
        yield (
            f"{share:.0%} of the ground is unstable before any rain. If it stands today, the soil "
            "values cannot be right there: check the strength, the depth and the initial water."
        )
    if (share := tiles.total("still_falling") / assessed) > _STILL_FALLING:
        yield (
            f"Scenario {tiles.run.name}: on {share:.0%} of the ground FS is still falling when it "
            "ends, so the lowest may be yet to come. Give the scenario `after: auto`."
        )
    if (share := tiles.total("from_edge") / assessed) > _FROM_EDGE:
        yield (
            f"{share:.0%} of the ground lies below a slope that the DTM's edge cuts off. No water "
            "comes from beyond the edge, so FS may be too high there. Extend the DTM to the divide."
        )
    if (share := cells["too_thin"] / assessed) > _TOO_THIN:
        yield (
            f"{share:.0%} of the ground has less cover than stability.min_depth, so no slip counts "
            "there. Lower that key if such thin slips matter."
        )
    if tiles.total("cut_off"):
        yield (
            "Some slopes are too long for one job to read. Their cut-off tops are taken as "
            "saturated, so FS may be too low below them. Use a coarser DTM, or lower "
            "screening.channel_area."
        )
    if (lacking := cells["unassessed"] - tiles.total("unconverged")) and not any(
        record["status"] == "failed" for record in tiles.records.values()
    ):
        yield f"{lacking:,} cells have no depth to bedrock, and are unassessed."


def _failures(tiles: ScreenedTiles) -> Iterator[str]:
    for tile, record in tiles.records.items():
        if record["status"] == "failed":
            yield f"tile {tile.name}: {record['message']}"
    if count := tiles.total("unconverged"):
        yield (
            f"screening, {tiles.run.title}: seepage did not converge in {count:,} cell(s), which "
            "are unassessed. Try screening.refine: 2"
        )
