"""The interval that each row's rain fell in, and the rain of all rows laid along time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rainslope.config.inputs import RainFile
from rainslope.config.units import HOUR
from rainslope.errors import InputError
from rainslope.readers.rain_kinds import LONGEST_TIP, share_of_usual

_FEW_ROWS = 100  # a design hyetograph has fewer, and a logger's record more


def spans_before(
    spec: RainFile, kind: str, times: np.ndarray, wet: np.ndarray, dated: bool, notes: list[str]
) -> np.ndarray:
    """How long each value lasted before its time. `times` are distinct and rise."""
    steps = np.diff(times)
    if kind == "tips":
        usual = np.full(len(steps), max(steps.min(), LONGEST_TIP))
        long = steps > usual
    else:
        usual = _usual_steps(steps)
        long = steps > 1.5 * usual
        if (spec.steps or _steps_of(spec, kind, steps, long, wet, dated, notes)) == "uneven":
            long[:] = False
    spans = np.where(long, usual, steps)
    return np.append(spans[0], spans)


def _usual_steps(steps: np.ndarray) -> np.ndarray:
    """A logger's step may change, so a gap is long beside the steps on both of its sides."""
    if steps.min() == steps.max():
        return steps
    overall = np.median(steps)
    nearby = np.median(sliding_window_view(np.pad(steps, 5, constant_values=overall), 5), axis=1)
    return np.asarray(np.maximum(np.maximum(nearby[:-6], nearby[6:]), overall))


def _steps_of(
    spec: RainFile,
    kind: str,
    steps: np.ndarray,
    long: np.ndarray,
    wet: np.ndarray,
    dated: bool,
    notes: list[str],
) -> str:
    """Whether a long step that ends in rain is a gap in a record, or a block of a hyetograph."""
    if not (long & wet[1:]).any() or spec.gaps != "dry":
        return "regular"
    if len(steps) >= _FEW_ROWS and (kind == "depth" or long.mean() < 0.1):
        return "regular"
    # A few rows are missing from a steady step.
    if dated and long.mean() <= 0.1 and steps.max() <= 4 * np.median(steps):
        return "regular"
    # A hyetograph has no usual step, and opens with a zero to mark when its first block begins.
    blocks = len(steps) < _FEW_ROWS and not wet[0] and share_of_usual(steps) < 2 / 3
    if len(steps) < _FEW_ROWS and (not dated or (blocks and kind == "intensity")):
        notes += [
            f"{spec.file.name} is read as a hyetograph with uneven blocks, of up to "
            f"{steps.max() / HOUR:.4g} h. If its long steps are gaps, set `steps` to regular."
        ]
        return "uneven"
    if kind == "depth" and not blocks:
        return "regular"
    problem = f"a step of {steps[long & wet[1:]].max() / HOUR:.4g} h may be a gap or one long block"
    cure = "Set `steps` to regular if rows are missing, or to uneven for a hyetograph."
    cure += " For a log of tips, set `kind`." * (kind == "depth")
    raise InputError(spec.file, "", problem, cure)


def report_starts(times: np.ndarray, routine: np.ndarray) -> np.ndarray:
    """Every report holds the rain since the routine one before it, which may be missing."""
    marks = np.unique(times[routine])
    last = marks[np.maximum(np.searchsorted(marks, times) - 1, 0)]
    is_missing = (times <= last) | (times - last > 1.25 * HOUR)
    last = np.where(is_missing, last + HOUR * (np.ceil((times - last) / HOUR) - 1), last)
    return np.where(routine & (times - last < HOUR / 4), last - HOUR, last)


def laid_out(
    bounds: np.ndarray, rates: np.ndarray, between: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Edges, the rates between them, and the depth of each row that other rows had given already.

    `bounds` has each row's start and end. Where rows overlap, the shorter ones are laid first, and
    a longer one adds only what they lack.
    """
    edges = np.unique(bounds)
    first, stop = np.searchsorted(edges, bounds.T)
    laid, repeated = np.full(len(edges) - 1, between), np.zeros(len(rates))
    single = stop - first == 1
    laid[first[single]] = rates[single]
    known = np.zeros(len(laid), bool)
    known[first[single]] = ~np.isnan(rates[single])
    lengths, spans = np.diff(edges), np.diff(bounds).ravel()
    rows = np.flatnonzero(~single & ~np.isnan(rates))
    for row in rows[np.lexsort((first[rows], spans[rows]))]:
        part = slice(first[row], stop[row])
        have, depth = known[part], rates[row] * spans[row]
        repeated[row] = min(laid[part][have] @ lengths[part][have], depth)
        lacking = depth - repeated[row]
        if not have.all():
            laid[part][~have] = lacking / lengths[part][~have].sum()
        elif lacking > 1e-12:
            laid[part] += lacking / spans[row]
        known[part] = True
    return edges, laid, repeated
