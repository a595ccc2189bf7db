"""Depths to bedrock from tables, vector files and AGS files."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rainslope.config.inputs import BoreholeFile
from rainslope.errors import InputError
from rainslope.readers.ags import is_ags
from rainslope.readers.hole_depths import read_depths, speaks_of_depth
from rainslope.readers.hole_logs import is_log, read_ags, read_log
from rainslope.readers.points import described, place, read_points, rows_named
from rainslope.readers.raster import Raster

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
    files, logs = zip(*(_read_file(spec, dtm) for spec in specs), strict=True)
    x, y, depth, bound = (
        np.concatenate([getattr(f, k) for f in files]) for k in ("x", "y", "depth", "lower_bound")
    )
    if bound.all():
        cure = "Add holes that do, set `rock` for logs of strata, or give bedrock.depth."
        raise InputError(specs[0].file, "", "no hole reaches rock", cure)
    names, summary, warnings = (
        [s for f in files for s in getattr(f, k)] for k in ("names", "summary", "warnings")
    )
    strata = [line for lines in logs for line in lines]
    return Boreholes(names, x, y, depth, bound, summary + strata, warnings)


def _read_file(spec: BoreholeFile, dtm: Raster) -> tuple[Boreholes, list[str]]:
    """The holes, and the stratum that was chosen in each."""
    depths = None
    if is_ags(spec.file):
        points, labels, depths = read_ags(spec)
    else:
        points = read_points(spec, [spec.depth or spec.level or speaks_of_depth, spec.name])
        named = points.table.find("name", spec.name, "name")
        labels = [""] * len(points.xy) if named is None else points.table.texts(named)
        if is_log(spec, points, labels):
            points, labels, depths = read_log(spec, points, labels)
    if np.isnan(points.xy).any(axis=1).all():
        raise InputError(spec.file, "", "no hole has a position", "Add them, or set `x` and `y`.")
    table, (xy, outside) = points.table, place(points, dtm)
    if depths is None:
        for key in spec.given("rock", "rock_thickness"):
            table.warnings += [f"{spec.file.name}: `{key}` is not used, as it has no strata."]
        heights = np.full(len(xy), np.nan)
        heights[outside == 0] = dtm.sample(*xy[outside == 0].T)
        depths = read_depths(spec, table, heights)

    depth, bound = depths.depth, depths.lower_bound
    blank = np.isnan(depth) | np.isnan(points.xy).any(axis=1)
    far = ~(outside <= _NEAR) & ~blank
    kept = ~blank & ~far
    if not kept.any():
        raise InputError(spec.file, "", "no row has both a position and a depth", "Check `depth`.")
    remarks = {
        "have no depth or position and are left out": blank,
        "lie over 2 km off the DTM and are left out; check their coordinates": far,
        "lie just off the DTM and are used": (outside > 0) & kept,
    }
    warnings = [
        f"{spec.file.name}: {rows_named(table, rows)} {words}."
        for words, rows in remarks.items()
        if rows.any()
    ]
    rows = np.flatnonzero(kept)
    names = [labels[row] or f"row {table.lines[row]}" for row in rows]
    used = table.without(blank, "no depth or position").without(far[~blank], "far off the DTM")
    summary = [
        f"{described(points)}, {depths.origin}",
        f"{kept.sum()} holes, {depth[kept].min():.2f} to {depth[kept].max():.2f} m deep; "
        f"{bound[kept].sum()} stopped above rock and are lower bounds",
        used.account.of_rows(len(names)),
        *depths.accounts,
    ]
    strata = [f"{labels[row]}: {depths.reasons[row]}" for row in rows if depths.reasons]
    warnings += [*table.warnings, *depths.warnings]
    return Boreholes(
        names, xy[kept, 0], xy[kept, 1], depth[kept], bound[kept], summary, warnings
    ), strata
