"""hazard.gpkg: sections, critical surfaces, seepage faces, thresholds and probabilities."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio.raw
import shapely

from workflow.files import atomic
from workflow.model.section import Array
from workflow.results import (
    PROBABILITY_COLUMNS,
    SUMMARY_COLUMNS,
    THRESHOLD_COLUMNS,
    Row,
    SectionResult,
)
from workflow.store.series import read_series
from workflow.terrain.profile import Profile

_TEXT = {"section", "scenario", "method", "status", "message", "antecedent", "minimum_reached"}
_LAYERS = {
    "sections": ("LineString", SUMMARY_COLUMNS),
    "critical_surfaces": (
        "LineString Z",
        ("section", "scenario", "method", "fs_min", "t_fs_min_h"),
    ),
    "seepage_faces": ("LineString", ("section", "scenario", "t_first_h", "t_last_h")),
    "thresholds": ("LineString", THRESHOLD_COLUMNS),
    "probability": ("LineString", PROBABILITY_COLUMNS),
}
_ALWAYS = ("sections", "critical_surfaces", "seepage_faces")


class Features:
    def __init__(self) -> None:
        self._layers: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _LAYERS}

    def add(self, section: SectionResult) -> None:
        profile = section.section and section.section.profile
        for row in section.rows():
            self._add("sections", section.line, row)
            assessment = section.assessment(row["scenario"], row["method"])
            if profile and assessment and len(surface := assessment.surfaces[assessment.worst]):
                x = _with_bends(profile, surface[:, 0])
                points = np.column_stack([profile.on_map(x), np.interp(x, *surface.T)])
                self._add("critical_surfaces", points, row)
        for scenario in section.results.scenarios:
            if profile and section.seepage_record(scenario)["status"] == "ok":
                self._add_seepage_faces(section, profile, scenario)
        for row in section.threshold_rows():
            self._add("thresholds", section.line, row)
        for row in section.probability_rows():
            self._add("probability", section.line, row)

    def write(self, path: Path, crs: str | None) -> None:
        with atomic(path) as scratch, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            for layer, (geometry_type, columns) in _LAYERS.items():
                features = self._layers[layer]
                if features or layer in _ALWAYS:
                    geometry, *fields = (
                        np.array([f[n] for f in features], float if _is_number(name) else object)
                        for n, name in enumerate((None, *columns))
                    )
                    pyogrio.raw.write(
                        scratch,
                        geometry,
                        fields,
                        columns,
                        layer=layer,
                        driver="GPKG",
                        geometry_type=geometry_type,
                        crs=crs,
                        dataset_options={"VERSION": "1.2"},
                    )

    def _add(self, layer: str, points: Any, row: Row) -> None:
        values = (row.get(column) for column in _LAYERS[layer][1])
        self._layers[layer].append((shapely.LineString(points).wkb, *values))

    def _add_seepage_faces(self, section: SectionResult, profile: Profile, scenario: str) -> None:
        """One feature for each stretch of ground through which water leaves at any time."""
        path = section.files.scenario(scenario).pressure
        times, ends, seeping = read_series(path, "time", "ground_x", "seepage_face")
        changes = np.flatnonzero(np.diff(seeping.any(axis=0), prepend=False, append=False))
        for first, stop in changes.reshape(-1, 2):
            hours = times[seeping[:, first:stop].any(axis=1)] / 3600
            x = _with_bends(profile, np.array([ends[first, 0], ends[stop - 1, 1]]))
            row = {"section": section.name, "scenario": scenario}
            row |= {"t_first_h": hours[0], "t_last_h": hours[-1]}
            self._add("seepage_faces", profile.on_map(x), row)


def _is_number(column: str | None) -> bool:
    return column is not None and column not in _TEXT


def _with_bends(profile: Profile, x: Array) -> Array:
    assert profile.plan is not None
    bends = profile.plan[:, 0]
    return np.sort(np.concatenate([x, bends[(bends > x.min()) & (bends < x.max())]]))
