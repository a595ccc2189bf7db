"""Which soil zone each stretch of a section lies in."""

from collections.abc import Sequence

import numpy as np
import shapely

from rainslope.terrain.profile import Profile

_STEP = 1.0


class ZoneMap:
    """Polygons with their zones' names. Where they overlap, the first one counts."""

    def __init__(self, names: Sequence[str], shapes: Sequence[shapely.Geometry]) -> None:
        self._names = [*names, ""]
        self._tree = shapely.STRtree(shapes)

    def along(self, profile: Profile) -> list[tuple[float, str]]:
        """The start and zone of each stretch; the zone is '' outside every polygon."""
        first, last = profile.ground[[0, -1], 0]
        borders = np.linspace(first, last, int(np.ceil(profile.length / _STEP)) + 1)
        middles = shapely.points(profile.on_map((borders[:-1] + borders[1:]) / 2))
        point, polygon = self._tree.query(middles, predicate="intersects")
        owner = np.full(len(middles), len(self._names) - 1)
        np.minimum.at(owner, point, polygon)
        zones = [self._names[index] for index in owner]
        return [
            (float(borders[n]), zone)
            for n, zone in enumerate(zones)
            if n == 0 or zone != zones[n - 1]
        ]
