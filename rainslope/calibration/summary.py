"""A finished calibration, as the rows of its tables."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property

import numpy as np

from rainslope.arrays import Array
from rainslope.calibration import doubts, skill
from rainslope.calibration.on_sections import SectionPrediction
from rainslope.calibration.posterior import Fit
from rainslope.calibration.trials import Trial, Trials, trials_of
from rainslope.config.units import HOUR
from rainslope.errors import InputError
from rainslope.files import read_json
from rainslope.model.observations import ObservedSensor
from rainslope.model.storms import Hyetograph
from rainslope.stages.calibration import FINAL_SEARCH, STARTED, SummarizeCalibration
from rainslope.stages.variants import Variant
from rainslope.store.records import Record

_RIVAL_EXCESS = 1.35  # of cost: half of chi-square at 90%
_FAR = 0.05  # outside the intervals, in the unit cube
_SHOWN_SAMPLES = 600
_RIVALS = (
    "Quite different values fit as well. The intervals were widened to hold them, but the ensemble "
    "lacks them. Narrow the bounds, or add observations."
)


class CalibrationSummary:
    def __init__(self, stage: SummarizeCalibration) -> None:
        self.inputs, self.trials = stage.inputs, Trials(stage)
        self.space, self.observed = self.trials.space, self.trials.observed
        self.fit, self.every_trial = (
            Fit.read(self.trials, FINAL_SEARCH),
            trials_of(stage.inputs["trials"]),
        )
        self.whole = [self.trials.at(point, "whole") for point in (self.fit.point, None)]
        if cause := self.whole[0].failure:
            problem = f"with the best values, the held-out data cannot be computed: {cause}"
            raise InputError("calibration", "", problem, "Narrow the bounds, or fit to more data.")
        self.samples = np.array(read_json(stage.inputs["samples"][0])["samples"])
        self.drawn = trials_of(stage.inputs["members"])
        self.members = [t for t in self.drawn if self.fit.excess(t) <= self.fit.allowed_excess]
        self._doubts = list(doubts.of_parameters(self.space, self.fit.point, self.samples))

    def parameters(self) -> list[Record]:
        limits = np.vstack([self._intervals, self.fit.point, *self._rivals])
        columns = {
            "parameter": [one.path for one in self.space.parameters],
            "value": self.space.values(self.fit.point).tolist(),
            "low": self.space.values(limits.min(axis=0)).tolist(),
            "high": self.space.values(limits.max(axis=0)).tolist(),
            "unit": [one.shown_unit for one in self.space.parameters],
            "uncalibrated": self.space.own.tolist(),
            "min": self.space.low.tolist(),
            "max": self.space.high.tolist(),
            "scale": ["log" if is_log else "linear" for is_log in self.space.is_log],
            "note": [
                "; ".join(dict.fromkeys(word for about, word, _ in self._doubts if n in about))
                for n in range(len(self.space))
            ],
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    @property
    def ensemble_columns(self) -> list[str]:
        """Where a sensor lies is nothing to the slope."""
        own = zip(self.space.columns, self.space.parameters, strict=True)
        return [column for column, one in own if one.keys[0][0] not in ("sensors", "piezometers")]

    def values_of(self, trial: Trial) -> Record:
        values = self.space.values(np.array(trial.point)) if trial.point else self.space.own
        return dict(zip(self.space.columns, values.tolist(), strict=True))

    def trial_rows(self) -> Iterator[Record]:
        for trial in self.every_trial:
            cost = None if trial.failure or trial.kind == "whole" else self.fit.misfit.cost(trial)
            about = {"job": trial.job, "kind": trial.kind, "misfit": cost, "message": trial.failure}
            status = {"status": "failed" if trial.failure else "ok", "seepage_solves": trial.solves}
            yield about | status | self.values_of(trial)

    @cached_property
    def series(self) -> list[Record]:
        """Of each sensor."""
        found = []
        for number, sensor in enumerate(self.observed.sensors):
            rains = [self._rains(sensor.instrument.section, part.scenario) for part in sensor.parts]
            found.append(skill.sensor_series(sensor, number, self.whole, rains))
        return found

    def series_rows(self) -> Iterator[Record]:
        for sensor, series in zip(self.observed.sensors, self.series, strict=True):
            keys = ("measured", *skill.MODELS)
            values = zip(*(series[key].tolist() for key in keys), strict=True)
            for part in sensor.parts:
                storm = self._variant.storms(part.scenario)[-1]
                for n, time in enumerate(part.means(np.array(part.times)).tolist()):
                    yield {
                        **{"sensor": sensor.name, "scenario": part.scenario, "time_h": time / HOUR},
                        **{"date": storm.date_at(time), "unit": sensor.instrument.unit},
                        "data": "fitted" if n < part.fitted else "held out",
                        **dict(zip(keys, next(values), strict=True)),
                    }

    def record(self) -> Record:
        """All that the report and the command line say."""
        observed, started, curves = self.observed, read_json(STARTED), Record()
        pairs = list(zip(observed.sensors, self.series, strict=True))
        rows = [row for pair in pairs for row in skill.sensor_skill(*pair)]
        rows += (skill.event_skill(event, n, self.whole) for n, event in enumerate(observed.events))
        if sample := observed.inventory:
            folds = [self.trials.at(point, "whole") for point in self._ends("fold")]
            unseen, best = skill.out_of_fold(sample, folds), self.whole[0].predicted["inventory"]
            held_out, curves = skill.inventory_skill(sample, "held out", unseen, self.whole[1])
            rows += held_out + skill.inventory_skill(sample, "fitted", best, self.whole[1])[0]
        warnings = [*doubts.of_events(self.fit), *(text for _, _, text in self._doubts)]
        warnings += [_RIVALS] * bool(self._rivals)
        warnings += doubts.of_trials(self.every_trial, len(self.members), len(self.drawn))
        warnings += [*doubts.of_skill(rows), *self.whole[0].warnings]
        return {
            "parameters": self.parameters(),
            "skill": rows,
            "warnings": warnings,
            "input_warnings": started["warnings"],
            "understood": started["understood"],
            "trials": len(self.every_trial),
            "failed_trials": sum(bool(trial.failure) for trial in self.every_trial),
            "seepage_solves": sum(trial.solves for trial in self.every_trial),
            "members": len(self.members) + 1,
            "samples": self.space.values(self.samples[:_SHOWN_SAMPLES]).tolist(),
            "sensors": [self._of_sensor(*pair) for pair in pairs],
            "events": [self._of_event(number) for number in range(len(observed.events))],
            "roc": curves,
        }

    def _of_sensor(self, sensor: ObservedSensor, series: Record) -> Record:
        weather = {
            p.scenario: self._weather(sensor.instrument.section, p.scenario) for p in sensor.parts
        }
        own = {"name": sensor.name, "fitted_offset": series["offset"], "weather": weather}
        return asdict(sensor.instrument) | own

    def _of_event(self, number: int) -> Record:
        event, known = self.observed.events[number], zip(skill.MODELS, self.whole, strict=False)
        fs = {m: t.predicted[f"event {number}"].tolist() for m, t in known if not t.failure}
        weather = self._weather(event.section, event.scenario)
        return event.model_dump() | {"name": event.name, "fs": fs, "weather": weather}

    def _weather(self, section: str, scenario: str) -> Record:
        gauge, start = (
            self._rains(section, scenario)[-1][0],
            self._variant.storms(scenario)[-1].start,
        )
        return {"gauge": gauge and gauge.model_dump(), "start": start}

    @cached_property
    def _variant(self) -> Variant:
        return Variant(self.trials.study, self.trials.study)

    def _rains(self, section: str, scenario: str) -> list[tuple[Hyetograph | None, float]]:
        on = SectionPrediction(section, self._variant, self.observed, True, self.trials.memo)
        return [
            (
                storm.gauges[storm.nearest_gauge(on.section.profile)] if storm.gauges else None,
                storm.ends,
            )
            for storm in self._variant.storms(scenario)
        ]

    def _ends(self, kind: str) -> list[Array]:
        searches = (path for path in self.inputs["searches"] if path.stem.startswith(kind))
        return [np.array(read_json(path)["best"]) for path in searches]

    @cached_property
    def _intervals(self) -> Array:
        return np.quantile(self.samples, [0.05, 0.95], axis=0)

    @cached_property
    def _rivals(self) -> list[Array]:
        """Where other searches ended and fit as well, although no sample lies there."""
        low, high = self.samples.min(axis=0) - _FAR, self.samples.max(axis=0) + _FAR
        apart = (point for point in self._ends("start") if ((point < low) | (point > high)).any())
        return [point for point in apart if self.fit.excess(self.trials.at(point)) < _RIVAL_EXCESS]
