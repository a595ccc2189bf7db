"""All of a study's checks, in order."""

from collections.abc import Iterator
from dataclasses import dataclass

from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground, read_ground
from rainslope.checks.places import check_places
from rainslope.checks.screening import check_screening
from rainslope.checks.uncertainty import describe_variables, sampling_design
from rainslope.checks.weather import read_piezometers, read_storms
from rainslope.config.messages import nearest
from rainslope.config.source import Key, Source
from rainslope.config.study import Study, validate
from rainslope.config.unit_mistakes import likely_unit_mistakes
from rainslope.config.units import DAY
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
    piezometers: dict[str, Record]
    design: Design | None


def check_study(source: Source) -> CheckedStudy:
    """Validate the config and read every file that it names. Raises InputError."""
    study, findings = validate(source), Findings(source)
    for path in dict.fromkeys([source.path, *source.files.values()]):
        if source.lines and path.is_file() and not is_unicode(path):
            findings.warn(
                f"{path} is not UTF-8 and was read as Windows-1252. "
                "If names look wrong, save it as UTF-8."
            )
    ground = read_ground(study, findings)
    _check_names(study, ground, findings)
    check_places(study, ground, findings)
    _describe_soils(study, findings)
    storms = read_storms(study, ground, findings)
    piezometers = read_piezometers(study, ground, storms, findings)
    _describe_seepage(study, findings)
    _load_methods(study, findings)
    check_screening(study, ground, findings)
    if design := sampling_design(study, findings):
        describe_variables(study, design, findings)
    return CheckedStudy(study, findings, ground, storms, piezometers, design)


def _check_names(study: Study, ground: Ground, findings: Findings) -> None:
    folders: dict[Key, list[str]] = {
        ("sections",): ground.drawn,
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
    if not study.sections.traced:
        for key, name in _sections_named(study):
            if name not in ground.drawn:
                problem = f"there is no section '{name}'"
                raise findings.source.error(key, problem, nearest(name, ground.drawn))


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
    if "initial" not in config.model_fields_set and study.stability.water == "computed":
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
    if study.thresholds and study.stability.water != "computed":
        problem = "rain does not reach FS while stability.water is set"
        raise findings.source.error(("thresholds",), problem, "Remove one of them.")


def _load_methods(study: Study, findings: Findings) -> None:
    if not study.sections.any:
        return
    methods = study.stability.method
    findings.note("Stability", f"by {', '.join(method.title for method in methods)}")
    if "method" not in study.stability.model_fields_set:
        return
    import stability

    for position, method in enumerate(methods):
        try:
            stability.load_method(method.name, method.options or None)
        except (stability.PluginError, ValueError) as error:
            raise findings.source.error(("stability", "method", position), str(error), "") from None
