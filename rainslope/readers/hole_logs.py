"""Each hole's depth to rock from its log, in an AGS file or a table with a row for each stratum."""

import re
from dataclasses import replace

import numpy as np

from rainslope.config.inputs import BoreholeFile
from rainslope.errors import InputError
from rainslope.readers.account import listed
from rainslope.readers.ags import read_groups
from rainslope.readers.headers import is_called
from rainslope.readers.hole_depths import METRE, Depths, length_unit_of, require_possible
from rainslope.readers.points import Points
from rainslope.readers.strata import DEFAULT_THICKNESS, LoggedStratum, find_rockhead
from rainslope.readers.table import Table
from rainslope.readers.units import has_datum

_CODES = ("GEOL_GEOL", "GEOL_GEO2", "GEOL_LEG", "GEOL_FORM")


def read_ags(spec: BoreholeFile) -> tuple[Points, list[str], Depths]:
    """The holes, their names and their depths."""
    for key in spec.given("sheet", "depth", "level", "ground", "reached_rock"):
        raise InputError(spec.file, key, "it does not apply to an AGS file", "Remove this key.")
    holes, strata = (replace(table, decimal=spec.decimal) for table in read_groups(spec.file))

    def column(table: Table, key: str) -> int:
        found = [n for n, header in enumerate(table.header) if header.partition(" ")[0] == key]
        if not found:
            problem = f"its {'GEOL' if table is strata else 'holes'} have no heading {key}"
            raise InputError(spec.file, "", problem, "Export it, or name another with `x` and `y`.")
        return found[0]

    holes = holes.without(_repeats(holes.texts(column(holes, "LOCA_ID"))), "a hole again", "merged")
    keys = (spec.x or "LOCA_NATE", spec.y or "LOCA_NATN")
    xy = np.column_stack([holes.numbers(column(holes, key), _coordinate) for key in keys])
    names, owners = (table.texts(column(table, "LOCA_ID")) for table in (holes, strata))
    present = {header.partition(" ")[0]: n for n, header in enumerate(strata.header)}
    codes = [present[key] for key in _CODES if key in present]
    bounds = (column(strata, "GEOL_TOP"), present.get("GEOL_BASE"))
    depths = _from_logs(spec, strata, names, owners, bounds, present.get("GEOL_DESC"), codes)
    labels = holes.texts(column(holes, spec.name)) if spec.name else names
    return Points(holes, xy, spec.crs, " and ".join(keys)), labels, depths


def _coordinate(text: str) -> str:
    return re.sub(r"(?<=\d) ?m?[EN]?$", "", text)


def _repeats(names: list[str]) -> np.ndarray:
    first = {name: row for row, name in reversed(list(enumerate(names)))}
    return np.array([first[name] != row for row, name in enumerate(names)])


def is_log(spec: BoreholeFile, points: Points, names: list[str]) -> bool:
    """Whether rows are strata: they describe a material, and several belong to one hole."""
    table = points.table
    if spec.level or not any(is_called(header, "stratum") for header in table.header):
        return False
    places = [f"{name} {x} {y}" for name, (x, y) in zip(names, points.xy, strict=True)]
    has_tops = any(is_called(header, "top") for header in table.header)
    return bool(_repeats(names if has_tops and any(names) else places).any())


def read_log(
    spec: BoreholeFile, points: Points, names: list[str]
) -> tuple[Points, list[str], Depths]:
    table = points.table
    top, base = (table.find(role, None, "depth") for role in ("top", "base"))
    if top is None or spec.depth or has_datum(table.header[top]):
        problem = "it has several strata for a hole, and needs the depths to their tops and bases"
        cure = "Call these columns 'from' and 'to' and remove `depth`, or give one row per hole."
        raise InputError(spec.file, "", problem, cure)
    owners = names if any(names) else [f"{x:.10g} {y:.10g}" for x, y in points.xy]
    # A hole's name may stand in its first row only.
    for row in range(1, len(owners)):
        owners[row] = owners[row] or owners[row - 1]
    again = _repeats(owners)
    holes = [owner for owner, repeated in zip(owners, again, strict=True) if not repeated]
    described = [c for c, header in enumerate(table.header) if is_called(header, "stratum")]
    depths = _from_logs(spec, table, holes, owners, (top, base), described[0], described[1:])
    merged = table.without(again, "further strata of a hole", "merged")
    return replace(points, table=merged, xy=points.xy[~again]), holes, depths


def _from_logs(
    spec: BoreholeFile,
    table: Table,
    holes: list[str],
    owners: list[str],
    bounds: tuple[int, int | None],
    description: int | None,
    codes: list[int],
) -> Depths:
    units = [None if c is None else length_unit_of(table, c, spec.unit) for c in bounds]
    unit = units[0] or units[1] or METRE
    top, base = (
        np.full(len(owners), np.nan) if c is None else table.numbers(c) * (own or unit).si
        for c, own in zip(bounds, units, strict=True)
    )
    require_possible(table, bounds[0], np.minimum(top, 0))
    texts = [""] * len(owners) if description is None else table.texts(description)
    coded = [" ".join(map(str, cells)) for cells in table.body.grid[:, codes]]
    logs: dict[str, list[LoggedStratum]] = {name: [] for name in holes}
    strays = np.array([owner not in logs for owner in owners])
    for row, owner in enumerate(owners):
        if not strays[row] and np.isnan(top[row]) and logs[owner] and not np.isnan(base[row]):
            top[row] = logs[owner][-1].base
        if not (strays[row] or np.isnan(top[row])):
            stratum = LoggedStratum(top[row], np.fmax(top[row], base[row]), texts[row], coded[row])
            logs[owner].append(stratum)
    thickness = spec.rock_thickness or DEFAULT_THICKNESS
    found = {name: find_rockhead(log, spec.rock, thickness) for name, log in logs.items() if log}

    blank = np.isnan(top) & ~strays
    account = table.without(strays, "no such hole").without(blank[~strays], "no depth").account
    used = replace(account, noun="GEOL row").of_rows(sum(map(len, logs.values())))
    warnings = []
    if (strays | blank).any():
        warnings += [
            f"{spec.file.name}: the strata in row(s) {listed(table.lines[strays | blank])} have no "
            "depth or no known hole, and are left out."
        ]
    if doubts := [f"in {name} it {head.doubt}" for name, head in found.items() if head.doubt]:
        warnings += [
            f"{spec.file.name}: the rock may be too shallow, and FS too high: "
            f"{'; '.join(doubts[:8])}{'; ...' * (len(doubts) > 8)}. "
            "See `rock` and `rock_thickness`."
        ]
    return Depths(
        np.array([found[name].depth if name in found else np.nan for name in holes]),
        np.array([name in found and not found[name].reached for name in holes]),
        f"depth from the strata in {unit.text}",
        warnings,
        [found[name].reason if name in found else "" for name in holes],
        [used] if table.layout.startswith("AGS") else [],
    )
