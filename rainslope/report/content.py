"""Gathers what the page shows, and draws its figures."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from rainslope.arrays import Array
from rainslope.config.designs import BASE
from rainslope.config.inputs import Terrain
from rainslope.config.units import HOUR, METRES_PER_SECOND, parse_quantity
from rainslope.files import read_json
from rainslope.model.instruments import Instrument
from rainslope.notices import kind_of
from rainslope.report import analysis_figures
from rainslope.report.assumptions import assumptions
from rainslope.report.calculation import soil_rows
from rainslope.report.section_view import gauge_of
from rainslope.report.sections_part import SectionsPart
from rainslope.report.sensor_figure import compare
from rainslope.results.gathering import section_in_design
from rainslope.results.stored import SectionResult, StoredRun, as_records
from rainslope.store import layout
from rainslope.store.layout import slug
from rainslope.store.records import Record

if TYPE_CHECKING:
    from rainslope.report.screening import ScreeningPart

_MOST_MAPS = 12

Drawing = Callable[[], Figure]


def _of_base(rows: list[Record]) -> list[Record]:
    return [row for row in rows if row["design"] == BASE]


class Content:
    """`show` gets each figure's name and the function that draws it, and returns its address."""

    def __init__(self, run: StoredRun, show: Callable[[str, Drawing], str]) -> None:
        self.run, self.show, self.config = run, show, run.config
        self.sections: dict[str, SectionResult] = {}
        self.rows: list[Record] = []
        self.thresholds: list[Record] = []
        self.probabilities: list[Record] = []
        for section in run.sections(design=None):
            self.rows += section.rows()
            self.thresholds += section.threshold_rows()
            self.probabilities += (row | {"history": None} for row in section.probability_rows())
            if section.design == BASE:
                self.sections[section.name] = replace(section)  # without the records it has read
        assessed = (row for row in _of_base(self.rows) if row["status"] == "ok")
        self.ranked = sorted(assessed, key=lambda row: row["fs_min"])
        self.refined = as_records(run.refinement)
        self.probabilities.sort(key=lambda row: -(row["probability"] or 0))
        self.order = list(dict.fromkeys(row["section"] for row in self.ranked))
        self.count = self.config["output"]["report_sections"]

    @classmethod
    def drawings(cls, run: StoredRun) -> dict[str, Drawing]:
        """Every figure of the page, not yet drawn."""
        found: dict[str, Drawing] = {}

        def keep(name: str, draw: Drawing) -> str:
            found[name] = draw
            return name

        cls(run, keep)._figures()
        return found

    def _figures(self) -> dict[str, Any]:
        part = SectionsPart(self.run, self.show, self.rows, self.order[: self.count])
        return {
            "comparison": part.comparison(),
            **self._maps(),
            "screening": self._screening and self._screening.figures(),
            "views": list(part.views()),
            "sensors": list(self._sensors()),
            "threshold_figures": list(self._threshold_figures()),
            "probability_figures": list(self._probability_figures()),
            "scores": list(self._scores()),
        }

    def for_page(self) -> dict[str, Any]:
        extras, figures = self.thresholds + self.probabilities + self.refined, self._figures()
        views = reversed(list(enumerate(figures["views"])))
        pictured = {view["row"]["section"]: position for position, view in views}
        return {
            "title": self.config["title"] or "Slope stability under rain",
            "has_designs": len(self.run.designs) > 1,
            "soils": soil_rows(self.run),
            "section_count": len(self.sections),
            "failing_sections": len({row["section"] for row in self.ranked if row["fs_min"] <= 1}),
            "unstable_sections": len({r["section"] for r in self.ranked if r["fs_initial"] <= 1}),
            "unfinished_sections": len(
                {r["section"] for r in self.ranked if r["minimum_reached"] == "no"}
            ),
            "rows": self.rows,
            "ranked": self.ranked,
            "worst": self._worst(),
            "worst_without_suction": min(
                (row for row in self.ranked if row["fs_min_no_suction"] is not None),
                key=lambda row: row["fs_min_no_suction"],
                default=None,
            ),
            "failed": [row for row in self.rows + extras if row["status"] == "failed"],
            "warnings": self.run.provenance["warnings"],
            "section_warnings": self._grouped_warnings(),
            "thresholds": self.thresholds,
            "probabilities": self.probabilities,
            "refinement": self.refined,
            "understood": self.run.inputs["understood"],
            "assumptions": assumptions(self.config, self.run.provenance.get("designs", {})),
            "provenance": self.run.provenance,
            "map_method": self.run.methods[0],
            "map": self._screening and self._screening.map_data(self.ranked, pictured),
            **figures,
        }

    @cached_property
    def _lines(self) -> dict[str, Array]:
        return {name: s.line for name, s in self.sections.items() if s.line is not None}

    @cached_property
    def _screening(self) -> "ScreeningPart | None":
        if self.run.screening is None:
            return None
        from rainslope.report.screening import ScreeningPart

        return ScreeningPart(self.run, self._lines, self.show)

    def _worst(self) -> Record | None:
        if not self.ranked:
            return None
        row = dict(self.ranked[0])
        keys = ("section", "scenario", "method", "design")
        repeated = (one for one in self.refined if all(one[key] == row[key] for key in keys))
        row["refined"] = next((one for one in repeated if one["status"] == "ok"), None)
        result, start = self.sections[row["section"]], self.run.storm(row["scenario"]).start
        assessment = result.assessment(row["scenario"], row["method"])
        if assessment and result.section and len(surface := assessment.surfaces[assessment.worst]):
            row["span"] = surface[[0, -1], 0].tolist()
            if result.line is not None:
                row["place"] = result.section.profile.on_map(surface[:, 0]).mean(axis=0).tolist()
            if start:
                moment = datetime.fromisoformat(start) + timedelta(hours=row["t_fs_min_h"])
                row["date"] = f"{moment:%Y-%m-%d %H:%M}"
        return row

    def _grouped_warnings(self) -> list[dict[str, str]]:
        """Warnings that differ only in their numbers, each with the sections that have it."""
        groups: dict[str, dict[str, str]] = {}
        rows = sorted(self.rows, key=lambda row: (row["design"] != BASE, row["fs_min"] or 0))
        notes = [(section_in_design(row), text) for row in rows for text in row["warnings"]]
        for analysis, rows in (
            ("thresholds", self.thresholds),
            ("probability", self.probabilities),
        ):
            notes += [
                (section_in_design(r), f"{analysis}: {w}") for r in rows for w in r["warnings"]
            ]
        for section, text in notes:
            groups.setdefault(kind_of(text), {}).setdefault(section, text)
        return list(groups.values())

    def _sensors(self) -> Iterator[dict[str, Any]]:
        for name, sensor in self.run.inputs["piezometers"].items():
            result = self.run.section(sensor["section"])
            for scenario in filter(result.is_solved, sensor["measured"]):
                shown = asdict(Instrument.of(sensor)) | {"name": name, "scenario": scenario}
                if both := compare(result, scenario, sensor):
                    figure, misfit = f"piezometer.{slug(name)}.{slug(scenario)}", both.misfit
                    shown["image"] = self.show(figure, both.figure)
                    shown |= {"rms": np.sqrt(np.mean(misfit**2)), "bias": misfit.mean()}
                yield shown

    def _threshold_figures(self) -> Iterator[tuple[str, str]]:
        solved = [row for row in _of_base(self.thresholds) if row["status"] != "failed"]
        found = {row["section"] for row in solved}
        for name in [name for name in self.order if name in found][: self.count]:
            rows = [row for row in solved if row["section"] == name]
            gauges = {s: g for s in self.run.scenarios if (g := gauge_of(self.sections[name], s))}
            most = parse_quantity(self.config["thresholds"]["max_intensity"], METRES_PER_SECOND, "")
            draw = partial(analysis_figures.threshold_figure, rows, gauges, most * 1000 * HOUR)
            yield name, self.show(f"thresholds.{slug(name)}", draw)

    def _probability_figures(self) -> Iterator[tuple[Record, str]]:
        solved = [row for row in _of_base(self.probabilities) if row["status"] == "ok"]
        for chosen in solved[: self.count]:
            for row in self.sections[chosen["section"]].probability_rows():
                if row["scenario"] == chosen["scenario"]:
                    name = f"probability.{slug(row['section'])}.{slug(row['scenario'])}"
                    rain_hours = self.run.storm(row["scenario"]).rain_ends / HOUR
                    yield (
                        row,
                        self.show(
                            name, partial(analysis_figures.probability_figure, row, rain_hours)
                        ),
                    )

    def _scores(self) -> Iterator[dict[str, Any]]:
        path = self.run.out / layout.SCORES
        if self.config["inventory"] and path.exists() and not self.run.screening:
            for scenario, scores in read_json(path).items():
                image = self.show(
                    f"roc.{slug(scenario)}", partial(analysis_figures.roc_figure, scores)
                )
                yield scores | {"scenario": scenario, "image": image}

    def _maps(self) -> dict[str, Any]:
        lines, out, bedrock = self._lines, self.run.out, self.run.bedrock
        worst_first = dict.fromkeys(
            [*(row["scenario"] for row in self.ranked), *self.run.scenarios]
        )
        mapped = [name for name in worst_first if lines and (out / layout.fs_raster(name)).exists()]
        if self.run.screening and not self.config["sections"]["auto"]:
            mapped = []  # a few lines show better on the screening's map
        kriged = bedrock and (out / layout.BEDROCK_RASTER).exists()
        shown: dict[str, Any] = {"maps": []}
        if not mapped and not kriged:
            return shown
        from rainslope.report import map_figures

        raster = out / (layout.fs_raster(mapped[0]) if mapped else layout.BEDROCK_RASTER)
        basemap = map_figures.Basemap.of(
            Terrain.model_validate(self.config["terrain"]), raster, lines
        )
        for scenario in mapped[:_MOST_MAPS]:
            key = (scenario, self.run.methods[0])
            rows = [row for row in _of_base(self.rows) if (row["scenario"], row["method"]) == key]
            failed = {row["section"] for row in rows if row["status"] != "ok"}
            fails = any(row["t_failure_h"] is not None for row in rows)
            failure = out / layout.failure_time_raster(scenario) if fails else None
            fs, named = out / layout.fs_raster(scenario), self.order[: self.count]
            draw = partial(map_figures.hazard_figure, basemap, fs, failure, failed, named)
            shown["maps"].append((scenario, self.show(f"map.{slug(scenario)}", draw)))
        if bedrock and kriged:
            draw = partial(
                map_figures.bedrock_figure, basemap, out / layout.BEDROCK_RASTER, bedrock
            )
            shown["bedrock"] = bedrock["diagnostics"] | {"image": self.show("bedrock", draw)}
        return shown
