"""A section's profile, sampled along a line on the DTM or given as polylines."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.terrain.profile import Profile

if TYPE_CHECKING:
    from rainslope.readers.raster import Raster


_LONGEST_STEP = 5.0  # m: on a coarse DTM the bedrock may vary faster than the ground
_FEWEST_STEPS = 8
_FACE_WIDTH = 0.005  # m: the width given to a vertical face
_OBLIQUE = 30.0  # degrees off the fall line, at which a section sees 87% of the gradient
_SLOPING = 10.0  # degrees


def profile_along(
    line: ArrayLike,
    dtm: "Raster",
    depth: Callable[[Array, Array], ArrayLike],
    step: float | None = None,
    min_cover: float = 0.05,
) -> Profile:
    """Distance runs from the line's first point, even where that end is trimmed."""
    plan = _plan(line)
    length = plan[-1, 0]
    if step is None:
        step = min(dtm.cell_size, _LONGEST_STEP)
    if not step > 0:
        raise ValueError("the step must be positive")
    # Even steps put the samples at the same places whichever way the line is drawn.
    distance = np.linspace(0, length, max(_FEWEST_STEPS, int(np.ceil(length / step - 1e-6))) + 1)
    longest_gap = max(4 * dtm.cell_size, 5.0)

    ground = dtm.sample(*_positions(plan, distance).T)
    if np.isnan(ground).all():
        west, south, east, north = dtm.bounds
        raise SectionError(
            f"The line from ({plan[0, 1]:.0f}, {plan[0, 2]:.0f}) lies off the DTM or on its "
            f"nodata. The DTM spans x {west:.0f} to {east:.0f} and y {south:.0f} to {north:.0f}. "
            "Check the line's CRS and the order of x and y."
        )
    kept, ground, notes = _mended(distance, ground, "The DTM", longest_gap, length)
    distance = distance[kept]
    cover = np.broadcast_to(depth(*_positions(plan, distance).T), distance.shape).astype(float)
    kept, cover, remarks = _mended(distance, cover, "The depth to bedrock", longest_gap, length)
    distance, ground = distance[kept], ground[kept]
    notes += remarks

    if (thin := cover < min_cover).any():
        notes.append(
            f"Bedrock crops out along {thin.mean():.0%} of the section "
            f"({_spans(distance, thin)}). It is modelled under {min_cover:g} m of soil."
        )
    notes += _obliquity(plan, distance, dtm)
    bends = plan[(plan[:, 0] > distance[0]) & (plan[:, 0] < distance[-1]), 0]
    corners = np.r_[distance[0], bends, distance[-1]]
    return Profile(
        ground=np.column_stack([distance, ground]),
        bedrock=np.column_stack([distance, ground - np.maximum(cover, min_cover)]),
        plan=np.column_stack([corners, _positions(plan, corners)]),
        warnings=tuple(notes),
    )


def given_profile(
    ground: ArrayLike, bedrock: ArrayLike | None = None, depth: float | None = None
) -> Profile:
    """`bedrock` is a polyline, or a number that stands for `depth` below the ground."""
    if bedrock is not None and np.ndim(bedrock) == 0:
        bedrock, depth = None, float(np.asarray(bedrock, dtype=float))
    top = rising_polyline(ground, "ground")
    if bedrock is None:
        if depth is None or not 0 < depth < np.inf:
            raise SectionError("The profile has no bedrock. Give one, or a positive depth.")
        return Profile(ground=top, bedrock=top - [0, depth])

    rock = rising_polyline(bedrock, "bedrock")
    start, end = top[[0, -1], 0]
    if rock[0, 0] > start + 1e-6 or rock[-1, 0] < end - 1e-6:
        raise SectionError(
            f"The bedrock runs from x = {rock[0, 0]:g} to {rock[-1, 0]:g}, but the ground from "
            f"{start:g} to {end:g}. Extend the bedrock under all of the ground."
        )
    own = np.r_[start, rock[(rock[:, 0] > start) & (rock[:, 0] < end), 0], end]
    x = np.union1d(own, top[:, 0])
    cover = np.interp(x, *top.T) - np.interp(x, *rock.T)
    cover[np.abs(cover) < 1e-9] = 0
    if cover.max() <= 0:
        raise SectionError(
            "The bedrock is nowhere below the ground. Give it as [x, elevation], not as depths."
        )
    crosses = np.flatnonzero(cover[:-1] * cover[1:] < 0)
    crossings = x[crosses] - cover[crosses] * np.diff(x)[crosses] / np.diff(cover)[crosses]
    notes = []
    if cover.min() < -1e-3:
        notes.append(
            f"The bedrock is up to {-cover.min():.3g} m above the ground, at x = "
            f"{x[cover.argmin()]:g}. It was lowered to the ground, as an outcrop."
        )
    x = np.unique(np.r_[own, x[cover <= 0], crossings])
    z = np.minimum(np.interp(x, *rock.T), np.interp(x, *top.T))
    return Profile(ground=top, bedrock=np.column_stack([x, z]), warnings=tuple(notes))


def rising_polyline(points: ArrayLike, name: str) -> Array:
    """The same line with x strictly rising: reversed if need be, vertical faces leant by a hair."""
    line = _distinct(points, f"The {name}")
    if line[0, 0] > line[-1, 0]:
        line = line[::-1].copy()
    x = line[:, 0]
    if (np.diff(x) < 0).any():
        raise SectionError(
            f"The {name} turns back at x = {x[np.argmax(np.diff(x) < 0)]:g}. List its points in "
            "order of x; an overhang cannot be modelled."
        )
    places, first, counts = np.unique(x, return_index=True, return_counts=True)
    if len(places) < 2:
        raise SectionError(f"The {name} has no width. Give points as [x, elevation].")
    room = np.r_[0, np.minimum(np.diff(places) / 4, _FACE_WIDTH / 2), 0]
    for i in np.flatnonzero(counts > 1):
        x[first[i] : first[i] + counts[i]] += np.linspace(-room[i], room[i + 1], counts[i])
    return line


def _distinct(points: ArrayLike, subject: str) -> Array:
    line = np.array(points, dtype=float)
    if line.ndim != 2 or line.shape[1] != 2 or not np.isfinite(line).all():
        raise SectionError(f"{subject} is not a list of points. Give pairs of finite numbers.")
    line = line[np.hypot(*np.diff(line, axis=0, prepend=np.inf).T) > 1e-9]
    if len(line) < 2:
        raise SectionError(f"{subject} has no length. Give at least two different points.")
    return line


def _plan(line: ArrayLike) -> Array:
    points = _distinct(line, "The line")
    return np.column_stack([np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))], points])


def _positions(plan: Array, distance: Array) -> Array:
    return np.column_stack([np.interp(distance, plan[:, 0], plan[:, axis]) for axis in (1, 2)])


def _runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """First and last index of each run of True."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2) - np.array([0, 1])


def _spans(distance: Array, mask: NDArray[np.bool_]) -> str:
    spans = [
        f"{start:.0f} m" if round(start) == round(end) else f"{start:.0f} to {end:.0f} m"
        for start, end in distance[_runs(mask)]
    ]
    return "at " + ", ".join(spans[:4]) + (f" and {len(spans) - 4} more" if spans[4:] else "")


def _mended(
    distance: Array, values: Array, subject: str, longest_gap: float, drawn_length: float
) -> tuple[slice, Array, list[str]]:
    """Trim unknown ends and bridge short gaps. Gives the part kept, its values and warnings."""
    known = np.flatnonzero(np.isfinite(values))
    covered = distance[known[-1]] - distance[known[0]] if len(known) else 0.0
    if len(known) < 3 or covered < drawn_length / 4:
        raise SectionError(
            f"{subject} is known along only {covered:.0f} m of this {drawn_length:.0f} m line. "
            "Redraw the line where there is data, or extend the data."
        )
    kept, notes = slice(known[0], known[-1] + 1), []
    if known[0] > 0 or known[-1] < len(values) - 1:
        notes.append(
            f"{subject} does not cover the line's ends. Only {distance[known[0]]:.1f} to "
            f"{distance[known[-1]]:.1f} m of its {drawn_length:.1f} m is assessed."
        )
    distance, values = distance[kept], values[kept]
    missing = ~np.isfinite(values)
    for start, end in distance[_runs(missing)]:
        if end - start > longest_gap:
            raise SectionError(
                f"{subject} has no data from {start:.0f} to {end:.0f} m along the line, and only "
                f"gaps of up to {longest_gap:g} m are bridged. Fill the gap, or move or split the "
                "line."
            )
    if missing.any():
        notes.append(f"{subject} has no data {_spans(distance, missing)}; bridged in a line.")
    return kept, np.interp(distance, distance[~missing], values[~missing]), notes


def _obliquity(plan: Array, distance: Array, dtm: "Raster") -> list[str]:
    """Warn where the line sees much less than the ground's true slope."""
    arm = max(dtm.cell_size, 5.0)  # the scale of a slide, not of the DTM's roughness
    heading = _positions(plan, distance + 0.01) - _positions(plan, distance - 0.01)
    heading *= arm / np.maximum(np.hypot(*heading.T), 1e-12)[:, None]
    sideways = heading[:, ::-1] * [1, -1]
    around = _positions(plan, distance) + np.array([heading, -heading, sideways, -sideways])
    ahead, behind, right, left = dtm.sample(*around.reshape(-1, 2).T).reshape(4, -1)
    along, across = np.abs(ahead - behind) / (2 * arm), np.abs(right - left) / (2 * arm)
    true, apparent = np.degrees(np.arctan([np.hypot(along, across), along]))
    sloping = true > _SLOPING
    oblique = sloping & (across > along * np.tan(np.radians(_OBLIQUE)))
    if oblique.sum() <= max(0.25 * sloping.sum(), 0.1 * len(distance)):
        return []
    return [
        f"{oblique.mean():.0%} of the line runs more than {_OBLIQUE:.0f} degrees off the fall "
        f"line. It slopes at {apparent[oblique].mean():.0f} degrees where the ground slopes at "
        f"{true[oblique].mean():.0f}, so its FS is too high there. Draw it straight downhill."
    ]
