"""The infinite slope, applied to each column of a section."""

import numpy as np

from stability import diagnosis
from stability import layout as at
from stability.blocks import time_blocks
from stability.checks import Array
from stability.evaluation import Evaluator
from stability.layout import FieldTables, SectionTables
from stability.loaded import LoadedMethod
from stability.methods import Janbu
from stability.minima import Minima, stations_of
from stability.model import Slope
from stability.result import Result
from stability.section import build_section, origin_of
from stability.surfaces import Search

_DEPTHS = 12
_ROWS_AT_ONCE = 20_000


def analyse_columns(slope: Slope, search: Search) -> Result:
    """One slice in equilibrium by itself is the infinite slope, so Janbu's kernel serves."""
    origin = origin_of(slope)
    section = build_section(slope, search.min_depth)._replace(crack_depth=0.0, crack_water=0.0)
    janbu = LoadedMethod("janbu", Janbu(), built_in=True)
    fs, along, surfaces = [], [], []
    for block, field in time_blocks(slope, section):
        evaluator = Evaluator(section, field, janbu, search.slices)
        minima = Minima(evaluator)
        rows, extents = _planes(section, field, search, origin[0])
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            minima.add(rows[start : start + _ROWS_AT_ONCE], extents[start : start + _ROWS_AT_ONCE])
        diagnosis.require_answer(minima, True, slope.times[block])
        fs.append(minima.fs)
        along.append(minima.fs_along())
        surfaces += [None if row is None else _drawn(section, row) + origin for row in minima.rows]
    warnings = diagnosis.slope_warnings(slope, section, searched=True)
    unused = [key for key in ("surfaces", "min_length", "max_length") if getattr(search, key)]
    unused += ["tension_crack"] if slope.tension_crack else []
    if unused:
        warnings.append(f"the infinite slope has no ends, so it ignores {', '.join(unused)}")
    stations = minima.stations + origin[0]
    return Result(
        slope.times, np.concatenate(fs), surfaces, stations, np.concatenate(along), {}, (*warnings,)
    )


def _planes(
    section: SectionTables, field: FieldTables, search: Search, origin_x: float
) -> tuple[Array, Array]:
    """Rows for the depths to try in each column, and their extents along x."""
    edges = np.union1d(section.x, stations_of(section.x[-1]))
    extents = np.column_stack([edges[:-1], edges[1:]])[np.diff(edges) > 1e-3]
    spans = np.array([span for span in (search.entry, search.exit) if span]) - origin_x
    if len(spans):
        extents = extents[(extents[:, 1] > spans.min()) & (extents[:, 0] < spans.max())]
    x = extents.mean(axis=1)
    lines = np.array([np.interp(x, section.x, line) for line in section.lines])
    bottoms = (lines[0] - lines[1:]).T
    cover = bottoms[:, -1:]
    deepest = np.minimum(cover, search.max_depth or np.inf)
    least = max(search.min_depth, 1e-3)
    # FS has its minima where strength or pressure changes abruptly: try each such depth.
    depths = [least + (deepest - least) * np.linspace(0, 1, _DEPTHS), bottoms, bottoms + 1e-4]
    depths.append(np.full_like(cover, section.root_depth + 1e-4))
    if len(field.x):
        depths.append(cover * field.levels[np.searchsorted(field.x, x).clip(0, len(field.x) - 1)])
    depth = np.hstack(depths)
    column, level = np.nonzero((depth > least - 1e-9) & (depth < deepest + 1e-9))
    rows = np.zeros((len(column), at.SHAPE))
    rows[:, at.KIND], rows[:, at.SIDE] = at.COLUMN, 1
    rows[:, at.FLOOR_DEPTH] = depth[column, level]
    rows[:, at.LEFT], rows[:, at.RIGHT] = x[column] - 1e-5, x[column] + 1e-5
    return rows, extents[column]


def _drawn(section: SectionTables, row: Array) -> Array:
    """A short block about the column, for the figures."""
    depth = row[at.FLOOR_DEPTH]
    x = np.clip(row[at.LEFT] + depth * np.array([-1.001, -1, 0, 1, 1.001]), 0, section.x[-1])
    ground, rock = (np.interp(x, section.x, line) for line in section.lines[[0, -1]])
    return np.column_stack([x, np.maximum(ground - depth * np.array([0, 1, 1, 1, 0]), rock)])
