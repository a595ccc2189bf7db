"""The page of a calibration, and its figures."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from rainslope.config.units import HOUR
from rainslope.model.instruments import Instrument
from rainslope.model.storms import Hyetograph
from rainslope.report.gallery import BLUE, GREEN, ORANGE, VERMILION, figure, label
from rainslope.report.render import page_template
from rainslope.report.sensor_figure import Comparison
from rainslope.store.layout import slug
from rainslope.store.records import Record
from rainslope.store.tables import as_text

Show = Callable[[str, Callable[[], Figure]], str]

_MOST_PAIRS, _MOST_FIGURES = 6, 40
_MODELS = {"calibrated": "calibrated", "uncalibrated": "uncalibrated", "baseline": "rain index"}


def calibration_page(found: Record, series: pd.DataFrame, show: Show) -> str:
    sensors = [
        (sensor, scenario, show(f"sensor.{slug(sensor['name'])}.{slug(scenario)}", both.figure))
        for sensor, scenario, both in list(_sensor_comparisons(found, series))[:_MOST_FIGURES]
    ]
    events = [
        (
            event,
            show(
                f"event.{slug(event['section'])}.{slug(event['scenario'])}", _history(event).figure
            ),
        )
        for event in found["events"][:_MOST_FIGURES]
    ]
    figures = {
        "sensor_figures": sensors,
        "event_figures": events,
        "samples_figure": show("samples", partial(samples_figure, found)),
        "roc_figure": found["roc"] and show("roc.inventory", partial(_roc_figure, found["roc"])),
    }
    return page_template("calibration.html").render(found | figures)


def _weather(stored: Record) -> tuple[Hyetograph | None, str | None]:
    return stored["gauge"] and Hyetograph(**stored["gauge"]), stored["start"]


def _sensor_comparisons(
    found: Record, series: pd.DataFrame
) -> Iterator[tuple[Record, str, Comparison]]:
    for sensor in found["sensors"]:
        for scenario, weather in sensor["weather"].items():
            own = series[
                (series.sensor == as_text(sensor["name"])) & (series.scenario == as_text(scenario))
            ]
            times, held_out = own.time_h.to_numpy() * HOUR, (own.data == "held out").to_numpy()
            computed = {name: (times, own[key].to_numpy(float)) for key, name in _MODELS.items()}
            first = times[held_out][0] if held_out.any() else None
            shown = Instrument.of(sensor).label, (times, own.measured.to_numpy()), computed
            yield sensor, scenario, Comparison(*shown, *_weather(weather), first)


def _history(event: Record) -> Comparison:
    computed = {
        model: (np.array(times), np.array(fs)) for model, (times, fs) in event["fs"].items()
    }
    last = computed["calibrated"][0][-1] if event["latest"] is None else event["latest"]
    times = np.linspace(event["earliest"], last, 1 if event["earliest"] == last else 60)
    name = "failure: FS = 1" if event["failed"] else "stood: FS over 1"
    seen = times, np.ones(len(times))
    return Comparison("Factor of safety", seen, computed, *_weather(event["weather"]), None, name)


def samples_figure(found: Record) -> Figure:
    """The pairs that are most correlated, between their bounds; or one parameter's histogram."""
    rows, samples = found["parameters"], np.array(found["samples"])
    correlations = np.atleast_2d(np.corrcoef(samples.argsort(axis=0).argsort(axis=0).T))
    pairs = sorted(
        combinations(range(len(rows)), 2),
        key=lambda pair: -abs(correlations[pair]),
    )[:_MOST_PAIRS]
    across, down = min(max(len(pairs), 2), 3), 1 + (len(pairs) > 3)
    drawn = figure(0.5 + 2.6 * down)
    for position, pair in enumerate(pairs or [(0,)], 1):
        ax, shown = drawn.add_subplot(down, across, position), [rows[n] for n in pair]
        for axis, row in zip("xy", shown, strict=False):
            name = label(row["parameter"].removeprefix("soils."))
            name += f" ({row['unit']})" if row["unit"] else ""
            limits = {"scale": row["scale"], "lim": (row["min"], row["max"]), "label": name}
            ax.set(**{axis + key: value for key, value in limits.items()})
            getattr(ax, f"{axis}axis").set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        if pairs:
            ax.plot(*samples[:, pair].T, ".", ms=2, color=BLUE, alpha=0.4, label="values that fit")
            for key, name, mark, shade in (
                ("value", "best", "+", VERMILION),
                ("uncalibrated", "uncalibrated", "x", ORANGE),
            ):
                ax.plot(*(row[key] for row in shown), mark, ms=9, mew=2, color=shade, label=name)
        else:
            ax.hist(samples[:, 0], 20, color=BLUE, label="values that fit")
            ax.axvline(rows[0]["value"], color=VERMILION, label="best")
            ax.axvline(rows[0]["uncalibrated"], color=ORANGE, ls="--", label="uncalibrated")
            ax.set_ylabel("Samples")
    drawn.legend(*ax.get_legend_handles_labels(), loc="outside upper left", ncols=3)
    return drawn


def _roc_figure(curves: Record) -> Figure:
    drawn = figure(3.6)
    ax, names = drawn.subplots(), {"calibrated": "calibrated, held out", "baseline": "slope angle"}
    for model, shade in (("calibrated", BLUE), ("uncalibrated", ORANGE), ("baseline", GREEN)):
        if model in curves:
            ax.plot(*curves[model], color=shade, label=names.get(model, model))
    ax.plot([0, 1], [0, 1], color="#999999", lw=0.8, ls="--", label="chance")
    ax.set(
        xlabel="Share of other points flagged", ylabel="Share of landslides caught", aspect="equal"
    )
    ax.legend(loc="lower left", bbox_to_anchor=(1.02, 0))
    return drawn
