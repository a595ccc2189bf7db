"""All that a drawing of one section shows, as lines and polygons of x and z."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from contourpy import contour_generator

from rainslope.arrays import Array
from rainslope.config.stability import WaterLevels
from rainslope.model.bodies import ordered
from rainslope.model.ponds import Ponds
from rainslope.model.section import Section, Strata, Stratum, height
from rainslope.report.section_view import SectionView
from rainslope.results.stored import SectionResult
from rainslope.store.records import Record

_HOLE_REACH = 15.0  # m from the line


def soil_layers(config: Record) -> dict[str, list[Record]]:
    """By zone, which is '' for `soils`."""
    zones = (config["zones"] or {}).get("soils", {})
    return {"": config["soils"]} | {zone: layers for zone, layers in zones.items() if layers}


@dataclass(frozen=True)
class Hole:
    name: str
    x: float
    depth: float
    offset: float
    reached_rock: bool


@dataclass(frozen=True)
class CrossSection:
    result: SectionResult

    @property
    def section(self) -> Section:
        assert self.result.section is not None
        return self.result.section

    @cached_property
    def config(self) -> Record:
        return self.result.run.config_of(self.result.design)

    @cached_property
    def stability(self) -> Record:
        given = self.config["stability"]
        own = given.get("by_section", {}).get(self.result.name, {})
        return dict(given | {key: value for key, value in own.items() if value is not None})

    @cached_property
    def strata(self) -> Strata:
        return {
            zone: [Stratum(soil["name"], soil["bottom"]) for soil in soils]
            for zone, soils in soil_layers(self.config).items()
        }

    def _own(self, items: list[Record]) -> list[Record]:
        return [item for item in items if item["section"] in (None, self.result.name)]

    def works(self, *kinds: str) -> list[Record]:
        works = self._own(self.config.get("works", []))
        return [work for work in works if not kinds or work["kind"] in kinds]

    def loads(self, key: str) -> list[Record]:
        return self._own(self.stability.get(key, []))

    def soils(self) -> tuple[Array, list[tuple[str, Array, Array]]]:
        """x, and each layer's name, top and bottom there."""
        profile, layers = self.section.profile, self.section.layers(self.strata)
        stack = ordered([profile.ground, *layers.bottoms, profile.bedrock], [])
        return stack.x, list(zip(layers.soils, stack.lines[:-1], stack.lines[1:], strict=True))

    def on_ground(self, start: float, end: float) -> Array:
        ground = self.section.profile.ground
        x = np.r_[start, ground[:, 0].clip(start, end), end].clip(*ground[[0, -1], 0])
        return np.column_stack([np.unique(x), height(ground, np.unique(x))])

    def ponds(self) -> list[tuple[float, float, float]]:
        given: Any = self.stability["standing_water"]
        given = WaterLevels(**given) if isinstance(given, dict) else given
        return Ponds(self.section.profile.ground, given).stretches

    def water_table(self, view: SectionView, frame: int) -> list[Array]:
        """The lines on which pore pressure is zero."""
        if (water := self.stability["water"]) != "computed":
            line = isinstance(water, dict) and water["piezometric_line"]
            return [np.array(line)] if line else []
        x, z = np.broadcast_arrays(view.x[:, None], view.ground[:, None] - view.depths)
        head = view.head[frame].copy()
        head[:, 0] = np.minimum(head[:, 0], -0.01)  # so that the line goes on along wet ground
        return [np.asarray(line) for line in contour_generator(x, z, head).lines(-0.004)]

    def holes(self) -> list[Hole]:
        """Those near the line, each at its nearest place on it."""
        if self.result.line is None or not (bedrock := self.result.run.bedrock):
            return []
        import shapely

        line, holes = shapely.LineString(self.result.line), bedrock["boreholes"]
        points = shapely.points(holes["x"], holes["y"])
        x, offset = line.project(points), line.distance(points)
        first, last = self.section.profile.ground[[0, -1], 0]
        return [
            Hole(holes["names"][n], x[n], holes["depth"][n], offset[n], not holes["lower_bound"][n])
            for n in np.flatnonzero((offset <= _HOLE_REACH) & (x > first) & (x < last))
        ]
