"""One section's designs side by side: FS through a storm, and what else the study has of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from rainslope.config.units import HOUR
from rainslope.report.gallery import SKY, VERMILION, colour, figure, label
from rainslope.report.section_view import gauge_of, rain_bars
from rainslope.report.time_axis import TimeAxis
from rainslope.results.stored import SectionResult
from rainslope.store.records import Record

_DASHES = ("-", "--", "-.", ":")  # so that curves which coincide still show


@dataclass(frozen=True)
class Alternative:
    """One design in its worst storm of a series. `row` is that of summary.csv."""

    result: SectionResult
    row: Record

    @property
    def _by_first_method(self) -> bool:
        """Thresholds and probability use only that one."""
        return bool(self.row["method"] == self.result.run.methods[0])

    @property
    def thresholds(self) -> list[Record]:
        rows = self.result.threshold_rows() if self._by_first_method else ()
        return [row for row in rows if row["antecedent"] == "initial"]

    @property
    def probability(self) -> Record | None:
        rows = self.result.probability_rows() if self._by_first_method else ()
        own = (row for row in rows if row["scenario"] == self.row["scenario"])
        return next((row for row in own if row["status"] == "ok"), None)

    @property
    def drains(self) -> pd.DataFrame | None:
        path = self.result.files.scenario(self.row["scenario"]).drains
        return pd.read_csv(path, dtype=float) if path.exists() else None

    @property
    def style(self) -> dict[str, Any]:
        position = self.result.run.designs.index(self.result.design)
        return {"color": colour(position), "ls": _DASHES[position % len(_DASHES)]}


def design_figure(alternatives: list[Alternative]) -> Figure:
    panels = {
        _draw_discharge: any(one.drains is not None for one in alternatives),
        _draw_thresholds: any(one.thresholds for one in alternatives),
        _draw_probabilities: any(one.probability for one in alternatives),
    }
    wanted = [draw for draw, present in panels.items() if present]
    drawn = figure(3.3 + 2.3 * bool(wanted))
    grid = drawn.add_gridspec(1 + bool(wanted), max(len(wanted), 1))
    grid.set_height_ratios([3.3, 2.3][: 1 + bool(wanted)])
    _draw_histories(drawn.add_subplot(grid[0, :]), alternatives)
    drawn.legend(loc="outside upper center", ncols=min(len(alternatives) + 1, 5))
    for position, draw in enumerate(wanted):
        draw(drawn.add_subplot(grid[1, position]), alternatives)
    return drawn


def _time_axis(alternatives: list[Alternative], end: float) -> TimeAxis:
    storms = (one.result.run.storm(one.row["scenario"]) for one in alternatives)
    return TimeAxis(end, max(storm.rain_ends for storm in storms) / HOUR)


def _draw_histories(ax: Axes, alternatives: list[Alternative]) -> None:
    end, first = 0.0, alternatives[0]
    for one in alternatives:
        scenario = one.row["scenario"]
        if assessment := one.result.assessment(scenario, one.row["method"]):
            hours, fs = assessment.times / HOUR, assessment.fs
            name = one.result.design + f" ({scenario})" * bool(one.row["critical_duration"])
            marks: dict[str, Any] = {
                "marker": "o",
                "ms": 4,
                "markevery": [assessment.worst],
                "label": label(name),
            }
            ax.plot(hours, np.where(np.isfinite(fs), fs, np.nan), **one.style, **marks)
            end = max(end, hours[-1])
    ax.axhline(1, color=VERMILION, lw=0.8)
    for required in sorted({one.row["required_fs"] for one in alternatives} - {None}):
        ax.axhline(required, color="#777777", lw=0.8, ls="--", label=f"required, {required:g}")
    ax.set(ylabel="Factor of safety")
    edges, rates = rain_bars(gauge_of(first.result, first.row["scenario"]))
    if rates.any():
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.25 * (high - low))
        rain = ax.twinx()
        rain.stairs(rates, edges, fill=True, color=SKY, alpha=0.5)
        which = f" in {first.row['scenario']:.24}" * bool(first.row["critical_duration"])
        rain.set(ylabel=f"Rain{which} (mm/h)", ylim=(4 * rates.max(), 0))
        rain.spines.right.set_visible(True)
    _time_axis(alternatives, end).apply(ax)


def _draw_discharge(ax: Axes, alternatives: list[Alternative]) -> None:
    end = 0.0
    for one in alternatives:
        if (drains := one.drains) is not None:
            ax.plot(drains.time_h, drains.iloc[:, 1:].sum(axis=1), **one.style)
            end = max(end, drains.time_h.max())
    ax.set(title="Discharge of the drains", ylabel="l/s for each m of slope")
    ax.set_ylim(bottom=0)
    _time_axis(alternatives, end).apply(ax)
    ax.set_xlabel("Time (h)")


def _draw_thresholds(ax: Axes, alternatives: list[Alternative]) -> None:
    durations, stand = sorted({r["duration_h"] for one in alternatives for r in one.thresholds}), []
    for one in alternatives:
        found = [
            (r["duration_h"], r["intensity_mm_h"]) for r in one.thresholds if r["status"] == "ok"
        ]
        ax.plot(*np.reshape(found, (-1, 2)).T, marker="o", ms=4, **one.style)
        if one.thresholds and all(row["status"] == "never_fails" for row in one.thresholds):
            stand.append(f"{one.result.design:.16}")
    ax.set(title="Rain that brings FS to 1", xlabel="Duration (h)", ylabel="Intensity (mm/h)")
    ax.set(xlim=(durations[0] / 1.3, durations[-1] * 1.3), ylim=(0, 1.3 * ax.get_ylim()[1]))
    ax.set_xscale("log")
    ax.set_xticks(durations)
    ax.xaxis.set_major_formatter(FormatStrFormatter("%.4g"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    if stand:
        words = f"never: {', '.join(stand[:4])}{', ...' * (len(stand) > 4)}"
        ax.text(0.98, 0.97, words, transform=ax.transAxes, ha="right", va="top", fontsize=8)


def _draw_probabilities(ax: Axes, alternatives: list[Alternative]) -> None:
    for position, one in enumerate(alternatives):
        if row := one.probability:
            ax.barh(position, row["probability"], color=one.style["color"], alpha=0.6)
            interval = [row["probability_low"], row["probability_high"]]
            ax.plot(interval, [position] * 2, "|-", color="#222222", lw=0.8)
    ax.set_yticks(range(len(alternatives)), [f"{one.result.design:.16}" for one in alternatives])
    ax.set(title="Probability of failure", xlabel="With its 95% interval")
    ax.set_xlim(left=0)
    ax.invert_yaxis()
