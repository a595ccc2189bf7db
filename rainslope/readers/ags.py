"""Depth to rock from the LOCA and GEOL groups of an AGS4 file."""

import io
import logging
import re
from typing import Any

import numpy as np

from rainslope.config.inputs import BoreholeFile
from rainslope.errors import InputError
from rainslope.readers.points import Points
from rainslope.readers.table import Table
from rainslope.text import read_text

_ROCKS = (
    "ROCK BEDROCK MUDSTONE SILTSTONE SANDSTONE CLAYSTONE LIMESTONE DOLOMITE CHALK SHALE SLATE MARL "
    "CONGLOMERATE BRECCIA GRITSTONE GREYWACKE COAL GRANITE DIORITE GABBRO DOLERITE BASALT ANDESITE "
    "RHYOLITE TUFF GNEISS SCHIST PHYLLITE QUARTZITE MARBLE SERPENTINITE FLYSCH"
)
# A stratum whose main material is a soil is not rock, whatever its gravel is made of.
_SOIL = re.compile(r"\b(CLAY|SILT|SAND|GRAVEL|COBBLES|BOULDERS|PEAT|TOPSOIL|FILL|MADE GROUND)\b")


def read_ags(spec: BoreholeFile) -> Points:
    """A table of name and depth, in which `>` marks a hole that stopped above rock."""
    groups = _groups(spec)
    holes, strata = _table(spec, groups, "LOCA"), _table(spec, groups, "GEOL")
    top, base = (strata.numbers(strata.require("", key, key)) for key in ("GEOL_TOP", "GEOL_BASE"))
    owner = np.array(strata.cells(strata.require("", "LOCA_ID", "LOCA_ID")))
    rock = np.array([_is_rock(text, spec.rock) for text in _descriptions(strata, spec.rock)])
    rows = []
    for (number, _), name in zip(
        holes.rows, holes.cells(holes.require("", "LOCA_ID", "LOCA_ID")), strict=True
    ):
        logged = (owner == name) & ~np.isnan(top)
        depth: Any = ""
        if (logged & rock).any():
            depth = float(top[logged & rock].min())
        elif logged.any():
            depth = f">{np.fmax(top, base)[logged].max():.4f}"
        rows.append((number, [name, depth]))
    keys = (spec.x or "LOCA_NATE", spec.y or "LOCA_NATN")
    xy = np.column_stack([holes.numbers(holes.require("", key, key)) for key in keys])
    unit = dict(zip(strata.header, groups["GEOL"]["unit"], strict=True))["GEOL_TOP"]
    table = Table(
        spec.file, ["name", f"rockhead ({unit})" if unit else "rockhead"], rows, "AGS4", "."
    )
    return Points(table, xy, spec.crs, " and ".join(keys))


def _groups(spec: BoreholeFile) -> dict[str, Any]:
    text = read_text(spec.file)
    if re.search(r'^"\*\*', text, re.MULTILINE):
        raise InputError(spec.file, "", "this is AGS3, which is not read", "Convert it to AGS4.")
    from python_ags4 import AGS4

    logging.getLogger("python_ags4").setLevel(logging.CRITICAL)
    try:
        data, *_ = AGS4.AGS4_to_dict(io.StringIO(text), get_line_numbers=True)
    except (AGS4.AGS4Error, KeyError, IndexError, UnboundLocalError) as error:
        problem = f"this is not valid AGS4 ({error})"
        raise InputError(spec.file, "", problem, "Run it through an AGS4 checker.") from None
    return dict(data)


def _table(spec: BoreholeFile, groups: dict[str, Any], name: str) -> Table:
    group = groups.get(name, {})
    if "DATA" not in group.get("HEADING", ()):
        raise InputError(
            spec.file, "", f"it has no {name} data", "Export the holes with their logs."
        )
    header = [key for key in group if key not in ("HEADING", "line_number")]
    rows = [
        (kind, (number, [group[key][row].strip() for key in header]))
        for row, (kind, number) in enumerate(
            zip(group["HEADING"], group["line_number"], strict=True)
        )
    ]
    group["unit"] = next((cells for kind, (_, cells) in rows if kind == "UNIT"), [""] * len(header))
    return Table(spec.file, header, [row for kind, row in rows if kind == "DATA"], "AGS4", ".")


def _descriptions(strata: Table, words: list[str] | None) -> list[str]:
    keys = ["GEOL_DESC", *(("GEOL_GEOL", "GEOL_GEO2", "GEOL_LEG", "GEOL_FORM") if words else ())]
    columns = [strata.cells(strata.header.index(key)) for key in keys if key in strata.header]
    return [" ".join(column[row] for column in columns) for row in range(len(strata.rows))]


def _is_rock(text: str, words: list[str] | None) -> bool:
    if words:
        return any(re.search(rf"(?<!\w){re.escape(w)}(?!\w)", text, re.IGNORECASE) for w in words)
    rock, soil = re.search(rf"\b({'|'.join(_ROCKS.split())})\b", text), _SOIL.search(text)
    return rock is not None and (soil is None or rock.start() < soil.start())
