"""Runs a study from Python, and opens its results as tables, maps, fields and figures."""

import json
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from rainslope.config.designs import BASE
from rainslope.config.messages import nearest
from rainslope.config.source import Source, plain
from rainslope.config.study import Study
from rainslope.errors import InputError, RunError, files_as_input_errors
from rainslope.files import read_json
from rainslope.pipeline import launch
from rainslope.progress import say
from rainslope.results.calibrated import CalibrationResults
from rainslope.results.stored import SectionResult, StoredRun
from rainslope.store import layout, tables

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure
    from xarray import Dataset


def run(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study,
    out: str | os.PathLike[str] = "results",
    cores: int | None = None,
    overrides: Mapping[str, Any] | Sequence[str] = (),
    quiet: bool = False,
) -> "Results":
    """Run a study as `rainslope run` does. Only what is new, changed or failed is computed.

    Parameters
    ----------
    study
        A YAML file, a dict with the keys of docs/config.md, or what `load_study` returns. A dict's
        paths start at the working folder.
    out
        The output folder.
    cores
        How many to use. By default all.
    overrides
        Keys to change, as `{"soils.clay.cohesion": 3}` or as `["soils.clay.cohesion=3"]`.
    quiet
        Print no progress. Warnings are in the results either way.

    Returns
    -------
    Results
        A section that failed has the status `failed` and no FS there, and gives a `UserWarning`.

    Raises
    ------
    InputError
        For bad input, with the command's message, before anything is computed.
    RunError
        If the run ends without tables.
    """
    status = _launch("run", study, folder := Path(out), cores, overrides, quiet)
    failures = read_json(folder / layout.OUTCOME)["failures"]
    if failures or status:
        cause = failures[0] if failures else f"a job failed; see {folder / layout.LOGS}"
        warnings.warn(f"Some results are missing, so a lower FS may exist. {cause}", stacklevel=2)
    return Results(folder)


def calibrate(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study,
    out: str | os.PathLike[str] = "results",
    cores: int | None = None,
    overrides: Mapping[str, Any] | Sequence[str] = (),
    quiet: bool = False,
) -> CalibrationResults:
    """Fit a study as `rainslope calibrate` does. The parameters and errors are those of `run`."""
    _launch("calibrate", study, Path(out), cores, overrides, quiet)
    return CalibrationResults(out)


def _launch(
    command: str,
    study: str | os.PathLike[str] | Mapping[str, Any] | Study,
    folder: Path,
    cores: int | None,
    overrides: Mapping[str, Any] | Sequence[str],
    quiet: bool,
) -> int:
    lines: list[str] = []
    if cores is not None and not (cores >= 1 and cores == int(cores)):
        raise InputError("cores", "", f"{cores} is no number of cores", "Give 1 or more.")
    if isinstance(overrides, Mapping):
        overrides = [
            f"{k}={json.dumps(plain(v), ensure_ascii=False)}" for k, v in overrides.items()
        ]

    def tell(line: str) -> None:
        lines.append(line)
        if not quiet:
            say(line)

    with files_as_input_errors(folder):
        values = study.as_given() if isinstance(study, Study) else study
        source = Source.of(values) if isinstance(values, Mapping) else Source.read(Path(values))
        source.with_overrides([overrides] if isinstance(overrides, str) else overrides)
        status = launch.launch(lambda: source, folder, cores and int(cores), (), tell, command)
    if not launch.is_summarized(folder, command):
        cause = "\n".join([line for line in lines if line.startswith("Error")] or lines[-10:])
        raise RunError(f"The run did not finish; see {folder / layout.LOGS}.\n{cause}")
    return status


def open_results(out: str | os.PathLike[str] = "results") -> "Results":
    """Open the output folder of this release or of any earlier one. Nothing in it is changed.

    Raises
    ------
    InputError
        If the folder holds no finished run.
    """
    return Results(out)


class Results:
    """A finished run. The tables are read at once, and all else when it is first asked for.

    docs/outputs.md explains the columns. An FS of inf means that nothing can slide, and NaN that
    there is no result, which must not be taken as safe.

    Attributes
    ----------
    out : Path
        The output folder.
    summary : pandas.DataFrame
        A row for each design, section, scenario and method.
    thresholds, probability, refinement : pandas.DataFrame
        Empty where the study does not ask for them.
    config : dict
        The study, with every default filled in.
    warnings : list of str
        Those of the whole study. Each row's own are in its `message`.
    """

    def __init__(self, out: str | os.PathLike[str]) -> None:
        self.out = Path(out).absolute()
        self._run = stored = StoredRun(self.out)
        self.summary, self.thresholds = stored.summary.copy(), stored.thresholds.copy()
        self.probability, self.config = stored.probability.copy(), stored.config
        self.refinement = stored.refinement.copy()
        self.warnings: list[str] = stored.provenance["warnings"]

    def __repr__(self) -> str:
        rows, failed = len(self.summary), (self.summary.status != "ok").sum()
        lowest = self.summary.fs_min.min()
        return f"<Results in {self.out}: {rows} rows, {failed} failed, lowest FS {lowest:.3f}>"

    @cached_property
    def points(self) -> pd.DataFrame:
        """Pressure, water content and FS through time at the study's `points`."""
        path = self.out / layout.POINTS if self.config.get("points") else None
        return tables.read_table(path, tables.POINT_COLUMNS)

    @cached_property
    def sections(self) -> "GeoDataFrame":
        """The rows of `summary`, each with its section's line on the map.

        The column `in_section` is its ground as (distance, elevation), m. A given profile has no
        place on the map, and where no section has one, the geometry is `in_section`.
        """
        from rainslope.results.features import section_frame

        return section_frame(self._run)

    @cached_property
    def slip_surfaces(self) -> "GeoDataFrame":
        """The critical surface at the time of each row's lowest FS, as a 3D line on the map.

        The column `in_section` is as in `sections`.
        """
        from rainslope.results.features import surface_frame

        return surface_frame(self._run)

    @cached_property
    def figures(self) -> Mapping[str, "Figure"]:
        """The report's figures, by the names of their files in figures/. Each is drawn on access.

        The maps have their hillshade only while the DTM is where the study found it.
        """
        from rainslope.report.content import Content

        return _Figures(Content.drawings(self._run))

    @property
    def screening(self) -> dict[str, Any] | None:
        """What screening/screening.json holds: the maps' files, and each scenario's totals."""
        return self._run.screening

    def history(
        self,
        section: str | None = None,
        scenario: str | None = None,
        method: str | None = None,
        design: str = BASE,
    ) -> pd.DataFrame:
        """FS through time: `time_h`, `fs`, and the critical slip's extent and depth in m.

        A name may be left out where the study has only one. The method is by default the first.
        """
        result, scenario, method = self._assessed(section, scenario, method, design)
        return pd.read_csv(result.files.scenario(scenario).fs_table(method), dtype=float)

    def slices(
        self,
        section: str | None = None,
        scenario: str | None = None,
        method: str | None = None,
        design: str = BASE,
        factored: bool = False,
    ) -> pd.DataFrame:
        """The slices of the critical surface at the time of the lowest FS, as in docs/design.md.

        With `factored`, those of the analysis with partial factors. Names are as for `history`.
        """
        result, scenario, method = self._assessed(section, scenario, method, design)
        if (found := result.slices(scenario, method, factored)) is None:
            cure = "Only a method of slices has them, where something can slide."
            raise InputError(self.out, result.name, "there are no such slices", cure)
        return found[0]

    def drains(
        self, section: str | None = None, scenario: str | None = None, design: str = BASE
    ) -> pd.DataFrame:
        """`time_h`, and the discharge of each drain in l/s for each metre along the slope."""
        result, scenario = self._solved(section, scenario, design)
        if not (path := result.files.scenario(scenario).drains).exists():
            raise InputError(self.out, result.name, "it has no drain", "Name the `design`.")
        return pd.read_csv(path, dtype=float)

    def fields(
        self, section: str | None = None, scenario: str | None = None, design: str = BASE
    ) -> "Dataset":
        """Pressure head (m), water content and Darcy flux (m/s) in each cell, through time.

        The mesh follows UGRID, with `node_x` for distance and `node_y` for elevation, and `time` is
        in s from the scenario's start. A name may be left out where the study has only one.
        """
        import xarray

        result, scenario = self._solved(section, scenario, design)
        path = result.files.scenario(scenario).fields
        if not path.exists():
            cure = "Run the study with output.fields: all."
            raise InputError(self.out, result.name, "its fields were not kept", cure)
        # Loaded whole, since an open file would stand in the way of the next run.
        return xarray.load_dataset(path, decode_times=False)

    def _assessed(
        self, section: str | None, scenario: str | None, method: str | None, design: str
    ) -> tuple[SectionResult, str, str]:
        result, scenario = self._solved(section, scenario, design)
        method = self._choice("method", method or self._run.methods[0], self._run.methods)
        if result.assessment(scenario, method) is None:
            raise InputError(self.out, result.name, f"{method} failed", "See its row's message.")
        return result, scenario, method

    def _solved(
        self, section: str | None, scenario: str | None, design: str
    ) -> tuple[SectionResult, str]:
        section = self._choice("section", section, list(self._run.summary.section.unique()))
        result = self._run.section(section, self._choice("design", design, self._run.designs))
        scenario = self._choice("scenario", scenario, self._run.scenarios)
        if not result.is_solved(scenario):
            raise InputError(self.out, result.name, f"{scenario} failed", "See its row's message.")
        result.seepage_record(scenario)  # raises if a later run has replaced its files
        return result, scenario

    def _choice(self, kind: str, name: str | None, known: list[str]) -> str:
        if name is None and len(known) == 1:
            return known[0]
        if name not in known:
            problem = f"there is no {kind} '{name}'" if name else f"the {kind} must be named"
            raise InputError(self.out, "", problem, nearest(str(name or ""), known))
        return str(name)


class _Figures(Mapping[str, "Figure"]):
    def __init__(self, drawings: Mapping[str, Callable[[], "Figure"]]) -> None:
        self._drawings = drawings

    def __getitem__(self, name: str) -> "Figure":
        from rainslope.report.gallery import styled

        with styled():
            return self._drawings[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._drawings)

    def __len__(self) -> int:
        return len(self._drawings)

    def __repr__(self) -> str:
        return f"<figures: {', '.join(self)}>"
