"""Checks that whatever has a place along a section lies on the drawn sections it applies to."""

from collections.abc import Iterator

import numpy as np

from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground
from rainslope.config.base import Point
from rainslope.config.source import Key
from rainslope.config.study import Study


def check_places(study: Study, ground: Ground, findings: Findings) -> None:
    extents = {
        name: (0.0, float(np.hypot(*np.diff(line, axis=0).T).sum()))
        for name, line in ground.lines.items()
    }
    extents |= {name: _extent(profile["ground"]) for name, profile in ground.profiles.items()}
    for name, (first, last) in extents.items():
        section = f"section '{name}', which runs from {first:g} to {last:g} m"
        own = study.on(name)
        for key, (start, end), cure in _needed_spans(own, name):
            if end < first or start > last or (start < end and (end == first or start == last)):
                problem = f"x = {start:g} to {end:g} m lies outside {section}"
                raise findings.source.error(key, problem, cure)
        if (own.stability.min_length or 0) > last - first:
            problem = f"no slip this long fits {section}"
            raise findings.source.error(("stability", "min_length"), problem, "Lower it.")
        for key, line in _drawn_lines(own):
            start, end = _extent(line)
            if end <= first or start >= last:
                problem = f"the line lies outside {section}, and is taken as level there"
                findings.warn(str(findings.source.error(key, problem, "Check its x values.")))
    level = study.stability.standing_water
    if isinstance(level, float) and ground.profiles and not study.sections.on_map:
        lowest = min(z for profile in ground.profiles.values() for _, z in profile["ground"])
        if level <= lowest:
            problem = f"it covers no ground, whose lowest point is at {lowest:g} m"
            cure = "Give an elevation. For water in the soil, use seepage.initial."
            findings.warn(
                str(findings.source.error(("stability", "standing_water"), problem, cure))
            )


def _extent(line: list[Point]) -> Point:
    return min(x for x, _ in line), max(x for x, _ in line)


def _needed_spans(study: Study, section: str) -> Iterator[tuple[Key, Point, str]]:
    for position, load in enumerate(study.stability.surcharges):
        if load.section in (None, section):
            cure = "Move it, or name the `section` that it belongs to."
            yield ("stability", "surcharges", position), (load.start, load.end), cure
    for position, point in enumerate(study.stability.line_loads):
        if point.section in (None, section):
            cure = "Move it, or name the `section` that it belongs to."
            yield ("stability", "line_loads", position), (point.x, point.x), cure
    for key in ("entry", "exit"):
        if span := getattr(study.stability, key):
            is_own = getattr(study.stability.by_section.get(section), key, None)
            place = ("by_section", section, key) if is_own else (key,)
            cure = "Give distances along the section. Each can have its own, under by_section."
            yield ("stability", *place), span, cure


def _drawn_lines(study: Study) -> Iterator[tuple[Key, list[Point]]]:
    for key, _, soil in study.all_layers():
        if isinstance(soil.bottom, list):
            yield (*key, "bottom"), soil.bottom
    if line := study.seepage.initial.water_table:
        yield ("seepage", "initial", "water_table"), line
    for name, state in study.thresholds.antecedent.items() if study.thresholds else ():
        if state.water_table:
            yield ("thresholds", "antecedent", name, "water_table"), state.water_table
    if line := getattr(study.stability.water, "piezometric_line", None):
        yield ("stability", "water", "piezometric_line"), line
