"""Checks that each work and lens lies on its sections, and in their ground."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from rainslope.arrays import Array
from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground
from rainslope.config.source import Key
from rainslope.config.study import Study
from rainslope.config.works import (
    Bar,
    Cut,
    Ditch,
    Drain,
    Drawn,
    Fill,
    Lens,
    Pavement,
    Pile,
    labels_of,
)
from rainslope.errors import InputError, SectionError
from rainslope.model.earthworks import regraded
from rainslope.model.section import height
from rainslope.terrain.sampling import given_profile, profile_along

# By how much a point may miss the ground, m: of a given profile, and of one read from a DTM
_SURVEYED, _SAMPLED = 0.1, 0.3
_LONGEST_OUTLET = 1.0  # m of a drain in the air
_MOVE = "Give [distance along the section, elevation], or name the `section` that it belongs to."


@dataclass
class BuiltGround:
    """A section's ground after its earthworks. The bedrock is known only for a given profile."""

    name: str
    ground: Array
    bedrock: Array | None
    tolerance: float

    def air(self, points: Array) -> Array:
        """How far each point is from the ground, if it is above it."""
        above = points[:, 1] > height(self.ground, points[:, 0])
        return above * shapely.distance(shapely.points(points), shapely.LineString(self.ground))

    def holds(self, x: Array | list[float], wholly: bool) -> bool:
        first, last = self.ground[[0, -1], 0]
        if wholly:
            return bool(min(x) >= first - 1e-9 and max(x) <= last + 1e-9)
        return bool(max(x) > first and min(x) < last)


class Misplaced(Exception):
    """Its arguments are the problem and the cure."""


def check_works(study: Study, ground: Ground, findings: Findings) -> None:
    placed: list[tuple[Key, Drawn]] = [(("works", n), work) for n, work in enumerate(study.works)]
    placed += [(("lenses", n), lens) for n, lens in enumerate(study.lenses)]
    for name in ground.drawn:
        own = [(key, work) for key, work in placed if work.section in (None, name)]
        if own and (site := _site(name, study, ground)):
            _check_section(site, own, findings)
    for lens in study.lenses:
        findings.note("Soils", f"{lens.name or 'a lens'}: {_words(lens)}")
    for work, label in zip(study.works, labels_of(study.works), strict=True):
        findings.note(
            "Works", f"{label}{f' on {work.section}' * bool(work.section)}: {_words(work)}"
        )
        for problem, cure in _doubts(work, study):
            findings.warn(f"Among the works, {problem}. {cure}")


def _site(name: str, study: Study, ground: Ground) -> BuiltGround | None:
    """None for a line that cannot be cut, which the run will report."""
    if given := ground.profiles.get(name):
        profile = given_profile(given["ground"], given["bedrock"])
        return BuiltGround(name, profile.ground, profile.bedrock, _SURVEYED)
    assert ground.dtm is not None
    try:
        profile = profile_along(ground.lines[name], ground.dtm, lambda x, y: 1, study.sections.step)
    except SectionError:
        return None
    return BuiltGround(name, profile.ground, None, _SAMPLED)


def _check_section(site: BuiltGround, own: list[tuple[Key, Drawn]], findings: Findings) -> None:
    def error(key: Key, problem: str, cure: str) -> InputError:
        first, last = site.ground[[0, -1], 0]
        where = f"on section '{site.name}', which runs from {first:g} to {last:g} m"
        return findings.source.error(key, f"{where}, {problem}", cure)

    footing, fills = site.ground, []
    key: Key = ()
    try:
        for key, work in own:
            if isinstance(work, Cut | Fill):
                before, site.ground = site.ground, _regraded(site, work)
                fills += [(key, shapely.Polygon(work.polygon))] if isinstance(work, Fill) else []
                if isinstance(work, Cut):
                    footing = regraded(footing, work)
                    _require_change(before, site.ground)
        for key, shape in fills:  # noqa: B007
            _require_footing(site, footing, shape, [other for _, other in fills])
        for key, work in own:
            for problem, cure in _placed(site, work):
                findings.warn(str(error(key, problem, cure)))
    except Misplaced as fault:
        raise error(key, *fault.args) from None


def _regraded(site: BuiltGround, work: Cut | Fill) -> Array:
    points = np.array(work.line if isinstance(work, Cut) else work.polygon)
    if not site.holds(points[:, 0], wholly=False):
        raise Misplaced(f"the {work.kind} lies outside", _MOVE)
    try:
        ground = regraded(site.ground, work)
        given_profile(ground, ground - [0, 1] if site.bedrock is None else site.bedrock)
    except SectionError as fault:
        problem, _, cure = str(fault).partition(". ")
        raise Misplaced(problem[0].lower() + problem[1:], cure) from None
    return ground


def _require_change(before: Array, after: Array) -> None:
    if (height(before, after[:, 0]) - after[:, 1]).max() < 0.01:
        raise Misplaced("the cut lies in the air and removes nothing", "Give it elevations.")


def _require_footing(
    site: BuiltGround, footing: Array, shape: shapely.Polygon, fills: list[shapely.Polygon]
) -> None:
    """Between the ground before the fills and that after them, all must be fill."""
    left, _, right, _ = shape.bounds
    raised = shapely.make_valid(shapely.Polygon([*footing, *site.ground[::-1]]))
    gap = raised.difference(shapely.union_all(fills)).buffer(-site.tolerance / 2)
    gap = gap.intersection(shapely.box(left, -1e9, right, 1e9))
    if not gap.is_empty:
        x, z = shapely.get_coordinates(gap.representative_point())[0]
        problem = f"there is air under this polygon, at x = {x:.1f}, z = {z:.1f} m"
        raise Misplaced(problem, "Extend it down to the ground, or fill the gap with another.")


def _placed(site: BuiltGround, work: object) -> Iterator[tuple[str, str]]:
    """Yields doubts, and raises faults."""
    if isinstance(work, Bar | Pile):
        yield from _support_placed(site, work)
    elif isinstance(work, Drain):
        yield from _drain_placed(site, work)
    elif isinstance(work, Pavement) and not site.holds([work.start, work.end], wholly=False):
        raise Misplaced("the pavement lies outside", _MOVE)
    elif isinstance(work, Ditch) and not site.holds([work.at], wholly=True):
        raise Misplaced("the ditch lies outside", _MOVE)
    elif isinstance(work, Lens):
        rock = site.ground - [0, 1e4] if site.bedrock is None else site.bedrock
        soil = shapely.make_valid(shapely.Polygon([*site.ground, *rock[::-1]]))
        if shapely.Polygon(work.polygon).intersection(soil).area < 1e-4:
            raise Misplaced("no part of the polygon lies between the ground and bedrock", _MOVE)


def _probes(line: list[tuple[float, float]]) -> Array:
    shape = shapely.LineString(line)
    return shapely.get_coordinates(shape.interpolate(np.linspace(0, shape.length, 201)))


def _support_placed(site: BuiltGround, work: Bar | Pile) -> Iterator[tuple[str, str]]:
    points = _probes([work.head, work.tip])
    if not site.holds(points[:, 0], wholly=True):
        raise Misplaced(f"the {work.kind} reaches outside", f"Extend the section. Or: {_MOVE}")
    air = site.air(points)
    if air.max() > site.tolerance or air[-1] > 0:
        x, z = points[air.argmax()]
        problem = f"the {work.kind} is {air.max():.2g} m in the air at x = {x:.2f}, z = {z:.2f} m"
        raise Misplaced(problem, f"The ground there is at z = {height(site.ground, x):.2f} m.")
    head, tip = shapely.distance(shapely.points(points[[0, -1]]), shapely.LineString(site.ground))
    if head > 1 and tip < site.tolerance:
        yield (
            f"the {work.kind} has its tip at the ground",
            "Check that head and tip are not swapped.",
        )


def _drain_placed(site: BuiltGround, work: Drain) -> Iterator[tuple[str, str]]:
    points, length = _probes(work.line), shapely.LineString(work.line).length
    if not site.holds(points[:, 0], wholly=True):
        raise Misplaced("the drain reaches outside", _MOVE)
    air = site.air(points) > 0.01
    if air.mean() > 0.5 or air.mean() * length > _LONGEST_OUTLET:
        problem = f"{air.mean() * length:.2g} m of the drain is in the air"
        raise Misplaced(problem, "End it where it meets the ground.")
    if site.bedrock is not None and (height(site.bedrock, points[:, 0]) > points[:, 1] + 0.1).all():
        raise Misplaced("the drain lies in the bedrock, where no water flows", "Raise it.")
    ends = points[[0, -1]]
    at_ground = height(site.ground, ends[:, 0]) - ends[:, 1] < _SAMPLED
    run, fall = np.ptp(points, axis=0)
    if work.spacing is None and run > max(2, fall):
        yield (
            "the drain has no spacing, so it counts as a continuous blanket",
            "If it is a row of pipes or counterforts, give their `spacing`.",
        )
    outlet = ends[at_ground, 1].min(initial=np.inf)
    if work.spacing and work.outlet_level is None and points[:, 1].min() + 0.1 < outlet < np.inf:
        yield (
            "the drain dips below its end at the ground, and yet is taken to run empty",
            "If nothing collects or pumps there, give `outlet_level`.",
        )


def _doubts(work: object, study: Study) -> Iterator[tuple[str, str]]:
    factors = study.stability.partial_factors
    if isinstance(work, Bar) and work.bond is None:
        yield f"some {work.kind}s have no `bond`, so they hold in full up to the tip", "Give it."
    if isinstance(work, Pile) and work.lateral_resistance is None:
        yield "some piles have no `lateral_resistance`, so they hold in full to the tip", "Give it."
    if isinstance(work, Bar | Pile) and factors and factors.support == 1:
        yield (
            "the capacities of supports are taken as design values",
            "If they are characteristic ones, set stability.partial_factors.support.",
        )
    if (
        isinstance(work, Drain | Pavement)
        and study.stability.on(work.section or "").water != "computed"
    ):
        yield f"a {work.kind} does not change FS, as stability.water is set", "Remove one of them."
    paved = any(isinstance(other, Pavement) and other.run_on for other in study.works)
    if isinstance(work, Ditch) and not (paved or study.seepage.on(work.section or "").run_on):
        yield "a ditch has nothing to catch, as all runoff is led away", "Set seepage.run_on: true."


def _words(work: object) -> str:
    if isinstance(work, Bar | Pile):
        reach = np.subtract(work.tip, work.head)
        force = work.shear if isinstance(work, Pile) else work.tensile
        dip = np.degrees(np.arctan2(-reach[1], abs(reach[0])))
        return (
            f"{np.hypot(*reach):.3g} m long, {dip:z.0f} degrees down, every {work.spacing:g} m, "
            f"up to {force / work.spacing:.4g} kN/m, {'active' if work.active else 'passive'}"
        )
    if isinstance(work, Drain):
        spaced = f"every {work.spacing:g} m" if work.spacing else "continuous"
        return f"{shapely.LineString(work.line).length:.3g} m long, {spaced} along the slope"
    if isinstance(work, Pavement):
        runoff = "runs on" if work.run_on else "is led away"
        return f"from {work.start:g} to {work.end:g} m; its runoff {runoff}"
    if isinstance(work, Lens):
        return f"{shapely.Polygon(work.polygon).area:.3g} m2 of {work.soil_name}"
    if isinstance(work, Cut):
        return f"from {min(work.line)[0]:g} to {max(work.line)[0]:g} m"
    assert isinstance(work, Ditch)
    return f"at {work.at:g} m"
