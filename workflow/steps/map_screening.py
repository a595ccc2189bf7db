"""Joins the tiles into the screening's maps, and sums them up in screening.json."""

from rainslope.files import read_json, write_json, write_text
from rainslope.pipeline.step import run_step
from rainslope.readers.raster import open_dtm
from rainslope.results.map_files import qgis_style, write_map
from rainslope.results.screened_tiles import ScreenedTiles
from rainslope.results.screening_summary import summary_of
from rainslope.screening.grid import MapGrid
from rainslope.stages.screening import MapScreening
from rainslope.store import layout


def map_screening(stage: MapScreening) -> None:
    grid = MapGrid(open_dtm(stage.terrain))
    runs = [ScreenedTiles(run, grid.tiles(stage.tile_size), stage.tile_jobs) for run in stage.runs]
    for tiles in runs:
        for layer in tiles.run.layers():
            write_map(layer, grid, tiles.rasters(layer.quantity))
            write_text(layer.style, qgis_style(layer))
    inventory = next((read_json(path)["inventory"] for path in stage.inputs["checked"]), None)
    write_json(layout.SCREENING_SUMMARY, summary_of(grid, runs, inventory), indent=1)


if __name__ == "__main__":
    run_step(map_screening)
