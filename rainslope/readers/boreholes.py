"""Depths to bedrock from tables, vector files and AGS4."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rainslope.config.inputs import BoreholeFile
from rainslope.errors import InputError
from rainslope.readers.headers import LENGTHS
from rainslope.readers.points import described, place, read_points, rows_named
from rainslope.readers.raster import Raster

_DEEPEST = 300.0
_DEEP_MEDIAN = 40.0
# Holes this far outside the DTM still tell of its edge; farther ones are mistakes or another site.
_NEAR = 2000.0


@dataclass(frozen=True)
class Boreholes:
    names: list[str]
    x: np.ndarray
    y: np.ndarray
    depth: np.ndarray
    lower_bound: np.ndarray
    summary: list[str]
    warnings: list[str]


def read_boreholes(specs: Sequence[BoreholeFile], dtm: Raster) -> Boreholes:
    files = [_read_file(spec, dtm) for spec in specs]
    x, y, depth, bound = (
        np.concatenate([getattr(f, k) for f in files]) for k in ("x", "y", "depth", "lower_bound")
    )
    if bound.all():
        cure = "Add holes that do, set `rock` for AGS4, or give bedrock.depth."
        raise InputError(specs[0].file, "", "no hole reaches rock", cure)
    names, summary, warnings = (
        [s for f in files for s in getattr(f, k)] for k in ("names", "summary", "warnings")
    )
    return Boreholes(names, x, y, depth, bound, summary, warnings)


def _read_file(spec: BoreholeFile, dtm: Raster) -> Boreholes:
    if spec.file.suffix.lower() == ".ags":
        from rainslope.readers.ags import read_ags

        points = read_ags(spec)
    else:
        points = read_points(spec, [spec.depth, spec.name])
    table, (xy, outside) = points.table, place(points, dtm)
    column = table.require("depth", spec.depth, "depth")
    cells = table.cells(column)
    bound = np.array([str(cell).startswith((">", "≥")) for cell in cells])
    stated = table.unit(column, spec.unit)
    unit = stated or "m"
    if unit not in LENGTHS:
        raise InputError(spec.file, "", f"'{table.header[column]}' is not a depth", "Set `depth`.")
    bare = [
        re.sub(rf"^[>≥= ]+|(?<=\d) ?{unit}$", "", c) if isinstance(c, str) else c for c in cells
    ]
    depth = table.numbers(column, bare) * LENGTHS[unit]
    if (reached := table.find("reached_rock", spec.reached_rock, "reached_rock")) is not None:
        bound |= ~table.flags(reached)
    for row in np.flatnonzero((depth < 0) | (depth > _DEEPEST))[:1]:
        cure = "Give the depth below ground, positive down, and set `unit` if it is not m."
        raise table.error(row, column, f"{depth[row]:g} m cannot be a depth to rock", cure)

    warnings = []
    blank, far = np.isnan(depth) | np.isnan(points.xy).any(axis=1), ~(outside <= _NEAR)
    remarks = {
        "have no depth or position and are left out": blank,
        "lie over 2 km off the DTM and are left out; check their coordinates": far & ~blank,
        "lie just off the DTM and are used": (outside > 0) & ~far & ~blank,
    }
    warnings += [
        f"{spec.file.name}: {rows_named(table, rows)} {words}."
        for words, rows in remarks.items()
        if rows.any()
    ]
    kept = ~blank & ~far
    if not kept.any():
        raise InputError(spec.file, "", "no row has both a position and a depth", "Check `depth`.")
    if not stated and np.median(depth[kept]) > _DEEP_MEDIAN:
        problem = f"its median depth of {np.median(depth[kept]):g} may be in cm, or an elevation"
        raise InputError(spec.file, "", problem, "Set `unit`, or `depth` to the right column.")
    named = table.find("name", spec.name, "name")
    labels = [""] * len(depth) if named is None else table.cells(named)
    names = [str(labels[row]) or f"row {table.rows[row][0]}" for row in np.flatnonzero(kept)]
    summary = [
        f"{described(points)}, depth from '{table.header[column]}' in {unit}",
        f"{kept.sum()} holes, {depth[kept].min():.2f} to {depth[kept].max():.2f} m deep; "
        f"{bound[kept].sum()} stopped above rock and are lower bounds",
    ]
    return Boreholes(names, xy[kept, 0], xy[kept, 1], depth[kept], bound[kept], summary, warnings)
