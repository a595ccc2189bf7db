"""Runs the study with other values. Each trial is kept on disk, so a killed job goes on."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from rainslope.arrays import Array
from rainslope.calibration.memo import Memo
from rainslope.calibration.on_cells import at_inventory
from rainslope.calibration.on_sections import SectionPrediction
from rainslope.errors import InputError, SectionError
from rainslope.files import is_disk_full, read_json, write_json
from rainslope.model.observations import Observations
from rainslope.notices import one_of_each_kind
from rainslope.pipeline.workers import in_workers, job_cores
from rainslope.progress import Progress, log
from rainslope.stages.calibration import STARTED, CalibrationStage
from rainslope.stages.variants import Variant, model_of
from rainslope.store import layout
from rainslope.store.archives import write_arrays
from rainslope.store.records import Record, digest
from rainslope.uncertainty.space import Space

# What it predicts: the fitted observations, all of them, or the fitted ones on a finer mesh
Kind = Literal["fitted", "whole", "finer"]
Point = tuple[float, ...] | None  # in the unit cube; None for the study's own values

OWN_SEEPAGE = layout.TRIAL_RESULTS / "seepage.npz"
_FINER = 2.0


@dataclass(frozen=True)
class Trial:
    """`predicted` has `sensor N`, `event N` and `inventory`. A `failure` leaves it empty."""

    point: Point
    kind: Kind
    job: str
    failure: str = ""
    solves: int = 0
    warnings: list[str] = field(default_factory=list)
    predicted: dict[str, Array] = field(default_factory=dict)

    @property
    def file(self) -> Path:
        return layout.TRIAL_RESULTS / self.job / f"{digest(self.point, self.kind)}.npz"

    def write(self) -> None:
        about = {key: value for key, value in vars(self).items() if key != "predicted"}
        write_arrays(self.file, self.predicted | {"about": json.dumps(about)})

    @classmethod
    def read(cls, path: Path) -> "Trial":
        with np.load(path) as stored:
            predicted = dict(stored)
        about = json.loads(str(predicted.pop("about")))
        return cls(
            **about | {"point": about["point"] and tuple(about["point"])}, predicted=predicted
        )


def trials_of(manifests: Iterable[Path]) -> list[Trial]:
    """All that these jobs ran or took from others, in order."""
    files = (file for manifest in manifests for file in read_json(manifest)["trials"])
    return [Trial.read(Path(file)) for file in dict.fromkeys(files)]


class Trials:
    """Of one job. Without `observed`, it follows the job that started the calibration."""

    def __init__(self, stage: CalibrationStage, observed: Observations | None = None) -> None:
        self._stage, self.study, self.memo = stage, model_of(stage.study), Memo()
        if observed is None:
            observed = Observations.model_validate(read_json(STARTED)["observations"])
            self.memo.read_seepage(OWN_SEEPAGE)
        self.observed, self.space, self._job = observed, Space.of(self.study), stage.job or "start"
        self.known = {(one.point, one.kind): one for one in trials_of(stage.inputs["trials"])}
        self._taken: dict[Path, None] = {}
        self._progress = Progress(f"calibration, {self._job}")

    def at(self, point: Array | None, kind: Kind = "fitted") -> Trial:
        return self.run([point], kind)[0]

    def run(self, points: Sequence[Array | None], kind: Kind = "fitted") -> list[Trial]:
        keys = [
            (None if p is None else tuple(np.round(p, 7).clip(0, 1).tolist()), kind) for p in points
        ]
        pending = []
        for trial in (
            Trial(*key, self._job) for key in dict.fromkeys(keys) if key not in self.known
        ):
            if trial.file.exists():
                self.known[trial.point, kind] = Trial.read(trial.file)
            else:
                pending.append(trial)
        seconds = read_json(layout.LIMITS)["section_seconds"]
        for outcome in in_workers([partial(self._try, t) for t in pending], job_cores(), seconds):
            trial, used = outcome.value or (
                replace(pending[outcome.number], failure=outcome.loss or ""),
                {},
            )
            trial.write()
            self.known[trial.point, kind] = trial
            self.memo.take(used)
            self._progress.tell(f"{len(self._taken) + outcome.number + 1} trials")
        self._taken |= dict.fromkeys(self.known[key].file for key in keys)
        return [self.known[key] for key in keys]

    def finish(self, **about: Any) -> None:
        """Write the job's manifest."""
        write_json(self._stage.outputs[0], {"trials": list(map(str, self._taken))} | about)

    def _try(self, trial: Trial) -> tuple[Trial, Record]:
        self.memo.used = {}
        try:
            predicted, warnings = self._predict(self._variant(trial), trial.kind == "whole")
        except (Exception, SystemExit) as error:
            if is_disk_full(error):
                raise
            log.exception("the trial at %s failed", trial.point)
            known = isinstance(error, SectionError | InputError)
            return replace(trial, failure=str(error) if known else repr(error)), {}
        done = replace(trial, solves=self.memo.solves, warnings=warnings, predicted=predicted)
        return done, self.memo.used

    def _variant(self, trial: Trial) -> Variant:
        values, study = {}, self.study
        if trial.point is not None:
            values = dict(
                zip(self.space.columns, self.space.values(np.array(trial.point)), strict=True)
            )
        if trial.kind == "finer":
            values["mesh.refine"] = _FINER * study.mesh.refine
            values["seepage.step_tolerance"] = study.seepage.step_tolerance / _FINER**2
        return Variant.of(study, values)

    def _predict(self, variant: Variant, whole: bool) -> tuple[dict[str, Array], list[str]]:
        observed, predicted = self.observed, {}
        names = [one.instrument.section for one in observed.sensors]
        names += [event.section for event in observed.events]
        on = {name: SectionPrediction(name, variant, observed, whole, self.memo) for name in names}
        for number, sensor in enumerate(observed.sensors):
            predicted[f"sensor {number}"] = on[sensor.instrument.section].of_sensor(sensor)
        for number, event in enumerate(observed.events):
            predicted[f"event {number}"] = on[event.section].of_event(event)
        if any(np.isnan(values).any() for values in predicted.values()):
            raise SectionError("a prediction is not a number")
        if observed.inventory:
            predicted["inventory"] = at_inventory(variant, observed.inventory, whole, self.memo)
        warnings = (f"{name}: {text}" for name, one in on.items() for text in one.warnings)
        return predicted, one_of_each_kind(warnings)
