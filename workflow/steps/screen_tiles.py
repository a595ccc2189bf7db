"""Screens a share of the tiles, in one storm, for one threshold or for a probability."""

from functools import partial
from typing import Any

import numpy as np

from rainslope.arrays import Array
from rainslope.config.units import HOUR
from rainslope.errors import SectionError
from rainslope.files import atomic
from rainslope.model.site import Site
from rainslope.model.storms import Storm
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.pipeline.workers import in_workers, job_cores
from rainslope.screening.catchment import Catchment, find_catchment
from rainslope.screening.columns import CellColumns
from rainslope.screening.grid import MapGrid, Tile
from rainslope.screening.intervals import Intervals
from rainslope.screening.probability import failure_probability
from rainslope.screening.settings import ScreenSettings
from rainslope.screening.storm import joined_records, screen_storm
from rainslope.screening.thresholds import critical_intensity
from rainslope.stages.screening import ScreenTiles, screen_settings
from rainslope.stages.variants import Variant
from rainslope.store.records import Entry, Record
from stability import PluginError

_RUNS_PER_THRESHOLD = 20
_FEWEST_CELLS_OF_A_CORE = 1000


def screen_tiles(stage: ScreenTiles) -> None:
    site, (part, parts) = Site(stage.settings.site), stage.share
    grid, tasks = MapGrid(site.dtm), []
    tiles = grid.tiles(stage.settings.screening.tile_size)[part::parts]
    for tile in tiles:
        compute = partial(_screen, stage, site, grid, tile, job_cores() // len(tiles))
        file = stage.run.tile_file(tile.name)
        tasks.append(Task(Entry(f"tile {tile.name}"), file.with_suffix(".json"), compute, [file]))
    runs = stage.design.realizations if stage.design else 1
    effort = _RUNS_PER_THRESHOLD if stage.max_intensity else runs
    run_batch(stage, f"screening, {stage.run.title}", tasks, effort, plural="tiles")


def _screen(stage: ScreenTiles, site: Site, grid: MapGrid, tile: Tile, cores: int) -> Record:
    if np.isnan(grid.ground(tile)).all():
        return {"empty": True}
    catchment = find_catchment(site, grid, tile, stage.settings.screening)
    if not catchment.wanted.any():
        return {"empty": True}
    try:
        rasters, record = _on_cores(stage, site, catchment, cores)
    except PluginError as error:
        raise SectionError(str(error)) from error
    kept: dict[str, Any] = {one.quantity: rasters[one.quantity] for one in stage.run.layers()}
    with atomic(stage.run.tile_file(tile.name)) as scratch:
        np.savez(scratch, **kept)
    return record


def _on_cores(
    stage: ScreenTiles, site: Site, catchment: Catchment, cores: int
) -> tuple[dict[str, Array], Record]:
    count = min(cores, int(catchment.wanted.sum()) // _FEWEST_CELLS_OF_A_CORE)
    if count < 2:
        return _rasters(stage, site, catchment)
    parts = [partial(_rasters, stage, site, part) for part in catchment.parts(count)]
    outcomes = sorted(in_workers(parts, count), key=lambda outcome: outcome.number)
    for loss in filter(None, (outcome.loss for outcome in outcomes)):
        raise SectionError(loss)
    rasters, records = zip(*(outcome.value for outcome in outcomes), strict=True)
    joined = {key: np.fmax.reduce([one[key] for one in rasters]) for key in rasters[0]}
    return joined, joined_records(records)


def _rasters(
    stage: ScreenTiles, site: Site, catchment: Catchment
) -> tuple[dict[str, Array], Record]:
    settings = stage.settings
    if stage.max_intensity:
        columns = CellColumns(catchment, settings)
        start, duration = columns.start(settings.initial), stage.run.duration
        quantity = "critical_rain"
        values = critical_intensity(columns, start, duration, stage.max_intensity) * 1000 * HOUR
    else:
        storms = [*stage.inputs["earlier_storms"], *stage.inputs["storm"]]
        intervals = settings.intervals(list(map(Storm.read, storms)))
        if stage.design is None:
            return screen_storm(CellColumns(catchment, settings, intervals.evaporation), intervals)
        quantity, realization = "probability", partial(_realization, stage, intervals)
        values = failure_probability(
            site, catchment, realization, stage.design, stage.draws_bedrock
        )
    unconverged = int(np.isnan(values[catchment.wanted]).sum())
    return {quantity: catchment.on_tile(values)}, {"unconverged": unconverged}


def _realization(
    stage: ScreenTiles, intervals: Intervals, number: int
) -> tuple[ScreenSettings, Intervals]:
    if not (stage.varied and stage.design):
        return stage.settings, intervals
    variant = Variant.of(stage.varied, stage.design.member(number))
    settings = screen_settings(variant.scope)
    return settings, settings.intervals(variant.storms(stage.run.name))


if __name__ == "__main__":
    run_step(screen_tiles)
