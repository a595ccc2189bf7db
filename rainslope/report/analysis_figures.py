"""Figures of thresholds, probability and the inventory."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from rainslope.arrays import Array
from rainslope.config.units import HOUR
from rainslope.model.storms import Hyetograph
from rainslope.report.gallery import BLUE, SKY, VERMILION, colour, figure, label
from rainslope.report.time_axis import TimeAxis
from rainslope.store.records import Record


def greatest_intensities(gauge: Hyetograph, hours: Array) -> Array:
    """A storm's highest mean intensity over each duration, in mm/h."""
    times = np.array(gauge.times) / HOUR
    total = np.append(0, np.cumsum(np.array(gauge.rates) * np.diff(gauge.times))) * 1000
    after = np.interp(times + hours[:, None], times, total) - total
    before = total - np.interp(times - hours[:, None], times, total)
    return np.maximum(after, before).max(axis=1) / hours


def threshold_figure(rows: list[Record], gauges: dict[str, Hyetograph], most: float) -> Figure:
    """`most` is the highest intensity tried, in mm/h."""
    drawn = figure(3.6)
    ax = drawn.subplots()
    durations = sorted({row["duration_h"] for row in rows})
    for position, state in enumerate(dict.fromkeys(row["antecedent"] for row in rows)):
        own = [row for row in rows if row["antecedent"] == state]
        found = np.reshape(
            [(r["duration_h"], r["intensity_mm_h"]) for r in own if r["status"] == "ok"], (-1, 2)
        )
        unstable = own[0]["status"] == "unstable_before_rain"
        name = f"{label(state)}: {'unstable before rain' if unstable else 'threshold'}"
        ax.plot(*found.T, "o-", color=colour(position), label=name)
        if safe := [row["duration_h"] for row in own if row["status"] == "never_fails"]:
            ax.plot(
                safe,
                [most] * len(safe),
                "^",
                mfc="none",
                ms=7 + 2 * position,
                color=colour(position),
                label=f"{label(state)}: stands under this",
            )
    hours = np.geomspace(durations[0] / 1.5, durations[-1] * 1.5, 60)
    for position, (name, gauge) in enumerate(gauges.items()):
        if any(gauge.rates):
            dashes = ("--", ":", "-.")[position % 3]
            ax.plot(
                hours,
                greatest_intensities(gauge, hours),
                dashes,
                color=BLUE,
                label=f"{label(name)} (storm)",
            )
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="Duration (h)",
        ylabel="Mean intensity (mm/h)",
        xlim=hours[[0, -1]],
    )
    ax.set_xticks(durations)
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FormatStrFormatter("%.4g"))
        axis.set_minor_formatter(NullFormatter())
    ax.grid(color="#eeeeee")
    drawn.legend(loc="outside right upper")
    return drawn


def probability_figure(row: Record, rain_hours: float) -> Figure:
    drawn = figure(3.0)
    chance, spread, ranking = drawn.subplots(1, 3)
    history = {key: np.array([step[key] for step in row["history"]]) for key in row["history"][0]}
    bands = (
        (
            chance,
            "probability_low",
            "probability",
            "probability_high",
            "Probability of failure by then",
            "95% interval",
        ),
        (spread, "fs_p05", "fs_p50", "fs_p95", "Factor of safety", "5% to 95% of samples"),
    )
    for ax, *keys, name, band in bands:
        low, middle, high = (
            np.where(np.isfinite(history[key]), history[key], np.nan) for key in keys
        )
        if len(middle) == 1:
            ax.errorbar([0], middle, np.abs([middle - low, high - middle]), fmt="o", color=BLUE)
        ax.fill_between(history["time_h"], low, high, color=SKY, alpha=0.4, lw=0)
        ax.plot(history["time_h"], middle, color=BLUE)
        ax.set(ylabel=name, title=band)
        TimeAxis(history["time_h"][-1], rain_hours).apply(ax)
    chance.set_ylim(bottom=0)
    spread.axhline(1, color=VERMILION, lw=0.8, ls="--")
    inputs = row["ranking"][:8][::-1]
    ranking.barh(range(len(inputs)), [item["share"] for item in inputs], color=BLUE)
    ranking.set_yticks(range(len(inputs)), [label(item["input"]) for item in inputs])
    ranking.set(xlabel="Share of the variance", title="What matters")
    return drawn


def roc_figure(scores: dict[str, Any]) -> Figure:
    drawn = figure(3.6)
    ax = drawn.subplots()
    for position, (key, name) in enumerate(
        (("fs", "factor of safety"), ("slope", "slope angle alone"))
    ):
        if curve := scores[key]:
            ax.plot(
                curve["false_rate"],
                curve["true_rate"],
                color=colour(position),
                label=f"{name}: AUC {curve['auc']:.2f}",
            )
    ax.plot([0, 1], [0, 1], color="#999999", lw=0.8, ls="--", label="chance")
    ax.set(
        xlabel="Share of stable points flagged",
        ylabel="Share of landslides flagged",
        aspect="equal",
    )
    ax.legend(loc="lower left", bbox_to_anchor=(1.02, 0))
    return drawn
