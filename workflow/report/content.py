"""Gathers what the page shows, and draws its figures."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from workflow.files import read_json
from workflow.notices import kind_of
from workflow.report import analysis_figures, section_figures
from workflow.report.assumptions import assumptions
from workflow.report.gallery import Gallery
from workflow.report.section_view import SectionView, gauge_of
from workflow.results import Results, Row, SectionResult
from workflow.schema.units import HOUR, METRES_PER_SECOND, parse_quantity
from workflow.store import layout
from workflow.store.layout import slug

_MOST_VIEWS = 24
_MOST_MAPS = 12


class Content:
    def __init__(self, results: Results, gallery: Gallery) -> None:
        self.results, self.gallery, self.config = results, gallery, results.config
        self.sections: dict[str, SectionResult] = {}
        self.rows: list[Row] = []
        self.thresholds: list[Row] = []
        self.probabilities: list[Row] = []
        for section in results.sections():
            self.rows += section.rows()
            self.thresholds += section.threshold_rows()
            self.probabilities += (row | {"history": None} for row in section.probability_rows())
            self.sections[section.name] = replace(section)  # without the records that it has read
        self.ranked = sorted(
            (r for r in self.rows if r["status"] == "ok"), key=lambda r: r["fs_min"]
        )
        self.order = list(dict.fromkeys(row["section"] for row in self.ranked))
        self.count = self.config["output"]["report_sections"]

    def for_page(self) -> dict[str, Any]:
        extras = self.thresholds + self.probabilities
        self.probabilities.sort(key=lambda row: -(row["probability"] or 0))
        return {
            "title": self.config["title"] or "Slope stability under rain",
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
            "warnings": self.results.warnings,
            "section_warnings": self._grouped_warnings(),
            "views": list(self._views()),
            "piezometers": list(self._piezometers()),
            "thresholds": self.thresholds,
            "threshold_figures": list(self._threshold_figures()),
            "probabilities": self.probabilities,
            "probability_figures": list(self._probability_figures()),
            "scores": list(self._scores()),
            "understood": self.results.settings["understood"],
            "assumptions": assumptions(self.config),
            "provenance": read_json(self.results.out / layout.PROVENANCE),
            "map_method": self.results.methods[0],
            **self._maps(),
        }

    def _worst(self) -> Row | None:
        if not self.ranked:
            return None
        row = dict(self.ranked[0])
        result, start = self.sections[row["section"]], self.results.storm(row["scenario"])["start"]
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
        failed = [row for row in self.rows if row["status"] != "ok"]
        notes = [(row["section"], text) for row in self.ranked + failed for text in row["warnings"]]
        for analysis, rows in (
            ("thresholds", self.thresholds),
            ("probability", self.probabilities),
        ):
            notes += [(r["section"], f"{analysis}: {text}") for r in rows for text in r["warnings"]]
        for section, text in notes:
            groups.setdefault(kind_of(text), {}).setdefault(section, text)
        return list(groups.values())

    def _views(self) -> Iterator[dict[str, Any]]:
        chosen = self.order[: self.count]
        pairs: dict[tuple[str, str], Row] = {}
        for row in self.ranked:
            if row["section"] in chosen:
                pairs.setdefault((row["section"], row["scenario"]), row)
        for (name, scenario), row in list(pairs.items())[: max(_MOST_VIEWS, self.count)]:
            view = SectionView.of(self.sections[name], scenario, row["method"])
            drawn = section_figures.section_figure(view, f"{name:.40}, {scenario:.40}")
            image = self.gallery.add(f"section.{slug(name)}.{slug(scenario)}", drawn)
            yield {"row": row, "image": image, "data": view.for_page()}

    def _piezometers(self) -> Iterator[dict[str, Any]]:
        for name, piezometer in self.results.settings["piezometers"].items():
            result = self.sections[piezometer["section"]]
            for scenario in piezometer["measured"]:
                if result.seepage_record(scenario)["status"] != "ok":
                    continue
                shown = piezometer | {"name": name, "scenario": scenario}
                if compared := section_figures.piezometer_figure(result, scenario, piezometer):
                    image = self.gallery.add(
                        f"piezometer.{slug(name)}.{slug(scenario)}", compared[0]
                    )
                    shown |= {"image": image, "rms": compared[1], "bias": compared[2]}
                yield shown

    def _threshold_figures(self) -> Iterator[tuple[str, str]]:
        found = {row["section"] for row in self.thresholds if row["status"] != "failed"}
        for name in [name for name in self.order if name in found][: self.count]:
            rows = [r for r in self.thresholds if r["section"] == name and r["status"] != "failed"]
            gauges = {
                s: g for s in self.results.scenarios if (g := gauge_of(self.sections[name], s))
            }
            most = parse_quantity(self.config["thresholds"]["max_intensity"], METRES_PER_SECOND, "")
            drawn = analysis_figures.threshold_figure(rows, gauges, most * 1000 * HOUR)
            yield name, self.gallery.add(f"thresholds.{slug(name)}", drawn)

    def _probability_figures(self) -> Iterator[tuple[Row, str]]:
        for chosen in [row for row in self.probabilities if row["status"] == "ok"][: self.count]:
            for row in self.sections[chosen["section"]].probability_rows():
                if row["scenario"] == chosen["scenario"]:
                    name = f"probability.{slug(row['section'])}.{slug(row['scenario'])}"
                    rain_hours = self.results.storm(row["scenario"])["rain_ends"] / HOUR
                    drawn = analysis_figures.probability_figure(row, rain_hours)
                    yield row, self.gallery.add(name, drawn)

    def _scores(self) -> Iterator[dict[str, Any]]:
        path = self.results.out / layout.SCORES
        if self.config["inventory"] and path.exists():
            for scenario, scores in read_json(path).items():
                image = self.gallery.add(
                    f"roc.{slug(scenario)}", analysis_figures.roc_figure(scores)
                )
                yield scores | {"scenario": scenario, "image": image}

    def _maps(self) -> dict[str, Any]:
        lines = {name: s.line for name, s in self.sections.items() if s.line is not None}
        out, bedrock = self.results.out, self.results.bedrock
        if not lines and not bedrock:
            return {"maps": []}
        from workflow.readers.raster import open_dtm
        from workflow.report import map_figures
        from workflow.schema.inputs import Terrain

        basemap = map_figures.Basemap(
            open_dtm(Terrain.model_validate(self.config["terrain"])), lines
        )
        shown: dict[str, Any] = {"maps": []}
        worst_first = dict.fromkeys(
            [*(row["scenario"] for row in self.ranked), *self.results.scenarios]
        )
        for scenario in list(worst_first)[:_MOST_MAPS] if lines else ():
            key = (scenario, self.results.methods[0])
            rows = [row for row in self.rows if (row["scenario"], row["method"]) == key]
            failed = {row["section"] for row in rows if row["status"] != "ok"}
            fails = any(row["t_failure_h"] is not None for row in rows)
            failure = out / layout.failure_time_raster(scenario) if fails else None
            if (fs := out / layout.fs_raster(scenario)).exists():
                drawn = map_figures.hazard_figure(
                    basemap, fs, failure, failed, self.order[: self.count]
                )
                shown["maps"].append((scenario, self.gallery.add(f"map.{slug(scenario)}", drawn)))
        if bedrock and (out / layout.BEDROCK_RASTER).exists():
            drawn = map_figures.bedrock_figure(basemap, out / layout.BEDROCK_RASTER, bedrock)
            shown["bedrock"] = bedrock["diagnostics"] | {
                "image": self.gallery.add("bedrock", drawn)
            }
        return shown
