"""The mapped inputs of a study, opened as they are needed: DTM, bedrock, lines and zones."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel

from rainslope.arrays import Array
from rainslope.config.base import Points
from rainslope.config.geometry import AutoSections, DepthRule
from rainslope.config.inputs import Terrain, VectorFile
from rainslope.config.stability import RootMap
from rainslope.files import read_json
from rainslope.model.section import Section
from rainslope.store import layout
from rainslope.terrain.depth_rules import depth_by_rule
from rainslope.terrain.sampling import profile_along
from rainslope.terrain.zones import stretches

if TYPE_CHECKING:
    from rainslope.config.model import Study
    from rainslope.readers.class_maps import ClassMap
    from rainslope.readers.raster import Raster
    from rainslope.terrain.kriging import DepthModel


class SiteSettings(BaseModel):
    """Without a `depth` it is kriged. `strata_of` names each zone's strata: '' for `soils`."""

    terrain: Terrain
    depth: float | Path | DepthRule | None
    min_cover: float
    step: float | None
    zones: VectorFile | None
    strata_of: dict[str, str]
    roots: RootMap | None

    @classmethod
    def of(cls, study: "Study") -> "SiteSettings | None":
        zones, roots = study.zones, study.stability.roots
        if study.terrain is None or study.bedrock is None:
            return None
        soils = zones.soils if zones else {}
        return cls(
            terrain=study.terrain,
            depth=study.bedrock.depth,
            min_cover=study.bedrock.min_cover,
            step=study.sections.step,
            zones=zones and VectorFile(**zones.model_dump(exclude={"soils"})),
            strata_of={name: name if layers else "" for name, layers in soils.items()},
            roots=roots if isinstance(roots, RootMap) else None,
        )


def kriged_depth() -> "DepthModel":
    from rainslope.terrain.kriging import DepthModel

    return DepthModel.from_dict(read_json(layout.BEDROCK_MODEL)["model"])


class Site:
    def __init__(self, settings: SiteSettings) -> None:
        from rainslope.readers.raster import open_dtm

        self.settings = settings
        self.dtm: Raster = open_dtm(settings.terrain)

    def lines(
        self, given: dict[str, Points] | VectorFile | AutoSections | Path, share: tuple[int, int]
    ) -> dict[str, Array]:
        """`share` is (k, n): the k-th of n about equal parts of a file's lines, or of the tiles."""
        if isinstance(given, dict):
            return {name: self.dtm.to_working(np.array(line)) for name, line in given.items()}
        if isinstance(given, AutoSections):
            return self._trace(given, share)
        if isinstance(given, Path):  # traced by another job
            lines = [(name, np.array(line)) for name, line in read_json(given).items()]
        else:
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
        profile = profile_along(line, self.dtm, self.depth_at, settings.step, settings.min_cover)
        notes: tuple[str, ...] = ()
        if settings.depth is None:
            notes += self.kriging.warnings_at(*profile.on_map(profile.ground[:, 0]).T)
        section = Section(profile)
        if self.zones:
            zones = [(x, settings.strata_of.get(n, "")) for x, n in stretches(profile, self.zones)]
            distinct = [next(same) for _, same in groupby(zones, key=lambda zone: zone[1])]
            section = replace(section, zones=distinct)
        if self.land_cover and settings.roots:
            crossed = {
                settings.roots.classes.get(n) for _, n in stretches(profile, self.land_cover)
            }
            pairs = [(roots.cohesion, roots.depth) if roots else (0, 0) for roots in crossed]
            cohesion, depth = np.min(pairs, axis=0).tolist()
            section = replace(section, roots=(cohesion, depth))
            if len(crossed) > 1:
                notes += (
                    f"It crosses several kinds of land cover, and takes the least roots of them "
                    f"all along: {cohesion:g} kPa to {depth:g} m.",
                )
        return replace(section, profile=replace(profile, warnings=profile.warnings + notes))

    @cached_property
    def kriging(self) -> "DepthModel":
        return kriged_depth()

    @cached_property
    def depth_at(self) -> Callable[[Array, Array], Array]:
        depth = self.settings.depth
        if depth is None:
            return lambda x, y: self.kriging.predict(x, y)[0]
        if isinstance(depth, DepthRule):
            return partial(depth_by_rule, depth, self.dtm)
        if isinstance(depth, Path):
            from rainslope.readers.raster import open_depth

            return open_depth(depth, self.dtm).sample
        return lambda x, y: np.full(np.shape(x), depth)

    @cached_property
    def zones(self) -> "ClassMap | None":
        return self._class_map(self.settings.zones, self.settings.strata_of)

    @cached_property
    def land_cover(self) -> "ClassMap | None":
        roots = self.settings.roots
        return self._class_map(roots, roots.classes if roots else ())

    def _class_map(self, file: VectorFile | None, names: Iterable[str]) -> "ClassMap | None":
        if file is None:
            return None
        from rainslope.readers.class_maps import open_class_map

        return open_class_map(file, self.dtm, list(names))


def _part(count: int, share: tuple[int, int]) -> slice:
    return slice(count * share[0] // share[1], count * (share[0] + 1) // share[1])
