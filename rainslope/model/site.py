"""The mapped inputs of a study, opened as they are needed: DTM, bedrock, lines and zones."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel

from rainslope.arrays import Array
from rainslope.config.base import Points
from rainslope.config.geometry import AutoSections
from rainslope.config.inputs import Terrain, VectorFile
from rainslope.errors import InputError
from rainslope.files import read_json
from rainslope.model.section import Section
from rainslope.store import layout
from rainslope.terrain.sampling import profile_along

if TYPE_CHECKING:
    from rainslope.readers.raster import Raster
    from rainslope.terrain.kriging import DepthModel
    from rainslope.terrain.zones import ZoneMap


class SiteSettings(BaseModel):
    """Without a `depth` it is kriged. `strata_of` names each zone's strata: '' for `soils`."""

    terrain: Terrain
    depth: float | Path | None
    min_cover: float
    step: float | None
    zones: VectorFile | None
    strata_of: dict[str, str]


def kriged_depth() -> "DepthModel":
    from rainslope.terrain.kriging import DepthModel

    return DepthModel.from_dict(read_json(layout.BEDROCK_MODEL)["model"])


class Site:
    def __init__(self, settings: SiteSettings) -> None:
        from rainslope.readers.raster import open_dtm

        self.settings = settings
        self.dtm: Raster = open_dtm(settings.terrain)

    def lines(
        self, given: dict[str, Points] | VectorFile | AutoSections, share: tuple[int, int]
    ) -> dict[str, Array]:
        """`share` is (k, n): the k-th of n about equal parts of a file's lines, or of the tiles."""
        if isinstance(given, dict):
            return {name: self.dtm.to_working(np.array(line)) for name, line in given.items()}
        if isinstance(given, AutoSections):
            return self._trace(given, share)
        from rainslope.readers.vectors import read_lines

        lines = list(read_lines(given, self.dtm).lines.items())
        return dict(lines[_part(len(lines), share)])

    def _trace(self, auto: AutoSections, share: tuple[int, int]) -> dict[str, Array]:
        import shapely

        from rainslope.readers.vectors import read_polygons
        from rainslope.terrain.fall_lines import FallLineSettings, tiles, trace_tile

        area = shapely.union_all(read_polygons(auto.area, self.dtm).shapes) if auto.area else None
        settings = FallLineSettings(**auto.tracing())
        lines: dict[str, Array] = {}
        every_tile = tiles(self.dtm, settings, area)
        for tile in every_tile[_part(len(every_tile), share)]:
            lines |= trace_tile(self.dtm, tile, settings, area)
        return lines

    def section(self, line: Array) -> Section:
        settings = self.settings
        profile = profile_along(line, self.dtm, self._depth, settings.step, settings.min_cover)
        if settings.depth is None:
            far = self._kriging.warnings_at(*profile.on_map(profile.ground[:, 0]).T)
            profile = replace(profile, warnings=profile.warnings + far)
        return Section(profile, self._zones.along(profile)) if self._zones else Section(profile)

    @cached_property
    def _kriging(self) -> "DepthModel":
        return kriged_depth()

    @cached_property
    def _depth(self) -> Callable[[Array, Array], Array]:
        depth = self.settings.depth
        if depth is None:
            return lambda x, y: self._kriging.predict(x, y)[0]
        if isinstance(depth, Path):
            from rainslope.readers.raster import open_depth

            return open_depth(depth, self.dtm).sample
        return lambda x, y: np.full(np.shape(x), depth)

    @cached_property
    def _zones(self) -> "ZoneMap | None":
        file, strata_of = self.settings.zones, self.settings.strata_of
        if file is None:
            return None
        from rainslope.readers.vectors import read_polygons
        from rainslope.terrain.zones import ZoneMap

        polygons = read_polygons(file, self.dtm)
        for name in set(polygons.names) - set(strata_of):
            raise InputError(file.file, "", f"no soils are given for {name}", "See zones.soils.")
        return ZoneMap([strata_of[name] for name in polygons.names], polygons.shapes)


def _part(count: int, share: tuple[int, int]) -> slice:
    return slice(count * share[0] // share[1], count * (share[0] + 1) // share[1])
