"""A landslide inventory."""

from dataclasses import dataclass

import numpy as np

from rainslope.config.inputs import PointTable
from rainslope.readers.points import described, place, read_points, rows_named
from rainslope.readers.raster import Raster


@dataclass(frozen=True)
class Inventory:
    x: np.ndarray
    y: np.ndarray
    landslide: np.ndarray
    summary: list[str]
    warnings: list[str]


def read_inventory(spec: PointTable, dtm: Raster) -> Inventory:
    points = read_points(spec, [spec.landslide])
    table, (xy, outside) = points.table, place(points, dtm)
    column = table.find("landslide", spec.landslide, "landslide")
    slid = np.ones(len(xy), bool) if column is None else table.flags(column)
    kept = outside == 0
    off = f"{spec.file.name}: {rows_named(table, ~kept)} are off the DTM and left out."
    summary = (
        f"{described(points)}; {slid[kept].sum()} landslides, {(~slid[kept]).sum()} stable points"
    )
    return Inventory(xy[kept, 0], xy[kept, 1], slid[kept], [summary], [] if kept.all() else [off])
