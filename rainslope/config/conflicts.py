"""Keys that are each valid, but not together."""

from collections.abc import Iterator

from rainslope.config.designs import BASE
from rainslope.config.messages import nearest
from rainslope.config.model import Study
from rainslope.config.scenarios import StoredState
from rainslope.config.soils import Soil
from rainslope.config.source import Key
from rainslope.config.stability import RootMap
from rainslope.config.works import Drain, Pavement

Conflict = tuple[Key, str, str]
_NO_LINES = "a line of [x, z] cannot fit traced sections or a screening"


def conflicts(study: Study) -> Iterator[Conflict]:
    yield from _missing_geometry(study)
    yield from _soil_conflicts(study)
    yield from _misplaced_lines(study)
    yield from _unusable_antecedents(study)
    yield from _unfit_for_columns(study)
    yield from _unplaced_works(study)
    yield from _broken_sequences(study)
    for name in set(study.sensors) & set(study.piezometers):
        yield ("sensors", name), "a piezometer has this name too", "Rename one."
    for name, place in study.points.items():
        if place.section is None and not study.screening:
            yield ("points", name), "there is no screening for it to lie in", "Name its `section`."


def design_conflicts(study: Study, design: Study) -> Iterator[Conflict]:
    """What a design must leave as it is, so that its rows stand beside the study's."""
    cure = "Change it for the whole study."
    if design.stability.method != study.stability.method:
        yield ("stability", "method"), "every design is assessed by the same methods", cure
    maps = [one.zones and one.zones.model_dump(exclude={"soils"}) for one in (study, design)]
    if maps[0] != maps[1]:
        yield ("zones",), "a design may change the zones' soils, but not their map", cure
    lines = [one.sections.model_dump(exclude={"profiles"}) for one in (study, design)]
    if lines[0] != lines[1] or set(study.sections.profiles) != set(design.sections.profiles):
        yield ("sections",), "a design may redraw a profile, but has the study's sections", cure


def _broken_sequences(study: Study) -> Iterator[Conflict]:
    scenarios = study.scenarios
    for name, scenario in scenarios.items():
        key, start, seen = ("scenarios", name, "start_from"), scenario.start_from, {name}
        if isinstance(start, StoredState) and study.screening:
            cure = "Start from another scenario of this study, or remove `screening`."
            yield key, "a stored state holds sections, and no cells of a screening", cure
        if not isinstance(start, str):
            continue
        if start not in scenarios:
            cure = f"{nearest(start, list(scenarios))} A stored state's file ends in .npz."
            yield key, f"there is no scenario '{start}'", cure
        elif scenarios[start].after == "auto" or start not in scenarios[start].each_duration(start):
            yield key, f"'{start}' has no fixed end", "Give it one duration and a time as `after`."
        while isinstance(start, str) and start in scenarios and start not in seen:
            seen.add(start)
            start = scenarios[start].start_from
        if start == name:
            yield key, "these scenarios start from each other", "Let one start by itself."
    has_end = any(scenario.after != "auto" for scenario in scenarios.values())
    if study.output.states and not (study.sections.any and has_end):
        cure = "It takes a section, and a scenario without `after: auto`."
        yield ("output", "states"), "there is nothing to store", cure


def _unplaced_works(study: Study) -> Iterator[Conflict]:
    for key in ("works", "lenses", "designs"):
        if getattr(study, key) and not study.sections.any:
            yield (key,), "only sections take this, and there is none", "Add sections.lines."
    for name in study.designs:
        if name.casefold() == BASE:
            yield ("designs", name), "this is the name of the study itself", "Choose another."
    for key in ("works", "lenses"):
        for position, work in enumerate(getattr(study, key)):
            if study.sections.traced and work.section is None:
                problem = "its [x, z] cannot fit traced sections"
                yield (key, position), problem, "Name the drawn `section` that it belongs to."
            if isinstance(work, Drain | Pavement) and study.seepage.formulation != "lumped":
                problem = f"the paper's formulation has no {work.kind}"
                yield (key, position), problem, "Set seepage.formulation: lumped."
    known = list(dict.fromkeys(soil.name for _, _, soil in study.all_soils()))
    for place, body in study.bodies():
        if body.soil_name not in known:
            problem = f"there is no soil '{body.soil_name}'"
            yield (*place, "soil"), problem, nearest(body.soil_name, known)
    upper = [soil.name for soil in study.soils[:-1]]
    for name, profile in study.sections.profiles.items():
        place = ("sections", "profiles", name)
        for soil in set(profile.bottoms) - set(upper):
            problem = f"'{soil}' is not one of the soils above the last"
            yield (*place, "bottoms"), problem, nearest(soil, upper or ["none"])
        if profile.unit and not profile.file:
            yield (*place, "unit"), "only a drawing has a unit", "Give the points in m."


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
    waters = [study.stability.on(name).water for name in ("", *study.stability.by_section)]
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
        if any(water != "computed" for water in waters) and soil.unit_weight is None:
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
        held = (study.seepage.on(one).holds_initial_head for one in ("", *study.seepage.by_section))
        if state.recharge is not None and any(held):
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
    for place, _, soil in study.all_layers():
        for name in soil.given("cohesion_gradient", "power_curve"):
            problem = "the screening has a straight envelope that does not change with depth"
            yield (*place, name), problem, "Remove this key, or `screening`."
    base = study.seepage.base
    if base in ("seepage_face", "initial_head") or (
        not isinstance(base, str) and base.given("total_head", "water_level")
    ):
        cure = "Give no_flow, free_drainage, leakage, flux or pressure_head."
        yield ("seepage", "base"), "the screening's columns cannot take this condition", cure
