"""Each hole's depth to rock from a table with one row for each hole."""

import re
from dataclasses import dataclass, field

import numpy as np

from rainslope.config.inputs import BoreholeFile
from rainslope.errors import InputError
from rainslope.readers.headers import ROCK, is_called, phrase
from rainslope.readers.numbers import is_missing
from rainslope.readers.table import NO, YES, Table, as_flag
from rainslope.readers.units import Measure, has_datum, parse_unit, stated_in

METRE = Measure("m", "length", 1.0)
_DEEPEST = 300.0
_DEEP_MEDIAN = 40.0
_DEPTH = re.compile(r"depth|\bprof|tiefe|teufe|\bm?bg[ls]\b|\bbelow\b|\bp c\b|\bu gok\b")
_LEVEL = re.compile(r"\b(level|elev\w*|rl|z|quota|cot[ae]|kote|altitud\w*|niveau|nivel)\b|hoe?he\b")
_TOP = re.compile(r"rock ?head|\b(top|tetto|techo|toit|topo)\b|oberkante")
_REACHED = re.compile(
    r"\b(reached|hit|encountered|found|proved|proven|struck|raggiunt\w|alcanzad\w|atteinte?|"
    r"erreicht|angetroffen|atingid\w|alcancad\w|encontrad\w|refusal|rifiuto|rechazo|refus)\b"
)
_NEGATION = re.compile(r"\b(no|not|non|nicht|kein|nao|pas|sin|sem|senza|without)\b")
# Columns that speak of rock without giving its top.
_NOT_ROCKHEAD = re.compile(
    r"\b(rqd|tcr|ucs|strength|quality|type|class|grade|code|id|cored?|drilled|length|penetration|"
    r"socket|into|in rock|base|bottom|dip|fragments|content|error|uncertainty|"
    r"(?<=rock )thickness)\b"
    r"|\b(thickness|spessore|espesor|epaisseur|espessura)( of| d\w+)?( la)? (bed)?(roc|subs)"
)
_WHY_IT_ENDED = re.compile(r"terminat|\b(stop\w*|reason|end\w*|bottom|refusal)\b")
_NOT_ON_ROCK = re.compile(
    r"boulder|cobble|obstruction|roots?\b|(target|planned|scheduled) depth", re.IGNORECASE
)
_NOT_REACHED = re.compile(r"n[./]? ?[re]\.?|not (reached|encountered|found|proved|proven)")


@dataclass(frozen=True)
class Depths:
    """In m, for each row of a table of holes, and NaN where not known."""

    depth: np.ndarray
    lower_bound: np.ndarray
    origin: str
    warnings: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    accounts: list[str] = field(default_factory=list)


def speaks_of_depth(header: str) -> bool:
    return bool(ROCK.search(phrase(header))) or is_called(header, "cover", "depth", "hole_depth")


def length_unit_of(table: Table, column: int, given: str | None) -> Measure | None:
    unit = table.unit(column, given) or parse_unit(table.unit_in_cells(column))
    if unit and unit.dimension != "length":
        raise InputError(table.path, "", f"'{table.header[column]}' is not a depth", "Set `depth`.")
    return unit


def require_possible(table: Table, column: int, depth: np.ndarray) -> None:
    for row in np.flatnonzero((depth < 0) | (depth > _DEEPEST))[:1]:
        cure = "Give the depth below ground, positive down, and set `unit` if it is not m."
        raise table.error(row, column, f"{depth[row]:g} m cannot be a depth to rock", cure)


def read_depths(spec: BoreholeFile, table: Table, dtm_heights: np.ndarray) -> Depths:
    reached = _reached_column(spec, table)
    column = _rockhead_column(spec, table, reached)
    header = table.header[column]
    stated = length_unit_of(table, column, spec.unit)
    unit = stated or METRE
    is_level = bool(spec.level) or _is_level(header, named_as_depth=bool(spec.depth))
    deeper = "<≤" if is_level else ">≥"
    depth = _lengths(table, column, unit, deeper)
    bound = table.where(column, lambda text: text.startswith(tuple(deeper)))
    origin = f"depth from '{header}' in {unit.text}"
    if is_level:
        ground, source = _ground(spec, table, column, unit, dtm_heights)
        depth = np.round(ground - depth, 9)
        origin = f"depth from {source} less the level '{header}' in {unit.text}"
        for row in np.flatnonzero(depth < 0)[:1]:
            problem = f"this level is {-depth[row]:.2f} m above the ground"
            raise table.error(row, column, problem, "Check `ground`, and that both share a datum.")
    else:
        _refuse_hidden_level(spec, table, column, depth, dtm_heights)
        known = depth[~np.isnan(depth)]
        if not stated and len(known) and np.median(known) > _DEEP_MEDIAN:
            problem = f"its median depth of {np.median(known):g} may be in cm, or an elevation"
            cure = "Set `unit`, or `level` for an elevation, or `depth` to the right column."
            raise InputError(spec.file, "", problem, cure)
    require_possible(table, column, depth)
    bound |= _says_no_rock(table, column, reached, depth)
    origin += "" if reached is None else f", rock reached from '{table.header[reached]}'"

    warnings = []
    if (bottom := _hole_depth_column(table, column)) is not None and np.isnan(depth).any():
        own = length_unit_of(table, bottom, None) or unit
        ends = _lengths(table, bottom, own)
        short = np.isnan(depth) & (ends > 0) & (ends <= _DEEPEST)
        depth, bound = np.where(short, ends, depth), bound | short
        if short.any():
            warnings += [
                f"{spec.file.name}: {short.sum()} hole(s) have no rockhead, and are taken to have "
                f"stopped above rock at '{table.header[bottom]}'."
            ]
    return Depths(depth, bound, origin, warnings)


def _lengths(table: Table, column: int, unit: Measure, signs: str = "") -> np.ndarray:
    def clean(text: str) -> str:
        if _NOT_REACHED.fullmatch(text.casefold()) or _denies_rock(text):
            return ""
        return re.sub(rf"^[{signs}= ]+|(?<=\d) ?{re.escape(unit.text)}$", "", text)

    return table.numbers(column, clean) * unit.si


def _denies_rock(text: str) -> bool:
    said = phrase(text)
    no, rock, reached = _NEGATION.pattern, ROCK.pattern, _REACHED.pattern
    return bool(re.search(rf"{no} {rock}(?! frag)|({rock}( \w+)? |^){no} {reached}", said))


def _is_flag(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return bool(cells) and all(as_flag(cell) in YES | NO for cell in cells)


def _reached_column(spec: BoreholeFile, table: Table) -> int | None:
    if spec.reached_rock:
        return table.require("", spec.reached_rock, "reached_rock")
    named = [table.find("", name, "depth") for name in (spec.depth, spec.level) if name]
    said = {c: phrase(header) for c, header in enumerate(table.header) if c not in named}
    rocky = [c for c, text in said.items() if ROCK.search(text)]
    has_depth = bool(named) or any(is_called(h, "depth", "hole_depth") for h in table.header)

    def is_yes_or_no(column: int) -> bool:
        """A column of ones may be depths, unless another column has those."""
        may_be_depth = not has_depth or _is_measured(table.header[column])
        return _is_flag(table, column) and not (table.is_numeric(column) and may_be_depth)

    worded = [c for c in rocky if _is_flag(table, c) or not table.is_numeric(c)]
    groups = (
        [c for c in worded if _REACHED.search(said[c])],
        [c for c in rocky if is_yes_or_no(c) and not _NOT_ROCKHEAD.search(said[c])],
        [c for c, text in said.items() if _REACHED.fullmatch(text) and _is_flag(table, c)],
    )
    found = next(filter(None, groups), None)
    return table.only(found, "reached_rock") if found else None


def _says_no_rock(table: Table, column: int, reached: int | None, depth: np.ndarray) -> np.ndarray:
    """By the column for it, or by a remark in any other."""
    denied = np.zeros(len(depth), bool)
    for other in range(len(table.header)):
        if other not in (column, reached) and not table.is_numeric(other):
            denied |= table.where(other, _denies_rock)
            if _WHY_IT_ENDED.search(phrase(table.header[other])):
                denied |= table.where(other, _NOT_ON_ROCK.search)
    if reached is not None:
        # Where there is no depth, it does not matter that the flag is missing too.
        asked = ~(np.isnan(depth) & table.where(reached, is_missing))
        flags = table.without(~asked, "").flags(reached)
        header = re.sub(r"\(.*|\b\w+ ?/ ?\w+$", "", table.header[reached])  # without 'yes/no'
        denied[asked] |= flags if _denies_rock(header) else ~flags
    return denied


def _rockhead_column(spec: BoreholeFile, table: Table, reached: int | None) -> int:
    if name := spec.level or spec.depth:
        return table.require("depth", name, "level" if spec.level else "depth")
    headers = {c: h for c, h in enumerate(table.header) if c != reached}
    rocky = [c for c, h in headers.items() if ROCK.search(phrase(h)) and "%" not in h]
    rocky = [c for c in rocky if not _NOT_ROCKHEAD.search(phrase(headers[c]))]
    measured = [c for c in rocky if _is_measured(headers[c])]
    filled = [c for c in measured if table.is_numeric(c)]
    groups = (
        [c for c in filled if not _is_level(headers[c], named_as_depth=False)]
        + [c for c, h in headers.items() if is_called(h, "cover")],
        filled,
        measured,  # where no hole reached rock, its column has no number
        # Numbers under a bare 'Rock' may be depths or codes, so they do not beat 'Depth'.
        [c for c, h in headers.items() if is_called(h, "depth") and not _is_of_hole(h)]
        + [c for c in rocky if table.is_numeric(c)],
        # A probe that is known to have reached rock or not ends there.
        [c for c, h in headers.items() if _is_of_hole(h) and reached is not None],
    )
    return table.only(next(filter(None, groups), []), "depth")


def _is_of_hole(header: str) -> bool:
    return is_called(header, "hole_depth") or is_called(phrase(header), "hole_depth")


def _hole_depth_column(table: Table, rockhead: int) -> int | None:
    others = [(c, h) for c, h in enumerate(table.header) if c != rockhead and table.is_numeric(c)]
    found = [c for c, header in others if _is_of_hole(header)]
    if not found and ROCK.search(phrase(table.header[rockhead])):
        found = [c for c, h in others if is_called(h, "depth") and _DEPTH.search(phrase(h))]
    return found[0] if len(found) == 1 else None


def _is_level(header: str, named_as_depth: bool) -> bool:
    if has_datum(header):
        return True
    said = phrase(header)
    return bool(not named_as_depth and _LEVEL.search(said) and not _DEPTH.search(said))


def _is_measured(header: str) -> bool:
    said = phrase(header)
    return bool(stated_in(header).measure or any(r.search(said) for r in (_DEPTH, _LEVEL, _TOP)))


def _ground_column(table: Table, rockhead: int) -> list[int]:
    headers = {c: h for c, h in enumerate(table.header) if c != rockhead and table.is_numeric(c)}
    groups = (
        [c for c, h in headers.items() if is_called(h, role)] for role in ("ground", "height")
    )
    return next(filter(None, groups), [])


def _ground(
    spec: BoreholeFile, table: Table, rockhead: int, unit: Measure, dtm_heights: np.ndarray
) -> tuple[np.ndarray, str]:
    if spec.ground == "dtm" and "dtm" not in table.header:
        return dtm_heights, "the DTM"
    named = [table.require("", spec.ground, "ground")] if spec.ground else []
    found = named or _ground_column(table, rockhead)
    if not found:
        problem = f"'{table.header[rockhead]}' is a level, and no column has the ground's level"
        cure = "Set `ground` to its column, or to dtm if the levels are on the DTM's datum."
        raise InputError(spec.file, "", problem, cure)
    column = table.only(found, "ground")
    own = length_unit_of(table, column, None) or unit
    return _lengths(table, column, own), f"'{table.header[column]}'"


def _refuse_hidden_level(
    spec: BoreholeFile, table: Table, column: int, values: np.ndarray, dtm_heights: np.ndarray
) -> None:
    """A header such as 'Rockhead (m)' may hold levels, which lie just below the ground's."""
    if spec.ground:
        problem = f"'{table.header[column]}' is read as a depth, which needs no ground level"
        raise InputError(spec.file, "ground", problem, "Name it with `level`, or remove `ground`.")
    if spec.depth or _DEPTH.search(phrase(table.header[column])):
        return
    surveyed = [_lengths(table, c, METRE) for c in _ground_column(table, column)[:1]]
    for ground in (dtm_heights, *surveyed):
        known = ~np.isnan(ground - values)
        cover, levels = (ground - values)[known], values[known]
        if len(levels) and cover.min() > -2 and np.median(cover) < np.median(levels):
            problem = f"'{table.header[column]}' may be a depth, or a level just below the ground's"
            raise InputError(spec.file, "", problem, "Name the column with `depth` or `level`.")
