"""All of a study's checks, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rainslope.checks.ensemble import require_ensemble_to_fit
from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground, check_class_maps, read_ground, read_profiles
from rainslope.checks.places import check_places
from rainslope.checks.screening import check_screening
from rainslope.checks.sensors import Places
from rainslope.checks.uncertainty import describe_variables, sampling_design
from rainslope.checks.weather import read_storms
from rainslope.config.base import OnSections
from rainslope.config.designs import DesignSource
from rainslope.config.messages import nearest
from rainslope.config.source import Key, Source
from rainslope.config.study import Study, designs_of, validate
from rainslope.config.unit_mistakes import likely_unit_mistakes
from rainslope.config.units import DAY
from rainslope.config.works import Bar, Pile
from rainslope.model.observations import Observations
from rainslope.model.storms import Storm
from rainslope.store.layout import slug
from rainslope.store.records import Record
from rainslope.text import is_unicode
from rainslope.uncertainty.variables import Design

_LEAST_USUAL_RECHARGE = 1e-5 / DAY


@dataclass(frozen=True)
class CheckedStudy:
    study: Study
    findings: Findings
    ground: Ground
    storms: dict[str, Storm]
    sensors: dict[str, Record]
    points: dict[str, Record]
    design: Design | None
    observations: Observations | None


def check_study(source: Source, command: str = "run") -> CheckedStudy:
    """Validate the config and read every file that it names. Raises InputError."""
    study, findings = validate(source), Findings(source)
    if command == "calibrate":
        require_calibration(study, source)
    if study.calibration and command == "run":
        findings.warn(
            "`calibration` is for `rainslope calibrate`. A run takes the values as they are."
        )
    given = study
    if study.calibration and command != "run":  # its ensemble may be yet to come
        study = study.model_copy(update={"probability": None})
    for path in dict.fromkeys([source.path, *source.files.values()]):
        if source.lines and path.is_file() and not is_unicode(path):
            findings.warn(
                f"{path} is not UTF-8 and was read as Windows-1252. "
                "If names look wrong, save it as UTF-8."
            )
    ground = read_ground(study, findings)
    _check_names(study, ground, findings)
    _check_placed(study, ground, findings)
    _describe_soils(study, findings)
    storms = read_storms(study, ground, findings)
    places = Places(study, ground, findings)
    sensors, points = places.sensors(storms), places.points()
    _describe_seepage(study, findings)
    _check_methods(study, findings)
    for name, changed in list(designs_of(study).items())[1:]:
        _check_design(name, study, changed, ground, findings)
    check_screening(study, ground, findings)
    if design := sampling_design(study, findings) if study is given else None:
        describe_variables(study, design, findings)
    observations = None
    if study.calibration:
        from rainslope.checks.calibration import check_calibration

        observations = check_calibration(study, ground, storms, sensors, findings)
    return CheckedStudy(given, findings, ground, storms, sensors, points, design, observations)


def require_calibration(study: Study, source: Source) -> None:
    if study.calibration is None:
        cure = "Add calibration: {parameters: {soils.NAME.ks: {min: 1e-6, max: 1e-3}}}."
        raise source.error(("calibration",), "this key is missing", cure)


def _check_placed(study: Study, ground: Ground, findings: Findings) -> None:
    check_places(study, ground, findings)
    if study.works or study.lenses:
        from rainslope.checks.works import check_works  # only here, since it loads shapely

        check_works(study, ground, findings)


def _check_design(
    name: str, study: Study, design: Study, ground: Ground, findings: Findings
) -> None:
    """As the study was checked. Only what is new is said."""
    own = Findings(source := DesignSource.within(findings.source, name))
    ground = replace(ground, profiles=read_profiles(design, own))
    if ground.dtm:
        check_class_maps(design, ground.dtm, own)
    _check_names(design, ground, own)
    _check_placed(design, ground, own)
    _describe_soils(design, own)
    _describe_seepage(design, own)
    _check_methods(design, own)
    require_ensemble_to_fit(study, design, own)
    if sampling := sampling_design(design, own):
        describe_variables(design, sampling, own)
    changed = ", ".join(sorted(source.changes)) or "nothing"
    findings.note(f"Design {name}", f"changes {changed}")
    for topic, lines in own.understood.items():
        known = findings.understood.get(topic, ())
        findings.note(f"Design {name}", *(line for line in lines if line not in known))
    prefix = f"in design '{name}', "
    findings.warn(*(w for w in own.warnings if w.replace(prefix, "") not in findings.warnings))
    given = findings.source.values.get("works") or ()
    if dropped := [work for work in given if work not in source.values.get("works", ())]:
        problem = f"it replaces the study's works, and so leaves out {len(dropped)} of them"
        findings.warn(str(source.error(("works",), problem, "To keep them, write add_works.")))


def _check_names(study: Study, ground: Ground, findings: Findings) -> None:
    folders: dict[Key, list[str]] = {
        ("sections",): ground.drawn,
        ("designs",): list(study.designs),
        ("scenarios",): list(study.scenarios),
        ("stability", "method"): [method.title for method in study.stability.method],
        ("thresholds", "antecedent"): list(study.thresholds.antecedent if study.thresholds else ()),
    }
    for key, names in folders.items():
        seen: dict[str, str] = {}
        for name in names:
            if (other := seen.setdefault(slug(name).lower(), name)) != name:
                problem = f"'{name}' and '{other}' would share a file on macOS and Windows"
                raise findings.source.error(key, problem, "Rename one.")
    named = [
        *_drawn_sections_named(study),
        *([] if study.sections.traced else _sections_named(study)),
    ]
    for key, name in named:
        if name not in ground.drawn:
            problem = f"there is no {'drawn ' * study.sections.traced}section '{name}'"
            raise findings.source.error(key, problem, nearest(name, ground.drawn or ["none"]))


def _drawn_sections_named(study: Study) -> Iterator[tuple[Key, str]]:
    for part in ("seepage", "stability"):
        yield from (((part, "by_section", name), name) for name in getattr(study, part).by_section)
    lists: dict[Key, Sequence[OnSections]] = {
        ("works",): study.works,
        ("lenses",): study.lenses,
        ("stability", "line_loads"): study.stability.line_loads,
    }
    for key, items in lists.items():
        for position, item in enumerate(items):
            if item.section is not None:
                yield (*key, position, "section"), item.section


def _sections_named(study: Study) -> Iterator[tuple[Key, str]]:
    for key in ("thresholds", "probability"):
        analysis = getattr(study, key)
        for name in (analysis and analysis.sections) or ():
            yield (key, "sections"), name
    for key in ("surcharges", "surfaces"):
        for position, item in enumerate(getattr(study.stability, key)):
            if item.section is not None:
                yield ("stability", key, position, "section"), item.section


def _describe_soils(study: Study, findings: Findings) -> None:
    for key, zone, soil in study.all_soils():
        values = soil.values()
        shown = ("theta_s", "theta_r", "alpha", "n", "ks", "unit_weight", "dry_unit_weight")
        units = {
            "alpha": " 1/m",
            "ks": " m/s",
            "unit_weight": " kN/m3",
            "dry_unit_weight": " kN/m3",
        }
        numbers = [f"{k} {values[k]:.4g}{units.get(k, '')}" for k in shown if k in values]
        numbers += [f"{key} {values[key]:.4g}" for key in soil.parameters]
        numbers += [f"c' {values['cohesion']:g} kPa", f"phi' {values['friction_angle']:g} degrees"]
        if gradient := values.get("cohesion_gradient"):
            numbers += [f"c' gains {gradient:g} kPa for each m of depth"]
        if curve := soil.power_curve:
            numbers[-1 - bool(gradient)] = f"friction {curve.a:g} sigma'^{curve.b:g} kPa"
        findings.note("Soils", f"{f'{zone}: ' if zone else ''}{soil.name}: {', '.join(numbers)}")
        for mistake in likely_unit_mistakes(soil):
            findings.warn(str(findings.source.error(key, f"soil {soil.name}: {mistake}", "")))


def _describe_seepage(study: Study, findings: Findings) -> None:
    config, initial = study.seepage, study.seepage.initial
    if initial.recharge is not None:
        state = f"steady under a recharge of {initial.recharge * 1000 * DAY:g} mm/d"
    elif initial.pressure_head is not None:
        state = f"a pressure head of {initial.pressure_head:g} m everywhere"
    elif initial.saturated_fraction is not None:
        state = f"a water table over {initial.saturated_fraction:.0%} of the cover"
    elif initial.water_table_depth is not None:
        state = f"hydrostatic about a water table {initial.water_table_depth:g} m below ground"
    else:
        state = "hydrostatic about the given water table"
    method = f"{config.formulation} formulation, {config.scheme} scheme"
    findings.note("Seepage", *[method] * study.sections.any, f"initial state: {state}")
    findings.note("Seepage", *["runoff soaks in further down"] * config.run_on)
    for part, topic in ((config, "Seepage"), (study.stability, "Stability")):
        for name, own in part.by_section.items():
            findings.note(
                topic, f"{name} has its own {', '.join(own.given(*type(own).model_fields))}"
            )
    is_used = study.thresholds or not all(map(study.stored_start, study.scenarios))
    if is_used and "initial" not in config.model_fields_set and study.stability.water == "computed":
        findings.warn(f"seepage.initial is not set, so the slope is assumed to start {state}.")
    states = [initial, *(study.thresholds.antecedent.values() if study.thresholds else ())]
    very_dry = any(s.recharge is not None and s.recharge < _LEAST_USUAL_RECHARGE for s in states)
    if very_dry and study.stability.water == "computed" and study.stability.suction != "none":
        findings.warn(
            "A recharge under 0.01 mm/d gives more suction than real slopes keep, so FS may be too "
            "high. Read the FS without suction, or set stability.suction_cap."
        )
    if config.formulation == "consistent":
        findings.warn(
            "seepage.formulation is consistent, which can shut rain out of dry soil and of flat "
            "cells, so that FS is too high. To judge a slope, use lumped."
        )
    if config.engine == "pygeon":
        from seepage.paper import require_pygeon

        try:
            require_pygeon()
        except ImportError as error:
            raise findings.source.error(("seepage", "engine"), str(error), "") from None
    waters = [study.stability.on(name).water for name in ("", *study.stability.by_section)]
    if study.thresholds and any(water != "computed" for water in waters):
        problem = "rain does not reach FS while stability.water is set"
        raise findings.source.error(("thresholds",), problem, "Remove one of them.")


def _check_methods(study: Study, findings: Findings) -> None:
    if not study.sections.any:
        return
    methods = study.stability.method
    findings.note("Stability", f"by {', '.join(method.title for method in methods)}")
    if factors := study.stability.partial_factors:
        listed = ", ".join(f"{key} {value:.4g}" for key, value in factors if key != "name")
        findings.note("Stability", f"partial factors: {listed}")
    if "method" not in study.stability.model_fields_set:
        return
    import stability

    for position, method in enumerate(methods):
        try:
            loaded = stability.load_method(method.name, method.options or None)
        except (stability.PluginError, ValueError) as error:
            raise findings.source.error(("stability", "method", position), str(error), "") from None
        if ignored := loaded.unhandled(_features(study)):
            findings.warn(
                f"The method {method.title} does not handle {' and '.join(ignored)}, so its rows "
                "will fail on the sections that have them."
            )


def _features(study: Study) -> set[str]:
    """As in `stability.Slope.features`."""
    soils = [soil for _, _, soil in study.all_soils()]
    features = {key for soil in soils for key in soil.given("cohesion_gradient", "power_curve")}
    features |= {"supports" for work in study.works if isinstance(work, Bar | Pile)}
    return features | {"line_loads" for _ in study.stability.line_loads}
