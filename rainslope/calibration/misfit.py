"""Predictions less observations, in standard errors. Half their sum of squares is the cost."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy import fft, optimize, special

from rainslope.arrays import Array
from rainslope.calibration.trials import Trial
from rainslope.config.calibration import TIME_ERRORS, Calibration
from rainslope.model.observations import Event, Observations, ObservedSensor

_LEAST_ERROR = {"water_content": 0.002}  # m3/m3; any other sensor's is in m
_LEAST_HEAD_ERROR = 0.01
_FIRST_ERROR, _FIRST_COUNT = 0.5, 30  # of a record's standard deviation; independent readings
_FS_RANGE = (0.05, 20.0)
# Most of the error of FS is the same at all times, so the order of its values is known better.
_ERROR_BETWEEN_TIMES = 0.25
_MISPLACED = 0.02  # the share of an inventory's points that say nothing of their cell
_SHARPNESS = (0.5, 50.0)


def lowest_fs(event: Event, history: Array) -> Array:
    """Up to its latest time, up to its earliest, and between the two."""
    times, fs = history[0], history[1].clip(*_FS_RANGE)
    latest = times[-1] if event.latest is None else event.latest
    spans = ((0, latest), (0, event.earliest), (event.earliest, latest))
    return np.array([np.interp(times.clip(*span), times, fs).min() for span in spans])


def event_misfits(event: Event, history: Array, config: Calibration) -> Array:
    """Signed: it fails too late, it fails too soon, and FS is past its lowest at that time."""
    latest = history[0, -1] if event.latest is None else event.latest
    too_late = _above_failure(history, latest, config)
    if not event.failed:
        return np.array([-too_late])
    _, by_earliest, between = np.log(lowest_fs(event, history))
    # Softened, or a time that no values reproduce could outweigh the failure itself.
    past_its_lowest = np.arcsinh((between - by_earliest) / _ERROR_BETWEEN_TIMES / config.fs_error)
    return np.array([too_late, -_above_failure(history, event.earliest, config), past_its_lowest])


def _above_failure(history: Array, time: float, config: Calibration) -> float:
    """From FS = 1 at this time to the curve of the lowest FS so far, in standard errors.

    Where FS falls fast, a small error in time is a large one in FS, so both directions count.
    """
    near = time + config.time_error * np.arange(-TIME_ERRORS, TIME_ERRORS + 1)
    times = np.union1d(history[0], near)
    lowest = np.minimum.accumulate(np.interp(times, history[0], history[1].clip(*_FS_RANGE)))
    curve = np.column_stack([(times - time) / config.time_error, np.log(lowest) / config.fs_error])
    distance = shapely.LineString(curve[times <= near[-1]]).distance(shapely.Point(0, 0))
    return float(distance * np.sign(np.interp(time, times, lowest) - 1))


def sensor_errors(sensor: ObservedSensor, predicted: Array) -> Array:
    """Of the fitted readings."""
    measured = sensor.measured(whole=False)
    offset = sensor.instrument.offset_of(predicted, measured) if len(measured) else 0.0
    return predicted + offset - measured


def independent_count(errors: Array) -> float:
    """Errors that persist count as fewer, by their autocorrelation up to its first zero."""
    spectrum = np.abs(fft.rfft(errors, 2 * len(errors))) ** 2
    covariance = fft.irfft(spectrum)[: len(errors)]
    lags = np.argmax(np.append(covariance, 0) <= 0)
    return len(errors) / max(2 * covariance[:lags].sum() / (covariance[0] or 1) - 1, 1)


@dataclass(frozen=True)
class TrialMisfit:
    """A sensor's errors are multiplied by its weight. One `fold` of the inventory is left out."""

    observed: Observations
    config: Calibration
    weights: list[float]
    fold: int | None = None

    @classmethod
    def before_any_fit(
        cls, observed: Observations, config: Calibration, fold: int | None = None
    ) -> "TrialMisfit":
        """Every sensor counts the same, whatever its unit and its number of readings."""
        weights = []
        for sensor in observed.sensors:
            values = sensor.measured(whole=False)
            error = _FIRST_ERROR * values.std() if len(values) else 0.0
            weights.append(_weight(sensor, error, min(len(values), _FIRST_COUNT)))
        return cls(observed, config, weights, fold)

    def weighed_by(self, trial: Trial) -> "TrialMisfit":
        """With each sensor's errors as they are in a trial that fits."""
        weights = []
        for number, sensor in enumerate(self.observed.sensors):
            errors = sensor_errors(sensor, trial.predicted[f"sensor {number}"])
            size = (
                (np.sqrt(np.mean(errors**2)), independent_count(errors)) if len(errors) else (0, 0)
            )
            weights.append(_weight(sensor, *size))
        return replace(self, weights=weights)

    @cached_property
    def limits(self) -> int:
        """The last so many misfits are of limits, and count only where they are positive."""
        return sum(3 if event.failed else 1 for event in self.observed.events)

    def signed(self, trial: Trial) -> Array:
        predicted, observed = trial.predicted, self.observed
        parts = [
            weight * sensor_errors(sensor, predicted[f"sensor {number}"])
            for number, (sensor, weight) in enumerate(
                zip(observed.sensors, self.weights, strict=True)
            )
        ]
        parts += [self._of_inventory(predicted["inventory"][0])] if observed.inventory else []
        for number, event in enumerate(observed.events):
            parts.append(event_misfits(event, predicted[f"event {number}"], self.config))
        return np.concatenate(parts)

    def counted(self, signed: Array) -> Array:
        """Along the last axis, with zero for a limit that is kept."""
        is_limit = np.arange(signed.shape[-1])[::-1] < self.limits
        return np.where(is_limit & (signed < 0), 0.0, signed)

    def cost(self, trial: Trial) -> float:
        return np.inf if trial.failure else float(np.sum(self.counted(self.signed(trial)) ** 2) / 2)

    def _of_inventory(self, fs: Array) -> Array:
        """Of a logistic law in log FS, whose sharpness is fitted and whose middle is at FS = 1."""
        sample, slide_cost = self.observed.inventory, self.config.missed_slide_cost
        assert sample
        used = np.isfinite(fs) & (np.array(sample.fold[: len(fs)]) != self.fold)
        slid = np.array(sample.slid[: len(fs)])[used]
        counts = np.bincount(slid, minlength=2).clip(min=1)
        shares = np.array([1, slide_cost]) / (1 + slide_cost)
        weights = (2 * counts.min() * shares / counts)[slid.astype(int)]
        right = np.log(fs[used].clip(*_FS_RANGE)) * np.where(slid, -1, 1)

        def losses(log_sharpness: float) -> Array:
            chance = special.expit(np.exp(log_sharpness) * right)
            return -weights * np.log(_MISPLACED + (1 - 2 * _MISPLACED) * chance)

        best = optimize.minimize_scalar(lambda one: losses(one).sum(), bounds=np.log(_SHARPNESS))
        return np.sqrt(2 * losses(best.x))


def _weight(sensor: ObservedSensor, error: float, independent: float) -> float:
    instrument = sensor.instrument
    least = _LEAST_ERROR.get(instrument.kind, _LEAST_HEAD_ERROR) / instrument.scale
    return float(np.sqrt(independent / max(sensor.is_fitted.sum(), 1)) / max(error, least))
