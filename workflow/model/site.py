"""The mapped inputs of a study, opened as they are needed: DTM, bedrock, zones and area."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from workflow.files import read_json
from workflow.model.section import Array, Section
from workflow.store import layout
from workflow.store.records import Settings
from workflow.terrain.sampling import profile_along

if TYPE_CHECKING:
    from workflow.readers.raster import Raster
    from workflow.terrain.kriging import DepthModel
    from workflow.terrain.zones import ZoneMap


def stored_shapes(path: str) -> tuple[list[str], list[Any]]:
    import shapely

    stored = read_json(Path(path))
    return stored["names"], list(shapely.from_wkb(stored["shapes"]))


def kriged_depth() -> "DepthModel":
    from workflow.terrain.kriging import DepthModel

    return DepthModel.from_dict(read_json(layout.BEDROCK_MODEL)["model"])


class Site:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @cached_property
    def dtm(self) -> "Raster":
        from workflow.readers.raster import open_dtm
        from workflow.schema.inputs import Terrain

        return open_dtm(Terrain.model_validate(self.settings["terrain"]))

    def trace(self, auto: Settings, tile: list[int]) -> dict[str, list[list[float]]]:
        import shapely

        from workflow.terrain.fall_lines import FallLineSettings, trace_tile

        area = shapely.union_all(stored_shapes(auto["area"])[1]) if auto["area"] else None
        lines = trace_tile(self.dtm, (tile[0], tile[1]), FallLineSettings(**auto["tracing"]), area)
        return {name: line.tolist() for name, line in lines.items()}

    def section(self, line: Array) -> Section:
        step, min_cover = self.settings["step"], self.settings["min_cover"]
        profile = profile_along(line, self.dtm, self._depth, step, min_cover)
        if self.settings["kriged"]:
            far = self._kriging.warnings_at(*profile.on_map(profile.ground[:, 0]).T)
            profile = replace(profile, warnings=profile.warnings + far)
        return Section(profile, self._zones.along(profile)) if self._zones else Section(profile)

    @cached_property
    def _kriging(self) -> "DepthModel":
        return kriged_depth()

    @cached_property
    def _depth(self) -> Callable[[Array, Array], Array]:
        depth = self.settings["depth"]
        if self.settings["kriged"]:
            return lambda x, y: self._kriging.predict(x, y)[0]
        if isinstance(depth, str):
            from workflow.readers.raster import open_depth

            return open_depth(Path(depth), self.dtm).sample
        return lambda x, y: np.full(np.shape(x), depth)

    @cached_property
    def _zones(self) -> "ZoneMap | None":
        if not self.settings["zones"]:
            return None
        from workflow.terrain.zones import ZoneMap

        return ZoneMap(*stored_shapes(self.settings["zones"]))
