"""The report's comparison of designs, and its pages on single sections."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rainslope.config.designs import BASE
from rainslope.report import calculation
from rainslope.report.cross_section import CrossSection
from rainslope.report.design_figure import Alternative, design_figure
from rainslope.report.scale_drawing import scale_drawing
from rainslope.report.section_figures import section_figure
from rainslope.report.section_view import SectionView
from rainslope.results.stored import SectionResult, StoredRun
from rainslope.store.layout import slug
from rainslope.store.records import Record

_MOST_VIEWS = 24
_MOST_COMPARED = 200


@dataclass(frozen=True)
class SectionsPart:
    """`rows` are those of every design. `chosen` are the sections to draw, the worst first."""

    run: StoredRun
    show: Callable[[str, Callable[[], Figure]], str]
    rows: list[Record]
    chosen: list[str]

    @cached_property
    def _governing(self) -> list[Record]:
        """Of a design storm's durations, only the critical one counts."""
        return [row for row in self.rows if row["critical_duration"] != "no"]

    def _storm_of(self, row: Record) -> str:
        rain = self.run.config["scenarios"][row["scenario"]]["rain"] or {}
        return str(rain.get("one_of") or row["scenario"])

    @cached_property
    def _compared(self) -> dict[tuple[str, str, str], list[Alternative]]:
        """By section, storm and method, the worst first."""
        if len(self.run.designs) == 1 and not any(row["verdict"] for row in self.rows):
            return {}
        groups: dict[tuple[str, str, str], list[Record]] = {}
        for row in sorted(self._governing, key=lambda row: row["fs_min"] or 0):
            groups.setdefault((row["section"], self._storm_of(row), row["method"]), []).append(row)
        return {
            key: [
                Alternative(self.run.section(row["section"], row["design"]), row)
                for row in sorted(rows, key=lambda row: self.run.designs.index(row["design"]))
            ]
            for key, rows in list(groups.items())[: _MOST_COMPARED // len(self.run.designs)]
        }

    def comparison(self) -> dict[str, Any]:
        verdicts: dict[str, list[str]] = {}
        for row in (row for row in self.rows if row["verdict"]):
            verdicts.setdefault(row["design"], []).append(row["verdict"])
        shown = [one for group in self._compared.values() for one in group]
        return {
            "alternatives": shown,
            "left_out": len(self._governing) - len(shown),
            "verdicts": {
                design: next(word for word in ("fails", "unknown", "passes") if word in words)
                for design, words in verdicts.items()
            },
            "figures": list(self._design_figures()),
        }

    def _design_figures(self) -> Iterator[tuple[str, str, str]]:
        drawn = [k for k in self._compared if k[0] in self.chosen and k[2] == self.run.methods[0]]
        for section, storm, method in drawn[:_MOST_VIEWS] if len(self.run.designs) > 1 else ():
            draw = partial(design_figure, self._compared[section, storm, method])
            yield section, storm, self.show(f"designs.{slug(section)}.{slug(storm)}", draw)

    def views(self) -> Iterator[dict[str, Any]]:
        """The worst scenario of a section and design also has its drawing and its slices."""
        worst: dict[tuple[str, str, str], Record] = {}
        own = (r for r in self._governing if r["status"] == "ok" and r["section"] in self.chosen)
        for row in sorted(own, key=lambda row: row["fs_min"]):
            worst.setdefault((row["section"], row["design"], row["scenario"]), row)
        first = {key[:2]: key for key in reversed(worst)}
        keys = sorted(worst, key=lambda key: key != first[key[:2]])
        keys = keys[: max(_MOST_VIEWS, len(self.chosen))]
        keys.sort(key=lambda key: (self.chosen.index(key[0]), self.run.designs.index(key[1])))
        for key in keys:
            (name, design, scenario), row = key, worst[key]
            result = self.run.section(name, design)
            view, suffix = SectionView.of(result, scenario, row["method"]), _suffix(design)
            draw = partial(section_figure, view, f"{name:.40}, {scenario:.40}")
            image = self.show(f"section.{slug(name)}.{slug(scenario)}{suffix}", draw)
            shown = {"row": row, "image": image, "data": view.for_page()}
            yield shown | (self._calculation(result, row, view) if key == first[key[:2]] else {})

    def _calculation(self, result: SectionResult, row: Record, view: SectionView) -> Record:
        shown, plain = CrossSection(result), result.slices(row["scenario"], row["method"])
        corners = plain and plain[0][["x_from_m", "z_from_m"]].to_numpy()
        soils = [soil["name"] for _, soil in calculation.stated_soils(self.run)]
        draw = partial(scale_drawing, shown, view, corners, list(dict.fromkeys(soils)))
        drawing = self.show(f"drawing.{slug(result.name)}{_suffix(result.design)}", draw)
        # The table is that of the check with the least margin.
        factored = [one for one in result.summary if one["factored_fs"] is not None]
        least = min(factored, key=lambda one: one["factored_fs"], default=None)
        margin = row["fs_min"] / row["required_fs"] if row["required_fs"] else np.inf
        checked, fs, found = row, row["fs_min"], plain
        if least and least["factored_fs"] / least["required_factored_fs"] < margin:
            checked, fs = least, least["factored_fs"]
            found = result.slices(least["scenario"], least["method"], factored=True)
        supports = calculation.support_rows(shown, found[1]["support_forces"] if found else [])
        if found is None:
            return {"drawing": drawing, "supports": supports}
        methods = self.run.config["stability"]["method"]
        method = methods[self.run.methods.index(checked["method"])]["name"]
        about = {"fs": fs, "factored": found is not plain, "row": checked, **found[1]}
        slices = calculation.slice_sums(found[0], fs, method) | about
        return {"drawing": drawing, "supports": supports, "slices": slices}


def _suffix(design: str) -> str:
    return "" if design == BASE else f".{slug(design)}"
