"""Errors on fitted and held-out data, beside those of the study as it was and of a baseline."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import signal

from rainslope.arrays import Array
from rainslope.calibration.misfit import lowest_fs
from rainslope.calibration.trials import Trial
from rainslope.config.units import HOUR
from rainslope.model.observations import Event, InventorySample, ObservedSensor
from rainslope.model.storms import Hyetograph
from rainslope.store.records import Record
from rainslope.terrain.roc import roc

MODELS = ("calibrated", "uncalibrated", "baseline")
_HALF_LIVES = HOUR * 2 ** np.arange(-1, 11.5, 0.5)
_INDEX_STEP, _MOST_STEPS = 600.0, 500_000

# For each of a sensor's scenarios: those that lead up to it and its own, with their lengths
Rains = Sequence[Sequence[tuple[Hyetograph | None, float]]]


def sensor_series(
    sensor: ObservedSensor, number: int, trials: Sequence[Trial], rains: Rains
) -> Record:
    """By model, and `measured`. The trials are the first two models'. `offset` is the first's."""
    measured, fitted, found = sensor.measured(whole=True), sensor.is_fitted, dict[str, Any]()
    for model, trial in zip(MODELS, trials, strict=False):
        true = trial.predicted.get(f"sensor {number}", np.nan * measured)
        offset = sensor.instrument.offset_of(true[fitted], measured[fitted])
        found = {"offset": offset, model: true + offset} | found
    return found | {"measured": measured, "baseline": rain_index(sensor, rains)}


def rain_index(sensor: ObservedSensor, rains: Rains) -> Array:
    """A straight line in the antecedent rain, with the half-life that best fits the readings.

    It is kept within what the sensor read in that period.
    """
    measured, fitted = sensor.measured(whole=True), sensor.is_fitted
    if fitted.sum() < 3:
        return np.nan * measured
    candidates = []
    for half_life in _HALF_LIVES:
        index = np.concatenate(
            [
                part.means(_antecedent(own, np.array(part.times), half_life))
                for part, own in zip(sensor.parts, rains, strict=True)
            ]
        )
        terms = np.column_stack([np.ones(len(index)), index])
        line = terms @ np.linalg.lstsq(terms[fitted], measured[fitted])[0]
        candidates.append(line.clip(measured[fitted].min(), measured[fitted].max()))
    return min(candidates, key=lambda line: np.sum((line - measured)[fitted] ** 2))


def _antecedent(
    rains: Sequence[tuple[Hyetograph | None, float]], times: Array, half_life: float
) -> Array:
    starts = np.cumsum([0, *(length for _, length in rains)])[:-1]
    times = starts[-1] + times
    step = max(_INDEX_STEP, times[-1] / _MOST_STEPS)
    grid = step * np.arange(times[-1] // step + 2)
    fallen = np.zeros(len(grid))
    for start, (gauge, _) in zip(starts, rains, strict=True):
        if gauge:
            fallen += gauge.depth_by(grid - start)
    index = signal.lfilter([1], [1, -(0.5 ** (step / half_life))], np.diff(fallen, prepend=0))
    return np.interp(times, grid, index)


def _row(observation: str, data: str, measure: str, scores: Sequence[Any], **more: Any) -> Record:
    known = (float(one) if one is not None and np.isfinite(one) else None for one in scores)
    named = {"observation": observation, "data": data, "measure": measure}
    return named | dict(zip(MODELS, known, strict=True)) | {"unit": ""} | more


def sensor_skill(sensor: ObservedSensor, series: Record) -> Iterator[Record]:
    for data, own in (("held out", ~sensor.is_fitted), ("fitted", sensor.is_fitted)):
        if count := int(own.sum()):
            measured = series["measured"][own]
            squares = np.array([np.mean((series[model][own] - measured) ** 2) for model in MODELS])
            unit = sensor.instrument.unit
            yield _row(sensor.name, data, "rmse", np.sqrt(squares).tolist(), count=count, unit=unit)
            efficiency = 1 - squares / (measured.var() or np.nan)
            yield _row(sensor.name, data, "nse", efficiency.tolist(), count=count)


def event_skill(event: Event, number: int, trials: Sequence[Trial]) -> Record:
    """The lowest FS up to the failure, or in the storm that was withstood."""
    fs = [
        None if t.failure else lowest_fs(event, t.predicted[f"event {number}"])[0] for t in trials
    ]
    return _row(event.name, "fitted", "fs", [*fs, None], count=1)


def out_of_fold(sample: InventorySample, folds: Sequence[Trial]) -> Array:
    """Each point as the fit that never saw its block predicts it."""
    found = np.full((3, len(sample.x)), np.nan)
    for fold, trial in enumerate(folds):
        if not trial.failure:
            own = np.array(sample.fold) == fold
            found[:, own] = trial.predicted["inventory"][:, own]
    return found


def inventory_skill(
    sample: InventorySample, data: str, calibrated: Array, own: Trial
) -> tuple[list[Record], Record]:
    """Its rows, and its ROC curves. Slope angle flags as much ground as the calibrated map does."""
    known, slope = np.isfinite(calibrated[0]), calibrated[2]
    slid, stable, ground = (
        np.array(k) & known for k in (sample.slid, sample.stable, sample.ground)
    )
    if not (slid.any() and stable.any() and ground.any()):
        return [], {}
    maps = [calibrated, *([] if own.failure else [own.predicted["inventory"]])]
    blank, scored = [None] * (2 - len(maps)), slid | stable
    hazards = dict(zip(MODELS, (-one[0] for one in maps), strict=False)) | {"baseline": slope}
    curves = {model: roc(hazard[scored], slid[scored]) for model, hazard in hazards.items()}
    flagged = [np.mean(one[0, ground] <= 1) for one in maps]
    steep = slope > np.quantile(slope[ground], 1 - flagged[0])
    scores = {
        "auc": [curves[model][2] if model in curves else None for model in MODELS],
        "caught": [*(np.mean(one[0, slid] <= 1) for one in maps), *blank, steep[slid].mean()],
        "flagged": [*flagged, *blank, steep[ground].mean()],
        "unstable before rain": [*(np.mean(one[1, ground] <= 1) for one in maps), *blank, None],
    }
    rows = [_row("inventory", data, name, scores[name], count=int(slid.sum())) for name in scores]
    return rows, {
        model: [rates.round(4).tolist() for rates in c[:2]] for model, c in curves.items()
    }
