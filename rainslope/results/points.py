"""Pressure, water content and FS through time at a point of a section, or in a cell."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

import seepage
import stability
from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.model.history import windows_of
from rainslope.model.probes import Probe
from rainslope.model.site import Site
from rainslope.model.slope import SlopeModel, SlopeSettings
from rainslope.model.storms import Storm
from rainslope.results.stored import SectionResult
from rainslope.screening.catchment import catchments_of
from rainslope.screening.columns import CellColumns
from rainslope.screening.settings import ScreenSettings
from rainslope.store.meshes import read_mesh
from rainslope.store.records import Record
from rainslope.store.series import read_series

Series = dict[str, Array]  # `time` in s, and columns of points.csv


def on_section(result: SectionResult, scenario: str, settings: SlopeSettings, at: Record) -> Series:
    assessed = result.assessment(scenario, settings.stability.method[0].title)
    if result.section is None or assessed is None:
        raise SectionError("its section has no result")
    mesh = seepage.Mesh(**read_mesh(result.files.mesh))
    model = SlopeModel(result.name, result.section, mesh, settings)
    probe = Probe(result.section, model.layers, mesh, at["distance"], at["depth"])
    heads, fs = np.zeros((2, len(assessed.times)))
    for window in windows_of(model, len(heads)):
        (on_edges,) = read_series(
            result.files.scenario(scenario).pressure, "pressure_head", at=window
        )
        heads[window] = probe.pressure_head(on_edges)
        fs[window] = _fs_under(model, model.slope(assessed.times[window], on_edges), at["distance"])
    holds = [len(s) and s[:, 0].min() <= at["distance"] <= s[:, 0].max() for s in assessed.surfaces]
    soils = [settings.laws[name].build() for name in model.layers.soils]
    return {
        "time": assessed.times,
        "pressure_head_m": heads,
        "water_content": probe.water_content(soils, heads),
        "fs": np.where(holds, assessed.fs, np.maximum(fs, assessed.fs)),
        "section_fs": assessed.fs,
    }


def _fs_under(model: SlopeModel, slope: stability.Slope, x: float) -> Array:
    """The usual search is close under a station only at its worst time, so it gets its own."""
    result = model.analyse_within(slope, model.search)
    fs = result.fs_along[:, np.abs(result.stations - x).argmin()]
    first, last = slope.ground[[0, -1], 0]
    for sides in (((first, x), (x, last)), ((x, last), (first, x))):
        limits = zip(sides, (model.search.entry, model.search.exit), strict=True)
        entry, exit_ = ((max(a[0], (b or a)[0]), min(a[1], (b or a)[1])) for a, b in limits)
        if model.search.shapes and entry[0] < entry[1] and exit_[0] < exit_[1]:
            search = replace(model.search, entry=entry, exit=exit_, surfaces=(), effort=0.999)
            with suppress(SectionError):  # nothing may slide that way
                fs = np.minimum(fs, model.analyse_within(slope, search).fs)
    return fs


def in_cell(settings: ScreenSettings, storms: list[Storm], at: Record) -> Series:
    """The last of the storms is the scenario's."""
    x, y = np.array([at["at"]]).T
    catchment, _, (cell,) = next(catchments_of(Site(settings.site), settings.screening, x, y))
    intervals, limits = settings.intervals(storms), {"min_depth", "max_depth"}
    found = []
    for own in (settings, settings.model_copy(update=dict.fromkeys(limits, at["depth"]))):
        columns = CellColumns(catchment, own, intervals.evaporation)
        state = columns.before(intervals)
        blocks = list(columns.through(state, intervals, catchment.wanted))
        if state.failed[cell]:
            raise SectionError("its cell did not converge")
        found.append((columns, [block for _, block in blocks]))
    (columns, planes), (_, at_depth) = found
    heads = np.concatenate([block.pressure_head[0, 0] for block in at_depth]).astype(float)
    layer = settings.strata[columns.zones[columns.zone[cell]]][at_depth[0].layer[0, 0]]
    return {
        "time": np.concatenate([times for times, _ in blocks]),
        "pressure_head_m": heads,
        "water_content": settings.laws[layer.name].build().water_content(heads.clip(max=0)),
        "fs": np.concatenate([columns.fs(block)[0].min(axis=0) for block in planes]),
    }
