"""Settles what a rain column's numbers mean, or asks."""

import re

import numpy as np

from rainslope.config.inputs import RainFile
from rainslope.config.units import HOUR
from rainslope.errors import InputError
from rainslope.readers.rain_headers import RainColumn
from rainslope.readers.rain_totals import Shape
from rainslope.readers.table import Table

KINDS = {
    "depth": "depth per step",
    "intensity": "intensity",
    "cumulative": "a running total",
    "tips": "a log of tips",
    "reports": "hourly reports with special ones between them",
}
LONGEST_TIP = 300.0
_ROUTINE = re.compile(r"fm-?15|metar|sy-mt|routine|hourly|sao", re.IGNORECASE)
_SPECIAL = re.compile(r"fm-?16|speci\w*|saosp", re.IGNORECASE)


def report_types(table: Table, times: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The routine and the special rows, if a column tells them apart as airports do."""
    for column in range(len(table.header)):
        if any(_ROUTINE.fullmatch(str(cell)) for cell in table.body.grid[:200, column]):
            routine, special = (table.where(column, r.fullmatch) for r in (_ROUTINE, _SPECIAL))
            steps = np.diff(np.unique(times[routine]))
            if not routine.all() and (not len(steps) or np.median(steps) >= 0.9 * HOUR):
                return routine, special
    return None


def at_routine_minute(times: np.ndarray) -> np.ndarray:
    """The rows at the minute of the hour that most rows have; in a tie, the latest."""
    minutes = (np.ceil(times / 60) - 1).astype(int) % 60
    return np.asarray(minutes == 59 - np.bincount(minutes, minlength=60)[::-1].argmax())


def share_of_usual(steps: np.ndarray) -> float:
    """How many of the steps have the most common length, within a tenth."""
    if not len(steps):
        return 1.0
    lengths, counts = np.unique(steps, return_counts=True)
    return float(
        np.mean(np.abs(steps - lengths[counts.argmax()]) <= 0.1 * lengths[counts.argmax()])
    )


def kind_of(
    spec: RainFile, column: RainColumn, times: np.ndarray, values: np.ndarray, bounded: bool
) -> str:
    """`times` rise, and no value is missing. In a `bounded` record rows give their own interval."""
    is_rate = column.unit.dimension == "rate"
    kind = spec.kind or ("intensity" if is_rate or column.words == "rate" else None)
    if kind and is_rate != (kind == "intensity"):
        problem = f"the values are read as {kind}, which cannot be in {column.unit.text}"
        raise InputError(spec.file, "", problem, "Set `kind` and `unit` so that they agree.")
    if kind or spec.interval or len(times) < 2:
        return kind or "depth"
    steps = np.diff(times)
    if not bounded and _has_special_reports(times, values):
        problem = "rows between its hourly ones seem to repeat part of the hour's rain"
        raise InputError(spec.file, "", problem, "Set `kind` to reports if so, or else to depth.")
    step, words = np.median(steps), column.words
    if column.period and words != "step":
        words = "running" if column.period > 1.5 * step > 0 else "step"
    distinct = np.append(True, steps > 0)
    if words != "step" and _is_total(spec, words, Shape.of(times[distinct], values[distinct])):
        return "cumulative"
    if column.period and column.period > 1.5 * step > 0 and not bounded:
        apart = f"rows are {step / HOUR:.3g} h apart"
        problem = f"its header speaks of {column.period / HOUR:g} h, but {apart}"
        cure = "Set `interval` if each value is the sum over that time, or else `kind`."
        raise InputError(spec.file, "", problem, cure)
    return "tips" if not bounded and _is_log_of_tips(steps, values) else "depth"


def _is_total(spec: RainFile, words: str, shape: Shape) -> bool:
    """Agencies also call one step's rain 'total' or 'accumulated', so the values must agree."""
    climbs = shape.falls == shape.resets and shape.rises >= max(4, 8 * shape.falls)
    doubt = (climbs and not shape.sags) or (shape.is_high and shape.rises > 0)
    if words == "running":
        if shape.starts_again:
            return True
        if (
            shape.never_falls
            or shape.is_counter
            or (shape.stands and not shape.rises + shape.falls)
        ):
            return True
        showers = shape.recedes or (shape.falls >= 3 and shape.rises < 2 * shape.falls)
        doubt = shape.rises > 0 and not (showers and (shape.touches_zero or shape.falls >= 10))
    elif words in ("total", "all kinds"):
        keeps_rising = shape.rises >= 3 and words == "total"
        if shape.never_falls and (keeps_rising or shape.stands or shape.is_high):
            return True
        holds = shape.stands > 0 and shape.falls == shape.resets
        doubt |= shape.never_falls or shape.is_counter or (holds and not shape.recedes)
        doubt |= not shape.touches_zero and shape.rises >= 3 * shape.falls > 0
    elif shape.is_counter:
        doubt |= shape.is_scheduled or (shape.rises >= 8 and shape.stands >= 10 * shape.falls)
    if doubt:
        problem = "its values keep rising, as a running total's do"
        raise InputError(spec.file, "", problem, "Set `kind` to cumulative or depth.")
    return False


def _is_log_of_tips(steps: np.ndarray, values: np.ndarray) -> bool:
    """Rows come when it rains. A logger may add zeros when it starts or stops, or once a day."""
    if len(steps) < 4 or not values[1:].any():
        return False
    wet, usual = values[1:] > 0, np.median(steps)
    only_rain = values.all() or (wet[:-1].all() and usual <= LONGEST_TIP)
    if only_rain and steps.max() > 20 * max(usual, 1):
        return True
    # In a regular record, zeros come at the same step as rain.
    rare_zeros = np.sum(~wet) < 2 or np.median(steps[~wet]) > 5 * np.median(steps[wet])
    one_size = np.mean(values[1:][wet] == values[1:][wet].min()) >= 0.9 and wet.sum() >= 4
    irregular = share_of_usual(steps) < 2 / 3 or np.mean(steps[wet] == 0) > 0.2
    return bool(rare_zeros and one_size and irregular and steps.max() > 3 * max(usual, 60))


def _has_special_reports(times: np.ndarray, values: np.ndarray) -> bool:
    """Hourly rows, with others at odd times whose rain only grows until the hour is over."""
    steps = np.diff(times)
    if not HOUR / 12 < np.median(steps) <= HOUR:
        return False
    if np.median(steps) < HOUR and share_of_usual(steps[steps > 0]) > 0.5:
        return False
    routine = at_routine_minute(times)
    marks, changes = times[routine], np.diff(values)
    if len(marks) < 3 or np.mean(np.diff(marks) == HOUR) < 0.8:
        return False
    within, after = (changes[rows & (values[:-1] > 0)] for rows in (~routine[:-1], routine[:-1]))
    # Airports report some minutes before the hour, and loggers on a round minute.
    enough = 1 if marks[0] % (HOUR / 12) else 5
    grows = np.count_nonzero(within > 0) >= max(enough, 9 * int(np.sum(within < 0)))
    return bool(grows and (not len(after) or (after < 0).any()))
