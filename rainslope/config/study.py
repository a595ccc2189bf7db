"""The config model, and how a YAML file becomes one."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationError

from rainslope.config.analyses import Output, Piezometer, Probability, Refinement, Run, Thresholds
from rainslope.config.base import Model, Name
from rainslope.config.geometry import Bedrock, Mesh, Sections, file_shorthand
from rainslope.config.inputs import PointTable, Terrain
from rainslope.config.messages import explain, nearest
from rainslope.config.scenarios import Scenario
from rainslope.config.screening import Screening
from rainslope.config.seepage import Seepage
from rainslope.config.soils import Layers, Soil, Zones
from rainslope.config.source import Key, Source
from rainslope.config.stability import Method, RootMap, Stability
from rainslope.errors import InputError, InputErrors


class Study(Model):
    """A rainslope study."""

    title: str | None = Field(None, max_length=300, description="The report's heading.")
    terrain: Terrain | None = Field(None, description="Not needed with profiles alone.")
    bedrock: Bedrock | None = Field(None, description="Not needed where profiles give their own.")
    screening: Screening | None = Field(None, description="Assess every cell. `{}` is enough.")
    sections: Sections = Field(Sections(), description="Where the slope is cut.")
    soils: Layers = Field(description="The layers, top down.")
    zones: Zones | None = Field(None, description="Other soils in parts of the map.")
    scenarios: dict[Name, Scenario] = Field(
        min_length=1, max_length=1000, description="Named storms, each run on every section."
    )
    mesh: Mesh = Field(Mesh(), description="Size of the triangles.")
    seepage: Seepage = Field(Seepage(), description="The flow model.")
    stability: Stability = Field(Stability(), description="The stability model.")
    thresholds: Thresholds | None = Field(None, description="Find rainfall thresholds.")
    probability: Probability | None = Field(None, description="Find the probability of failure.")
    refinement: Refinement | None = Field(
        None, description="Measure the numerical error of the lowest FS. `{}` is enough."
    )
    inventory: Annotated[PointTable | None, BeforeValidator(file_shorthand)] = Field(
        None, description="Landslides and stable points against which the map is scored."
    )
    piezometers: dict[Name, Piezometer] = Field({}, description="Measured heads.")
    output: Output = Field(Output(), description="Which files and figures are made.")
    run: Run = Field(Run(), description="Limits of the jobs.")

    def as_given(self) -> dict[str, Any]:
        """The keys that were set, with full paths and SI units, in a form that validates again."""
        return self.model_dump(mode="json", exclude_unset=True)

    def plugins(self) -> list[Method]:
        """The stability methods and the screening's formula. Any may be a user's code."""
        formula = self.screening and self.screening.formula
        return [*self.stability.method, *([formula] if formula else [])]

    def all_soils(self) -> Iterator[tuple[Key, str, Soil]]:
        """Every layer with its config key and its zone, which is '' for `soils`."""
        for position, soil in enumerate(self.soils):
            yield ("soils", position), "", soil
        for zone, layers in self.zones.soils.items() if self.zones else ():
            for position, soil in enumerate(layers or ()):
                yield ("zones", "soils", zone, position), zone, soil


def load_study(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and validate a config file. The files that it names are not opened.

    Parameters
    ----------
    path
        A YAML file with the keys of docs/config.md. Its own paths start at its folder.
    overrides
        Assignments `a.b=value`, as `--set` takes them.

    Returns
    -------
    Study
        The config with every default filled in, full paths, and values in m, s and kPa.

    Raises
    ------
    InputError
        With the file, line, key and cure of each fault.
    """
    return validate(Source.read(Path(path)).with_overrides(overrides))


def validate(source: Source, written: dict[Path, Path] | None = None) -> Study:
    """`written` is filled with each resolved path's form before it was resolved."""
    context = {"folder": source.path.parent, "written": {} if written is None else written}
    try:
        study = Study.model_validate(source.values, context=context)
    except ValidationError as error:
        raise InputErrors(explain(error, Study, source)) from None
    conflicts: list[InputError] = [source.error(*conflict) for conflict in _conflicts(study)]
    if conflicts:
        raise InputErrors(conflicts)
    return study


Conflict = tuple[Key, str, str]
_NO_LINES = "a line of [x, z] cannot fit traced sections or a screening"


def _conflicts(study: Study) -> Iterator[Conflict]:
    yield from _missing_geometry(study)
    yield from _soil_conflicts(study)
    yield from _misplaced_lines(study)
    yield from _unusable_antecedents(study)
    yield from _unfit_for_columns(study)


def _missing_geometry(study: Study) -> Iterator[Conflict]:
    if not (study.sections.any or study.screening):
        cure = "Give sections.lines, auto or profiles, or add screening: {}."
        yield ("sections",), "there is no section", cure
    if study.refinement and not study.sections.any:
        cure = "Add sections: {worst: 1}, or compare the map with screening.refine: 2."
        yield ("refinement",), "it repeats sections, and there is none", cure
    if study.sections.worst and not study.screening:
        yield ("sections", "worst"), "only a screening knows the worst places", "Add screening: {}."
    on_map = study.sections.on_map or study.screening
    if isinstance(study.stability.roots, RootMap) and study.sections.profiles:
        problem = "a profile has no place on the map, so it has no land cover"
        yield ("stability", "roots"), problem, "Give cohesion and depth, or use section lines."
    constant_depth = study.bedrock is not None and isinstance(study.bedrock.depth, float)
    needs_dtm = on_map or study.zones or study.inventory or (study.bedrock and not constant_depth)
    if needs_dtm and study.terrain is None:
        yield ("terrain",), "this study needs a DTM", "Add terrain: {dtm: FILE}."
    if on_map and study.bedrock is None:
        yield ("bedrock",), "the depth to bedrock is missing", "Add bedrock: boreholes or depth."
    if study.inventory and not on_map:
        yield ("inventory",), "there is no map to score", "Add screening: {}, or sections.lines."
    for name, profile in study.sections.profiles.items():
        if profile.bedrock is None and not constant_depth:
            cure = "Give it a bedrock line, or set bedrock.depth to a number."
            yield ("sections", "profiles", name), "the profile has no bedrock", cure
    for name, scenario in study.scenarios.items():
        if scenario.varies_in_space and study.sections.profiles:
            problem = "a profile has no place on the map, so it has no nearest gauge"
            yield ("scenarios", name, "rain"), problem, "Give one gauge, or use section lines."
    for name in (study.probability and study.probability.scenarios) or ():
        if name not in study.scenarios:
            cure = nearest(name, list(study.scenarios))
            yield ("probability", "scenarios"), f"there is no scenario '{name}'", cure


def _soil_conflicts(study: Study) -> Iterator[Conflict]:
    seen: dict[str, Soil] = {}
    for key, _, soil in study.all_soils():
        values = soil.values()
        if values["theta_r"] >= values["theta_s"]:
            problem = (
                f"theta_r ({values['theta_r']:g}) is not below theta_s ({values['theta_s']:g})"
            )
            yield key, problem, "Check that they are not swapped."
        else:
            try:
                soil.law().build()
            except ValueError as error:
                yield key, str(error), ""
        if study.stability.suction == "phi_b" and soil.phi_b is None:
            yield key, "stability.suction is phi_b, but this soil has none", "Add phi_b."
        if study.stability.water != "computed" and soil.unit_weight is None:
            yield key, "dry_unit_weight needs the computed water content", "Give unit_weight."
        layer = soil.model_copy(update={"bottom": None})
        if seen.setdefault(soil.name, layer) != layer:
            yield key, f"another soil is called '{soil.name}' too", "Give each its own name."


def _misplaced_lines(study: Study) -> Iterator[Conflict]:
    """An [x, z] line fits the section that it was drawn for, and traced ones are unknown."""
    if not (study.sections.traced or study.screening):
        return
    problem = _NO_LINES
    for key, _, soil in study.all_soils():
        if isinstance(soil.bottom, list):
            yield (*key, "bottom"), problem, "Give a depth."
    if study.seepage.initial.water_table:
        yield ("seepage", "initial"), problem, "Give water_table_depth or recharge."
    if getattr(study.stability.water, "piezometric_line", None):
        yield ("stability", "water"), problem, "Use the computed water, or ru."


def _unusable_antecedents(study: Study) -> Iterator[Conflict]:
    """A state that is refused as `initial` is refused here too."""
    for name, state in study.thresholds.antecedent.items() if study.thresholds else ():
        key = ("thresholds", "antecedent", name)
        if state.recharge is not None and study.seepage.holds_initial_head:
            problem = "initial_head cannot bound the steady state that defines it"
            yield key, problem, "Give another state, or another boundary."
        if state.water_table and (study.sections.traced or study.screening):
            yield key, _NO_LINES, "Give water_table_depth or recharge."


def _unfit_for_columns(study: Study) -> Iterator[Conflict]:
    for key, traced in (("auto", study.sections.auto), ("worst", study.sections.worst)):
        if traced and traced.width != "constant" and study.seepage.formulation != "lumped":
            problem = "the paper's formulation has a constant width"
            yield ("sections", key), problem, "Set width: constant, or formulation: lumped."
    if study.screening is None:
        return
    if study.stability.water != "computed":
        problem = "the screening computes its own pore pressure"
        yield ("stability", "water"), problem, "Remove this key, or `screening`."
    base = study.seepage.base
    if base in ("seepage_face", "initial_head") or (
        not isinstance(base, str) and base.given("total_head", "water_level")
    ):
        cure = "Give no_flow, free_drainage, leakage, flux or pressure_head."
        yield ("seepage", "base"), "the screening's columns cannot take this condition", cure
