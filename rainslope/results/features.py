"""Results on the map: the layers of hazard.gpkg, and the GeoDataFrames of the Python API."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyogrio
from shapely import LineString

from rainslope.arrays import Array
from rainslope.files import atomic
from rainslope.results.stored import SectionResult, StoredRun
from rainslope.store import layout
from rainslope.store.records import Record
from rainslope.store.series import read_series
from rainslope.store.tables import TEXT_COLUMNS
from rainslope.terrain.profile import Profile

_SURFACE_COLUMNS = ("section", "scenario", "method", "fs_min", "t_fs_min_h", "design")
_FACE_COLUMNS = ("section", "scenario", "t_first_h", "t_last_h", "design")


def write_hazard_layers(run: StoredRun, path: Path, crs: str | None) -> None:
    lines = {name: LineString(line) for name, line in run.inputs["lines"].items()}
    surfaces = [row for one in run.sections(None) if one.name in lines for row in _surfaces(one)]
    faces = [row for one in run.sections(None) if one.name in lines for row in _seepage_faces(one)]
    on_lines = {
        "sections": run.summary,
        "thresholds": run.thresholds,
        "probability": run.probability,
    }
    layers = {
        name: table.assign(geometry=table.section.map(lines)).dropna(subset="geometry")
        for name, table in on_lines.items()
    }
    layers = {
        "sections": layers.pop("sections"),
        "critical_surfaces": _table(surfaces, _SURFACE_COLUMNS, "geometry"),
        "seepage_faces": _table(faces, _FACE_COLUMNS, "geometry"),
        **{name: table for name, table in layers.items() if len(table)},
    }
    with atomic(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        for name, table in layers.items():
            geopandas.GeoDataFrame(table, geometry="geometry", crs=crs).to_file(
                scratch,
                layer=name,
                driver="GPKG",
                index=False,
                geometry_type="LineString Z" if name == "critical_surfaces" else "LineString",
                dataset_options={"VERSION": "1.2"},
            )


def section_frame(run: StoredRun) -> geopandas.GeoDataFrame:
    lines = {name: LineString(line) for name, line in run.inputs["lines"].items()}
    cut = ((one, one.section) for one in run.sections(None) if one.section)
    grounds = {(one.name, one.design): LineString(its.profile.ground) for one, its in cut}
    keys = list(zip(run.summary.section, run.summary.design, strict=True))
    on_map, in_section = [lines.get(name) for name, _ in keys], list(map(grounds.get, keys))
    return _frame(run, run.summary.assign(geometry=on_map, in_section=in_section))


def surface_frame(run: StoredRun) -> geopandas.GeoDataFrame:
    rows = [row for section in run.sections(None) for row in _surfaces(section)]
    return _frame(run, _table(rows, _SURFACE_COLUMNS, "geometry", "in_section"))


def _frame(run: StoredRun, table: pd.DataFrame) -> geopandas.GeoDataFrame:
    table["in_section"] = geopandas.GeoSeries(table.in_section)
    if not run.inputs["lines"]:
        return geopandas.GeoDataFrame(table.assign(geometry=table.in_section), geometry="geometry")
    maps = run.out / layout.HAZARD
    crs = pyogrio.read_info(maps, layer="sections")["crs"] if maps.exists() else None
    return geopandas.GeoDataFrame(table, geometry="geometry", crs=crs)


def _table(rows: list[Record], columns: Sequence[str], *shapes: str) -> pd.DataFrame:
    numbers = {name: float for name in columns if name not in TEXT_COLUMNS}
    return pd.DataFrame(rows, columns=[*columns, *shapes]).astype(numbers)


def _surfaces(result: SectionResult) -> Iterator[Record]:
    for row in result.summary:
        assessment = result.assessment(row["scenario"], row["method"])
        if result.section and assessment and len(surface := assessment.surfaces[assessment.worst]):
            profile, on_map = result.section.profile, None
            if profile.plan is not None:
                x = _with_bends(profile, surface[:, 0])
                on_map = LineString(np.column_stack([profile.on_map(x), np.interp(x, *surface.T)]))
            yield row | {"geometry": on_map, "in_section": LineString(surface)}


def _seepage_faces(result: SectionResult) -> Iterator[Record]:
    """One for each stretch of ground through which water leaves at any time."""
    for scenario in filter(result.is_solved, result.run.scenarios):
        assert result.section is not None
        profile, path = result.section.profile, result.files.scenario(scenario).pressure
        times, ends, seeping = read_series(path, "time", "ground_x", "seepage_face")
        changes = np.flatnonzero(np.diff(seeping.any(axis=0), prepend=False, append=False))
        for first, stop in changes.reshape(-1, 2):
            hours = times[seeping[:, first:stop].any(axis=1)] / 3600
            x = _with_bends(profile, np.array([ends[first, 0], ends[stop - 1, 1]]))
            values = (result.name, scenario, hours[0], hours[-1], result.design)
            row = dict(zip(_FACE_COLUMNS, values, strict=True))
            yield row | {"geometry": LineString(profile.on_map(x))}


def _with_bends(profile: Profile, x: Array) -> Array:
    assert profile.plan is not None
    bends = profile.plan[:, 0]
    return np.sort(np.concatenate([x, bends[(bends > x.min()) & (bends < x.max())]]))
