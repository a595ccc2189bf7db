"""What the calibrated values do not say, in plain words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from rainslope.arrays import Array
from rainslope.calibration.misfit import event_misfits, lowest_fs
from rainslope.calibration.posterior import Fit
from rainslope.calibration.trials import Trial
from rainslope.config.units import HOUR
from rainslope.notices import kind_of
from rainslope.store.records import Record
from rainslope.uncertainty.space import Space

# In the unit cube
_ON_BOUND, _NEAR_BOUND, _WIDE = 0.01, 0.05, 0.4
_TIED = 0.7  # a partial correlation
_MISSED = 3.0  # standard errors
_MUCH_UNSTABLE = 0.05


def of_parameters(
    space: Space, best: Array, samples: Array
) -> Iterator[tuple[list[int], str, str]]:
    """The parameters that each doubt is about, a word for their rows, and the doubt."""
    names, tied = [one.path for one in space.parameters], set()
    precision = np.linalg.inv(np.atleast_2d(np.cov(samples.T)) + 1e-12 * np.eye(len(names)))
    partial = precision / np.sqrt(np.outer(*[np.diag(precision)] * 2))
    widths = np.ptp(np.quantile(samples, [0.05, 0.95], axis=0), axis=0)
    for a, b in combinations(range(len(names)), 2):
        if abs(partial[a, b]) > _TIED and max(widths[a], widths[b]) > _WIDE:
            tied |= {a, b}
            yield (
                [a, b],
                "not separable",
                (
                    f"The data cannot separate {names[a]} and {names[b]}: a change in one makes "
                    "up for a change in the other. The best values are one pair of many. Measure "
                    "one of them, or use the ensemble."
                ),
            )
    for n, name in enumerate(names):
        sides = (("min", best[n], samples[:, n]), ("max", 1 - best[n], 1 - samples[:, n]))
        reached = [
            side for side, _, gaps in sides if np.mean(gaps < _NEAR_BOUND) > 0.6 * _NEAR_BOUND
        ]
        if on := [side for side, gap, _ in sides if gap < _ON_BOUND]:
            yield (
                [n],
                "on its bound",
                (
                    f"{name} ends on its bound, `{on[0]}`. The data may want a value beyond it, "
                    "or it may be making up for a fault of the model."
                ),
            )
        elif len(reached) == 2 and n not in tied:
            yield (
                [n],
                "not determined",
                f"The data say little of {name}: it fits from bound to bound.",
            )
        elif reached and widths[n] > _WIDE / 2 and n not in tied:
            yield (
                [n],
                "limited on one side",
                (
                    f"The data limit {name} on one side only. On the other, its interval and the "
                    f"ensemble rest on your `{reached[0]}`."
                ),
            )


def of_events(fit: Fit) -> Iterator[str]:
    for number, event in enumerate(fit.trials.observed.events):
        history = fit.best.predicted[f"event {number}"]
        by_latest, by_earliest, _ = lowest_fs(event, history)
        misfits = event_misfits(event, history, fit.misfit.config)
        too_late, too_soon, past_its_lowest = misfits if event.failed else (0, misfits[0], 0)
        missed = f"The best values do not reproduce that section {event.name}"
        if too_late > 1:
            yield f"{missed}: FS stays at {by_latest:.3f}, so they give an FS that is too high."
        elif too_soon > _MISSED:
            lowest = by_earliest if event.failed else by_latest
            yield f"{missed}: FS is {lowest:.3f} while it still stood."
        elif np.sinh(past_its_lowest) > _MISSED:
            hour = history[0, history[1].argmin()] / HOUR
            yield f"{missed} at that time: FS is lowest at {hour:.4g} h. Fit a hydraulic value too."
        if event.failed and event.latest is None and history.shape[1] > 1:
            yield (
                f"Section {event.name} at an unknown time, so it may be weaker than the best "
                "values say. Use the low ends of the intervals, or give the `time`."
            )


def of_skill(rows: Sequence[Record]) -> Iterator[str]:
    held_out = [row for row in rows if row["data"] == "held out" and row["calibrated"] is not None]
    if not held_out:
        yield "No data were held out, so nothing shows how well these values predict."
    for model, words in (("uncalibrated", "the study as it was"), ("baseline", "the baseline")):
        worse = [
            row["observation"]
            for row in held_out
            if row["measure"] in ("rmse", "auc") and row[model] is not None
            if (row["calibrated"] - row[model]) * (1 if row["measure"] == "rmse" else -1) > 0
        ]
        if worse:
            yield f"On held-out data, {words} predicts better: {', '.join(worse)}."
    for row in (row for row in rows if row["data"] == "fitted"):
        if row["measure"] == "unstable before rain" and row["calibrated"] > _MUCH_UNSTABLE:
            yield (
                f"With the best values {row['calibrated']:.0%} of the ground is unstable before "
                "the rain. They rank the ground, but may not be those of its soil. Try a higher "
                "`min` of cohesion."
            )
        if row["measure"] == "caught" and row["calibrated"] < 0.95:
            yield (
                f"With the best values {1 - row['calibrated']:.0%} of the landslides have an FS "
                "over 1. To flag more of them, raise calibration.missed_slide_cost."
            )


def of_trials(trials: Sequence[Trial], members: int, drawn: int) -> Iterator[str]:
    if failures := [trial.failure for trial in trials if trial.failure]:
        commonest = Counter(map(kind_of, failures)).most_common(1)[0][0]
        cause = next(text for text in failures if kind_of(text) == commonest)
        yield (
            f"{len(failures)} of {len(trials)} trials failed, and count as no fit. trials.csv has "
            f"their values. The commonest cause: {cause}"
        )
    if members < drawn / 2:
        yield (
            f"Only {members} of {drawn} drawn members fit nearly as well as the best values, so "
            "the intervals are rough. Raise calibration.members, or fit fewer parameters."
        )
