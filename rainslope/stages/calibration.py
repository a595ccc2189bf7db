"""The jobs of `rainslope calibrate`.

    start -> explore -> a search from each start -> final search -> first -> members -> intervals
                     -> a search for each fold

`explore`, `first` and `members` are rounds of trials, shared among jobs. The last three each begin
with a job that samples the values that fit.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

from rainslope.checks.inventory_sample import inventory_scenario
from rainslope.config.model import Study, StudyAsGiven
from rainslope.stages.base import Stage
from rainslope.stages.bedrock import KrigeBedrock
from rainslope.stages.inputs import every_input, storm_file
from rainslope.stages.kernels import CompileKernels
from rainslope.stages.scope import Scope
from rainslope.stages.variants import model_of
from rainslope.store import layout
from rainslope.store.layout import job_file

STARTED = job_file("start_calibration", "")
FINAL_SEARCH = job_file("fit_parameters", "final")
_TRIALS_PER_JOB = 16

Round = Literal["explore", "first", "members"]


def round_size(study: Study, name: str) -> int:
    assert study.calibration
    count, members = len(study.calibration.parameters), study.calibration.members
    return {"explore": 8 * count, "first": max(members // 2, 4 * count)}.get(name, members)


def _round_files(scope: Scope, name: str) -> list[Path]:
    count = scope.study.run.batches or -(-round_size(scope.study, name) // _TRIALS_PER_JOB)
    return [job_file("run_trials", f"{name}.{part}") for part in range(count)]


def _searches(study: Study) -> dict[str, dict[str, int]]:
    assert study.calibration
    folds = study.calibration.folds if inventory_scenario(study) else 0
    starts = {f"start.{n}": {"start": n} for n in range(study.calibration.starts)}
    return starts | {f"fold.{n}": {"fold": n} for n in range(folds)}


class CalibrationStage(Stage):
    """The inputs `trials` are manifests, whose trials this job need not run again."""

    commands = ("calibrate",)

    study: StudyAsGiven

    @classmethod
    def of(cls, scope: Scope, job: str, trials: list[Path], **more: Any) -> Self:
        if "model" not in scope.derived:
            study = model_of(scope.study)
            scope.derived["model"] = (
                study,
                {
                    "files": every_input(replace(scope, study=study)),
                    "storms": list(map(storm_file, study.scenarios)),
                    "bedrock": [path for one in KrigeBedrock.jobs(scope) for path in one.outputs],
                    "kernels": [path for one in CompileKernels.jobs(scope) for path in one.outputs],
                },
            )
        study, shared = scope.derived["model"]
        inputs = shared | {"trials": trials} | more.pop("inputs", {})
        return cls(job=job, inputs=inputs, **{"study": study} | more)


class StartCalibration(CalibrationStage):
    rule = "start_calibration"

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        yield cls.of(scope, "", [])


class RunTrials(CalibrationStage):
    """A `share` (k of n) of one round."""

    rule = "run_trials"

    round: Round
    share: tuple[int, int]

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        for name in ("explore", "first", "members"):
            files, proposed = _round_files(scope, name), [job_file("propose_trials", name)]
            for part, file in enumerate(files):
                inputs = {"proposed": proposed * (name != "explore")}
                own = {"round": name, "share": (part, len(files)), "inputs": inputs}
                yield cls.of(scope, file.stem, [STARTED], **own)


class FitParameters(CalibrationStage):
    """The search from one `start`, or the one without a `fold`, or else the final one."""

    rule = "fit_parameters"

    start: int | None = None
    fold: int | None = None

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        searches, explored = _searches(scope.study), [STARTED, *_round_files(scope, "explore")]
        for name, own in searches.items():
            yield cls.of(scope, name, explored, **own)
        starts = [job_file(cls.rule, name) for name, own in searches.items() if "start" in own]
        yield cls.of(scope, FINAL_SEARCH.stem, [*explored, *starts], inputs={"searches": starts})

    @property
    def has_equal_jobs(self) -> bool:
        return self.job != FINAL_SEARCH.stem


class ProposeTrials(CalibrationStage):
    """The inputs `rounds` hold the trials of its earlier proposals."""

    rule = "propose_trials"

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        rounds: list[Path] = []
        for name in ("first", "members", "intervals"):
            yield cls.of(scope, name, [STARTED, FINAL_SEARCH], inputs={"rounds": rounds})
            rounds = rounds + _round_files(scope, name)


class SummarizeCalibration(CalibrationStage):
    """Its `study` is the whole one."""

    rule = "summarize_calibration"

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        searches = [job_file("fit_parameters", name) for name in _searches(scope.study)]
        explored, *rounds = (_round_files(scope, name) for name in ("explore", "first", "members"))
        trials = [STARTED, *explored, *searches, FINAL_SEARCH, *rounds[0], *rounds[1]]
        inputs = {
            "searches": searches,
            "members": rounds[1],
            "samples": [job_file("propose_trials", "intervals")],
        }
        tables = [layout.PARAMETERS, layout.ENSEMBLE, layout.SKILL, layout.TRIALS, layout.SERIES]
        results = [*tables, layout.CALIBRATED_CONFIG, layout.CALIBRATION_SUMMARY]
        yield cls.of(scope, "", trials, inputs=inputs, results=results, study=scope.study)


class ReportCalibration(Stage):
    rule, commands = "report_calibration", ("calibrate",)

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        inputs = {"tables": [layout.CALIBRATION_SUMMARY, layout.SERIES]}
        yield cls(inputs=inputs, results=[layout.CALIBRATION_REPORT])
