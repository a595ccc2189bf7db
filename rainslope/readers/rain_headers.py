"""What a file says of its rain column: in the header, a legend, a column of units or a title."""

import math
import re
from dataclasses import dataclass

from rainslope.config.inputs import RainFile
from rainslope.config.units import HOUR
from rainslope.errors import InputError
from rainslope.readers.headers import RAIN, RUNNING, is_called, phrase
from rainslope.readers.rain_tables import stated_in_legend
from rainslope.readers.table import Table
from rainslope.readers.units import Measure, Stated, parse_unit, stated_in

_TOTAL = re.compile(r"\btotal|gesamt")
# Campbell's loggers write 'Tot' for the sum since the row before.
_PER_STEP = re.compile(r"per step|(?<=\w )tot\b")
_AHEAD = re.compile(r"\b(following|next|subsequent) (\d+ ?)?(h|hours?|min\w*|step|interval)\b")
_RATE = re.compile(r"intens|\brate\b|rainrate|\bflux\b")
_DAY_FROM = re.compile(r"\b(\d\d)[.:](\d\d)\b[^.]*?(preceding|previous|following|next) day")
_SIDE = re.compile(r"\btime.* (start|beginning|end) of (the |each )?(\w+ )?(interval|period|step)")
# Any other length in a title is likely the size of a tip, or the gauge's height.
_IN_TITLE = re.compile(r"([(\[]|\bin )(mm|inch(es)?)(/hr?)?([)\]]|\W*$)")
_USUAL_STEPS = [1, *(60 * n for n in (1, 2, 5, 6, 10, 15, 20, 30, 60, 180, 360, 720, 1440))]


@dataclass(frozen=True)
class RainColumn:
    """`words` is what the header calls the values: 'step', 'rate', 'running', 'total', or '';
    or 'all kinds' for ECMWF's 'total precipitation', which is rain and snow together.

    `period` is the time that each value covers.
    `day_from` is when a daily value begins, in s from 00:00 of its date.
    """

    unit: Measure
    words: str = ""
    period: float | None = None
    side: str | None = None
    day_from: float | None = None


def describe_column(table: Table, column: int | None, spec: RainFile) -> RainColumn:
    given = parse_unit(spec.unit or "")
    if spec.unit and (given is None or given.dimension == "pressure"):
        raise _no_unit(spec, f"'{spec.unit}' is not a unit of rain")
    if column is None:
        if given is None:
            raise _no_unit(spec, "the unit of `tip` is not known")
        return RainColumn(given)
    header, legend = table.header[column], table.legend.get(column, "")
    text = phrase(f"{header} {legend}")
    kinds: dict[str, object] = {"step": _PER_STEP.search(text), "rate": _RATE.search(text)}
    kinds |= {"running": RUNNING.search(text), "all kinds": "total precipitation" in text}
    kinds["total"] = _TOTAL.search(text)
    said = (_SIDE.search(phrase(title)) for title in table.titles)
    sides = ["end" if match[1] == "end" else "start" for match in said if match]
    sides = ["start"] if _AHEAD.search(text) else ["end"] if "ending at" in legend else sides
    day_from = None
    if day := _DAY_FROM.search(legend):
        day_from = HOUR * (int(day[1]) + int(day[2]) / 60 - 24 * day[3].startswith("p"))
    return RainColumn(
        _unit(table, column, spec, given),
        next((kind for kind, found in kinds.items() if found), ""),
        stated_in(header).period or stated_in(legend).period,
        next(iter(sides), None),
        day_from,
    )


def _no_unit(spec: RainFile, problem: str) -> InputError:
    return InputError(spec.file, "", problem, "Set `unit`, such as mm, in, 0.1 mm or mm/h.")


def _unit(table: Table, column: int, spec: RainFile, given: Measure | None) -> Measure:
    sources = [table.header[column], *(f"({text})" for text in _units_of_rows(table, column))]
    stated = [stated_in(text) for text in sources]
    if not any(s.measure or s.unclear for s in stated):
        stated = _stated_elsewhere(table, column)
    if any(s.unclear for s in stated):
        table.settle_unclear_unit(column, given)
    measures = [s.measure for s in stated if s.measure]
    if not given and not measures:
        raise _no_unit(spec, f"it does not state the unit of '{table.header[column]}'")
    unit = given or measures[0]
    for measure in measures:
        if measure.dimension == "pressure":
            raise _no_unit(spec, f"'{measure.text}' is not a unit of rain")
        if not (unit.agrees(measure) or _is_rate_of(unit, measure) or _is_rate_of(measure, unit)):
            if given:
                raise table.other_unit(column, given, measure)
            problem = f"it gives the unit both as {unit.text} and as {measure.text}"
            raise InputError(spec.file, "", problem, "Correct one of them.")
    return next((measure for measure in [unit, *measures] if measure.dimension == "rate"), unit)


def _is_rate_of(rate: Measure, depth: Measure) -> bool:
    """As mm/h is of mm."""
    kinds = (rate.dimension, depth.dimension) == ("rate", "length")
    return kinds and any(math.isclose(depth.si / rate.si, step) for step in _USUAL_STEPS)


def _units_of_rows(table: Table, column: int) -> set[str]:
    units = {table.unit_in_cells(column)}
    beside = [c for c, header in enumerate(table.header) if is_called(header, "unit")]
    if len(beside) == 1 and (beside[0] == column + 1 or is_called(table.header[column], "amount")):
        units |= set(table.texts(beside[0]))
    return units - {""}


def _stated_elsewhere(table: Table, column: int) -> list[Stated]:
    if column in table.legend:
        return stated_in_legend(table.legend[column])
    found = []
    for title in table.titles:
        label, _, rest = re.sub(r"[;,\t=|]", ":", title, count=1).partition(":")
        if is_called(label, "unit") or (
            is_called(label, "parameter") and RAIN.search(phrase(rest))
        ):
            found.append(stated_in(rest.strip(" :;,")))
        elif RAIN.search(phrase(title)) and (plain := _IN_TITLE.search(title)):
            found.append(stated_in(title if plain[0][0] in "([" else plain[0]))
    return found
