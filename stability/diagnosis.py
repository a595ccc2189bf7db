"""Say what casts doubt on a result, and refuse one that cannot be trusted."""

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.errors import StabilityError
from stability.layout import SectionTables
from stability.methods import MorgensternPrice, Spencer
from stability.minima import Minima
from stability.model import PiezometricLine, Slope
from stability.surfaces import Search

_SHAPE_CAUSES = {at.CAUSES[code] for code in (at.MISSES, at.REENTERS, at.TOO_SHALLOW, at.BAD_SHAPE)}
# Bishop's FS on a circle that the method rejected, over the method's lowest FS.
_DOUBTFUL, _UNTRUSTWORTHY = 0.95, 0.75


def _thin_cover(section: SectionTables) -> Array:
    cover = section.lines[0] - section.lines[-1]
    thickest = np.maximum(cover[:-1], cover[1:])
    return (thickest < section.min_depth - 1e-9) & (thickest > 1e-6)


def _gradient(section: SectionTables) -> Array:
    return np.abs(np.diff(section.lines[0]) / np.diff(section.x))


def require_answer(minima: Minima, searched: bool, times: Array) -> None:
    """FS may be inf only because nothing drives any surface, never because all were rejected."""
    evaluator = minima.evaluator
    _require_coverage(minima, times)
    if np.isfinite(minima.fs).all():
        return
    section, method, rejected = evaluator.section, evaluator.method, evaluator.rejected
    counts = ", ".join(f"{cause}: {count}" for cause, count in rejected.most_common())
    when = f" at t = {times[np.isinf(minima.fs).argmax()] / 3600:g} h" if len(times) > 1 else ""
    unsolved = set(rejected) - _SHAPE_CAUSES
    if unsolved and not method.built_in:
        raise method.fault(f"gave no FS for any surface{when} ({counts})")
    if any(np.isfinite(bishop).any() for _, bishop in evaluator.refused) and not unsolved:
        raise method.fault(f"found nothing that can slide{when}, though Bishop's method does")
    sloping = _gradient(section) > 1e-9
    if searched and not unsolved:
        if (_thin_cover(section) & sloping).any():
            raise StabilityError(
                f"the sloping ground has less cover than min_depth ({section.min_depth:g} m), so "
                "no surface was analysed there: lower min_depth"
            )
        if not sloping.any() and section.kh == 0 and not section.extras[at.SURCHARGE, :-1].any():
            return
    if unsolved or not evaluator.undriven:
        cure = "widen the search's limits" if searched else "check the surfaces"
        cure = "try another method" if unsolved else cure
        raise StabilityError(
            f"no slip surface gave an FS{when} ({counts or 'none fits the limits'}): {cure}"
        )


def _require_coverage(minima: Minima, times: Array) -> None:
    ratio, time, bishop = _worst_refusal(minima)
    if ratio < _UNTRUSTWORTHY:
        method = minima.evaluator.method
        cause = (
            f"gave no FS for a surface on which Bishop's method gives {bishop:.3g}, so its own "
            f"lowest FS of {minima.fs[time]:.3g} at t = {times[time] / 3600:g} h cannot be "
            "trusted: use bishop for this section"
        )
        if method.built_in:
            raise StabilityError(f"{method.name} {cause}")
        raise method.fault(cause)


def _worst_refusal(minima: Minima) -> tuple[float, int, float]:
    """Among the arcs that the method rejected: Bishop's FS over the reported one, time, that FS."""
    lowest = np.full(len(minima.fs), np.inf)
    for times, bishop in minima.evaluator.refused:
        np.fmin.at(lowest, times, bishop)
    stands = np.isfinite(minima.fs) & (minima.fs > 0)
    ratio = np.divide(lowest, minima.fs, out=np.ones_like(lowest), where=stands)
    ratio[minima.fs < 0.5] = np.maximum(ratio[minima.fs < 0.5], _UNTRUSTWORTHY)  # long failed
    time = int(ratio.argmin())
    return float(ratio[time]), time, float(lowest[time])


def refusal_warnings(minima: Minima) -> list[str]:
    ratio, time, bishop = _worst_refusal(minima)
    if ratio >= _DOUBTFUL:
        return []
    return [
        f"{minima.evaluator.method.name} gave no FS for a surface on which Bishop's method "
        f"gives {bishop:.3g}, so its {minima.fs[time]:.3g} may be too high: compare with bishop"
    ]


def slope_warnings(slope: Slope, section: SectionTables, searched: bool) -> list[str]:
    notes, x = [], section.x + slope.ground[0, 0]
    steep = _gradient(section) > max(0.5 * section.soils[:, 2].min(), 0.1)
    skipped = np.flatnonzero(_thin_cover(section) & steep)
    if searched and len(skipped):
        notes.append(
            f"the cover is thinner than min_depth ({section.min_depth:g} m) on "
            f"{np.diff(section.x)[skipped].sum():.3g} m of steep ground between x = "
            f"{x[skipped[0]]:.1f} and {x[skipped[-1] + 1]:.1f} m, where slips are not searched: "
            "lower min_depth if that soil matters"
        )
    if isinstance(slope.water, PiezometricLine):
        pond = np.maximum(section.extras[at.POND], np.roll(section.extras[at.POND], 1))
        if (section.extras[at.PIEZOMETRIC] > np.maximum(section.lines[0], pond) + 0.01).any():
            notes.append(
                "the piezometric line rises above the ground and is taken as artesian pressure: "
                "set standing_water if water stands there"
            )
    return notes + _pond_warnings(slope, x, section.extras[at.POND, :-1])


def _pond_warnings(slope: Slope, x: Array, pond: Array) -> list[str]:
    """`pond` is the water's level from each x to the next."""
    if slope.standing_water is None:
        return []
    flooded = pond > at.NO_WATER
    if np.ndim(slope.standing_water) == 0:  # type: ignore[arg-type]
        shores = x[np.flatnonzero(np.diff(flooded, prepend=False, append=False))].reshape(-1, 2)
        if len(shores) < 2:
            return []
        spans = ", ".join(f"{start:.0f} to {end:.0f} m" for start, end in shores[:4])
        return [
            f"standing_water fills {len(shores)} separate hollows (x = {spans}), and its weight "
            "holds up each side: if some are dry, give it a left or a right level"
        ]
    notes = []
    levels = np.array(slope.standing_water, dtype=object)
    for side, level, end in zip(("left", "right"), levels, (0, -1), strict=True):
        if level is not None and not flooded[end]:
            notes.append(
                f"the {side} level of standing_water lies under the ground at that end, so it "
                "covers nothing: check the level and its side"
            )
    if flooded.all() and levels[0] != levels[1]:
        notes.append(
            "standing_water covers the whole section, so its higher level holds on both sides: "
            "check it against the crest"
        )
    return notes


def surface_warnings(
    minima: Minima, row: Array, time: int, search: Search, origin_x: float
) -> list[str]:
    """About the critical surface at one time."""
    notes, evaluator, fs = [], minima.evaluator, minima.fs[time]
    bishop = evaluator.by_bishop(row, time)
    rigorous = isinstance(evaluator.method.method, Spencer | MorgensternPrice)
    if rigorous and fs > at.FAR_OVER_BISHOP * bishop > 0:
        notes.append(
            f"{evaluator.method.name} gives {fs:.3g} on the critical surface, where Bishop's "
            f"method gives {bishop:.3g}, so it may be too high: round the surface's corners, or "
            "use the lower value"
        )
    width, pressure, weight = (
        evaluator.last[name][: evaluator.last["count"]] for name in ("width", "pressure", "weight")
    )
    lifted = pressure * width > weight * (1 + 1e-6)
    if lifted.any():
        share = width[lifted].sum() / width.sum()
        notes.append(
            f"pore pressure exceeds the overburden on {max(share, 0.01):.0%} of the critical "
            "surface, where friction was taken as zero"
        )
    if len(evaluator.section.supports):
        down, thrust, tan_alpha = (
            evaluator.last[name][: len(width)]
            for name in ("active_weight", "active_thrust", "tan_alpha")
        )
        if ((down * tan_alpha + thrust) / np.hypot(1, tan_alpha)).sum() > 1e-6:
            notes.append(
                "active supports drive the critical slip more than they hold it: if a facing "
                "spreads their load, raise min_depth, and if they are not tensioned, make them "
                "passive"
            )
    if row[at.KIND] in (at.ARC, at.HULL):
        depth = float(evaluator.last["deepest"])
        notes += [
            f"the critical surface lies on {limit}, so a lower FS may lie beyond: {cure}"
            for limit, cure in _limits_reached(evaluator.section, row, depth, search, origin_x)
        ]
    return notes


def _limits_reached(
    section: SectionTables, row: Array, depth: float, search: Search, origin_x: float
) -> list[tuple[str, str]]:
    ends = row[at.LEFT : at.RIGHT + 1]
    length = ends[1] - ends[0]
    reached = []
    thickest = np.interp(np.linspace(*ends), section.x, section.lines[0] - section.lines[-1]).max()
    for key, value, sign in (
        ("min_depth", depth, -1),
        ("max_depth", depth, 1),
        ("min_length", length, -1),
        ("max_length", length, 1),
    ):
        limit = getattr(search, key)
        held_by_rock = key.endswith("depth") and limit and thickest < 1.001 * limit
        if limit and sign * (value - limit) > -0.01 * limit and not held_by_rock:
            reached.append((f"{key} ({limit:g} m)", f"{'raise' if sign > 0 else 'lower'} {key}"))
    heights = np.interp(ends, section.x, section.lines[0])
    head, toe = ends if heights[0] >= heights[1] else ends[::-1]
    for key, x in (("entry", head), ("exit", toe)):
        span = getattr(search, key)
        edge = min((0, section.x[-1]), key=lambda end: abs(end - x))
        cover = np.interp(edge, section.x, section.lines[0] - section.lines[-1])
        if abs(x - edge) < 2e-3 * length:
            if cover > 1e-6:
                place = f"the end of the section (x = {edge + origin_x:.1f} m)"
                reached.append((place, "extend the section"))
        elif span and np.abs(np.array(span) - origin_x - x).min() < 2e-3 * length:
            reached.append((f"the edge of {key} (x = {x + origin_x:.1f} m)", f"widen {key}"))
    return reached
