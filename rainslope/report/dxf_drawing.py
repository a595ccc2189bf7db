"""A section as a DXF drawing, in m, on the layers that a config can read again."""

from pathlib import Path
from typing import Any

import ezdxf
import numpy as np

from rainslope.config.drawings import BEDROCK, GROUND
from rainslope.config.dxf import layer_name
from rainslope.files import atomic
from rainslope.model.section import height
from rainslope.report.cross_section import CrossSection
from rainslope.report.section_view import SectionView

_RED, _YELLOW, _GREEN, _BLUE, _MAGENTA, _BLACK, _GREY = 1, 2, 3, 5, 6, 7, 8
_LOAD_HEIGHT = 1.0  # m


def write_dxf(path: Path, shown: CrossSection) -> None:
    document, section, result = ezdxf.new("R2010", units=ezdxf.units.M), shown.section, shown.result

    def on_layer(layer: str, colour: int) -> dict[str, str]:
        if (name := layer_name(layer)) not in document.layers:
            document.layers.add(name, color=colour)
        return {"layer": name}

    def draw(layer: str, colour: int, points: Any, closed: bool = False) -> None:
        line = np.array(points, float).tolist()
        document.modelspace().add_lwpolyline(line, close=closed, dxfattribs=on_layer(layer, colour))

    draw(GROUND, _BLACK, section.profile.ground)
    draw(BEDROCK, _GREY, section.profile.bedrock)
    if section.original_ground is not None:
        draw("ORIGINAL_GROUND", _GREY, section.original_ground)
    natural = section.natural_layers(shown.strata)
    for soil, bottom in zip(natural.soils, natural.bottoms, strict=False):
        draw(soil, _YELLOW, bottom)
    for soil, polygon in section.bodies:
        draw(soil, _YELLOW, polygon, closed=True)
    for work in shown.works("nail", "anchor", "geosynthetic", "pile"):
        draw(f"{work['kind'].upper()}S", _GREEN, [work["head"], work["tip"]])
    for work in shown.works("drain"):
        draw("DRAINS", _BLUE, work["line"])
    for work in shown.works("pavement"):
        draw("PAVEMENTS", _GREY, shown.on_ground(work["start"], work["end"]))
    for work in shown.works("ditch"):
        lowest = shown.on_ground(work["at"], work["at"])[0]
        draw("DITCHES", _BLUE, lowest + np.array([[-0.3, 0], [0, -0.3], [0.3, 0]]))
    for load in shown.loads("surcharges"):
        line = shown.on_ground(load["start"], load["end"])
        draw("LOADS", _MAGENTA, [line[0], *(line + np.array([0, _LOAD_HEIGHT])), line[-1]])
    for load in shown.loads("line_loads"):
        foot = shown.on_ground(load["x"], load["x"])[0]
        draw("LOADS", _MAGENTA, [foot, foot + np.array([0, _LOAD_HEIGHT])])
    for start, end, level in shown.ponds():
        draw("STANDING_WATER", _BLUE, [[start, level], [end, level]])
    for hole in shown.holes():
        top = float(height(section.natural_ground, np.array(hole.x)))
        draw("HOLES", _MAGENTA, [[hole.x, top], [hole.x, top - hole.depth]])
    for row in (row for row in result.summary if row["status"] == "ok"):
        if row["critical_duration"] == "no":
            continue
        view = SectionView.of(result, row["scenario"], row["method"])
        for line in shown.water_table(view, view.worst_frame):
            draw(f"WATER {row['scenario']} {row['method']}", _BLUE, line)
        if len(surface := view.shown.surfaces[view.shown.worst]):
            draw(layer := f"SLIP {row['scenario']} {row['method']}", _RED, surface)
            place = {"insert": tuple(surface[surface[:, 1].argmax()]), **on_layer(layer, _RED)}
            document.modelspace().add_text(f" FS {row['fs_min']:.3f}", height=0.5, dxfattribs=place)
    with atomic(path) as scratch:
        document.saveas(scratch)
