"""Screens the DTM's tiles, joins them into maps, and traces lines through the worst places."""

from collections.abc import Iterator
from pathlib import Path
from typing import Self

from rainslope.checks.findings import Findings
from rainslope.checks.uncertainty import sampling_design
from rainslope.config.geometry import WorstSections
from rainslope.config.inputs import Terrain
from rainslope.config.model import StudyAsGiven
from rainslope.model.materials import materials_of
from rainslope.screening.runs import screen_runs
from rainslope.screening.settings import SEEPAGE_KEYS, STABILITY_KEYS, ScreenSettings
from rainslope.stages.base import Stage
from rainslope.stages.inputs import CHECKED, lead_up_inputs, storm_file
from rainslope.stages.kernels import COLUMN_KERNELS
from rainslope.stages.probability import study_to_vary
from rainslope.stages.scope import Scope
from rainslope.store import layout
from rainslope.store.screening_maps import ScreenRun
from rainslope.uncertainty.variables import Design


def screen_settings(scope: Scope) -> ScreenSettings:
    study = scope.study
    assert study.screening and scope.site
    return ScreenSettings(
        screening=study.screening.model_copy(update={"analyses": []}),
        site=scope.site.model_copy(update={"step": None}),
        strata=scope.strata,
        laws=scope.flow.laws,
        materials=materials_of(study),
        **{key: getattr(study.seepage, key) for key in SEEPAGE_KEYS},
        **{key: getattr(study.stability, key) for key in STABILITY_KEYS},
    )


class ScreenTiles(Stage):
    """One run on a `share` (k of n) of the tiles. `max_intensity` is a threshold's, m/s."""

    rule = "screen_tiles"

    run: ScreenRun
    share: tuple[int, int]
    settings: ScreenSettings
    max_intensity: float | None
    design: Design | None
    draws_bedrock: bool
    varied: StudyAsGiven | None = None  # where each realization is a member of an ensemble

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        study, site = scope.study, scope.site
        if not (study.screening and site):
            return
        own = screen_settings(scope)
        formula, thresholds = study.screening.formula, study.thresholds
        inputs = scope.site_inputs | {
            "plugin": scope.plugin_files(formula) if formula else [],
            "soil_laws": scope.law_files,
            "kernels": [COLUMN_KERNELS],
        }
        design = sampling_design(study, Findings(scope.source))
        draws = bool(study.probability and study.probability.bedrock and site.depth is None)
        for run in screen_runs(study):
            given = thresholds if run.kind == "threshold" else None
            state = given.antecedent.get(run.name, own.initial) if given else own.initial
            storms = {} if given else lead_up_inputs(study, run.name)
            storms["storm"] = [] if given else [storm_file(run.name)]
            for part in range(scope.tile_jobs):
                yield cls(
                    job=f"{run.key}.{part}",
                    inputs=inputs | storms,
                    run=run,
                    share=(part, scope.tile_jobs),
                    settings=own.model_copy(update={"initial": state}),
                    max_intensity=given and given.max_intensity,
                    design=design if run.kind == "probability" else None,
                    draws_bedrock=draws and run.kind == "probability",
                    varied=study_to_vary(scope, design) if run.kind == "probability" else None,
                )

    @property
    def has_equal_jobs(self) -> bool:
        return True


class MapScreening(Stage):
    rule = "map_screening"

    terrain: Terrain
    tile_size: int
    runs: list[ScreenRun]
    tile_jobs: int

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        study = scope.study
        if study.screening and study.terrain:
            runs = list(screen_runs(study))
            files = [f for run in runs for one in run.layers() for f in (one.file, one.style)]
            tiles = [path for job in ScreenTiles.jobs(scope) for path in job.outputs]
            yield cls(
                inputs={
                    "tiles": tiles,
                    "dtm": scope.dtm,
                    "checked": [CHECKED] * bool(study.inventory),
                },
                results=[layout.SCREENING_SUMMARY, *files],
                terrain=study.terrain,
                tile_size=study.screening.tile_size,
                runs=runs,
                tile_jobs=scope.tile_jobs,
            )


class TraceWorst(Stage):
    """Its output has the lines by name. They end where `channel_area` m2 drain through them."""

    rule = "trace_worst"

    terrain: Terrain
    worst: WorstSections
    channel_area: float

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        study = scope.study
        if study.screening and study.terrain and study.sections.worst:
            layers = (layer for run in screen_runs(study) for layer in run.layers())
            maps: list[Path] = [layer.file for layer in layers if layer.quantity == "fs_min"]
            yield cls(
                inputs={"maps": maps, "dtm": scope.dtm},
                terrain=study.terrain,
                worst=study.sections.worst,
                channel_area=study.screening.channel_area,
            )
