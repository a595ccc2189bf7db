"""Kriges the depth to bedrock."""

from collections.abc import Iterator
from typing import Self

from rainslope.config.geometry import Variogram
from rainslope.config.inputs import BoreholeFile, Terrain
from rainslope.datasets import dataset_files
from rainslope.stages.base import BOTH, Stage
from rainslope.stages.scope import Scope
from rainslope.store import layout


class KrigeBedrock(Stage):
    rule, commands = "krige_bedrock", BOTH

    terrain: Terrain
    boreholes: list[BoreholeFile]
    variogram: Variogram
    cell_size: float | None

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        bedrock, terrain = scope.study.bedrock, scope.study.terrain
        if terrain and bedrock and bedrock.boreholes:
            holes = dataset_files(table.file for table in bedrock.boreholes)
            yield cls(
                inputs={"dtm": scope.dtm, "boreholes": holes},
                results=[layout.BEDROCK_MODEL, layout.BEDROCK_RASTER],
                terrain=terrain,
                boreholes=bedrock.boreholes,
                variogram=bedrock.variogram,
                cell_size=bedrock.cell_size,
            )
