"""The lines of a DXF drawing of one section, by layer and in metres."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rainslope.config.messages import nearest
from rainslope.config.units import METRES
from rainslope.errors import InputError

MAX_BYTES = 50_000_000
_MOST_ENTITIES = 200_000
_HEADER_UNITS = {0: "m", 4: "mm", 6: "m"}  # any other is as often a template's as it is meant
_SHORTEST, _LONGEST = 2.0, 2000.0  # m of ground, unless the unit is stated
_CURVE_TOLERANCE = 0.005  # m
_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")

Line = list[list[float]]


def layer_name(name: str) -> str:
    """As DXF can hold it."""
    return re.sub(r'[<>/\\":;?*|=`,\x00-\x1f]', "_", name).strip()[:200]


@dataclass(frozen=True)
class Drawing:
    """`pieces` are the lines on each layer. Case does not count in a layer's name."""

    path: Path
    pieces: dict[str, list[Line]]

    @property
    def layers(self) -> list[str]:
        return list(self.pieces)

    def has(self, layer: str) -> bool:
        return layer_name(layer).casefold() in self.pieces

    def open_lines(self, layer: str) -> list[Line]:
        return [line for line in self._joined(layer) if line[0] != line[-1]]

    def polygons(self, layer: str) -> list[Line]:
        return [line[:-1] for line in self._joined(layer) if line[0] == line[-1]]

    def line(self, layer: str) -> Line:
        """The one open line of a layer, from left to right."""
        if len(lines := self.open_lines(layer)) == 1:
            return lines[0] if lines[0][0] <= lines[0][-1] else lines[0][::-1]
        if not self.has(layer):
            cure = f"Draw it there. {nearest(layer, self.layers or ['no layer has lines'])}"
            raise InputError(self.path, f"layer {layer}", "there is no line on it", cure)
        problem = f"it has {len(lines)} open lines that do not join"
        raise InputError(self.path, f"layer {layer}", problem, "Draw one, from end to end.")

    def _joined(self, layer: str) -> list[Line]:
        import shapely

        pieces = self.pieces.get(layer_name(layer).casefold(), [])
        rings = [line for line in pieces if line[0] == line[-1]]
        merged = shapely.line_merge(shapely.MultiLineString([p for p in pieces if p not in rings]))
        return rings + [shapely.get_coordinates(one).tolist() for one in shapely.get_parts(merged)]


def read_drawing(path: Path, unit: Any = None) -> Drawing:
    if not path.is_file():
        raise InputError(path, "", "there is no such file", "Check the path of the profile's file.")
    if (status := path.stat()).st_size > MAX_BYTES:
        problem = f"it is over {MAX_BYTES // 10**6} MB"
        raise InputError(path, "", problem, "Save the section in a drawing of its own.")
    return _read(path, unit if unit in list(METRES) else None, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=16)
def _read(path: Path, unit: str | None, *_version: int) -> Drawing:
    import ezdxf.disassemble
    import ezdxf.path
    import ezdxf.recover

    state_it = f"Add `unit` to the profile: one of {', '.join(METRES)}."
    pieces: dict[str, list[Line]] = {}
    try:
        document = ezdxf.recover.readfile(path)[0]
        if not (taken := unit or _HEADER_UNITS.get(document.header.get("$INSUNITS", 0))):
            raise InputError(path, "", "its header gives neither m nor mm as the unit", state_it)
        entities = ezdxf.disassemble.recursive_decompose(document.modelspace())
        for count, entity in enumerate(entities):
            if count > _MOST_ENTITIES:
                problem = f"it has over {_MOST_ENTITIES:,} entities"
                raise InputError(path, "", problem, "Save the section in a drawing of its own.")
            if entity.dxftype() in _CURVES:
                curve = ezdxf.path.make_path(entity).flattening(_CURVE_TOLERANCE / METRES[taken])
                points = (METRES[taken] * np.array([p.vec2 for p in curve])).round(4).reshape(-1, 2)
                points = points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)]
                if len(points) > 1 and np.isfinite(points).all():
                    pieces.setdefault(entity.dxf.layer.casefold(), []).append(points.tolist())
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise anything
        cure = "Save it again as a text DXF; a DWG cannot be read."
        raise InputError(path, "", f"it cannot be read as DXF ({error!s:.100})", cure) from None
    drawing = Drawing(path, pieces)
    length = np.ptp(np.array(drawing.line("GROUND"))[:, 0])
    if not unit and not _SHORTEST <= length <= _LONGEST:
        raise InputError(path, "", f"read in {taken}, its ground is {length:g} m long", state_it)
    return drawing
