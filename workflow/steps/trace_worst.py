"""Traces fall lines through the distinct places with the screening's lowest FS."""

from rainslope.files import write_json
from rainslope.pipeline.step import run_step
from rainslope.readers.raster import open_dtm
from rainslope.screening.grid import MapGrid
from rainslope.screening.worst import worst_lines
from rainslope.stages.screening import TraceWorst


def trace_worst(stage: TraceWorst) -> None:
    grid = MapGrid(open_dtm(stage.terrain))
    lines = worst_lines(grid, stage.inputs["maps"], stage.worst, stage.channel_area)
    write_json(stage.outputs[0], {name: line.tolist() for name, line in lines.items()})


if __name__ == "__main__":
    run_step(trace_worst)
