"""A section with its soil zones, and the layers that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rainslope.arrays import Array
from rainslope.files import read_json
from rainslope.model.bodies import bands, ordered, with_band
from rainslope.terrain.profile import Profile


@dataclass(frozen=True)
class Stratum:
    """A soil's name and its bottom: a depth, a line of (x, z), or None for bedrock."""

    name: str
    bottom: float | list[tuple[float, float]] | None


# Each zone's strata from the top down. The zone '' is the study's `soils`.
Strata = dict[str, list[Stratum]]


def height(line: Array | Sequence[Sequence[float]], x: Array) -> Array:
    """Elevation of a polyline drawn in either direction. It runs level beyond its ends."""
    points = np.asarray(line, dtype=float)
    if points[0, 0] > points[-1, 0]:
        points = points[::-1]
    return np.interp(x, points[:, 0], points[:, 1])


@dataclass(frozen=True)
class Layers:
    """`tops` are those that each soil had before any earthworks or polygon."""

    soils: list[str]
    bottoms: list[Array]
    tops: list[Array]


class Body(NamedTuple):
    soil: str
    polygon: Array


@dataclass(frozen=True)
class Section:
    """`zones` lists where each stretch starts and which zone it lies in.

    `roots` is the cohesion and depth that a land-cover map gives it. `widths` are pairs of distance
    and relative width, if that varies. `bottoms` replace those of some soils, and each of `bodies`
    replaces what lies in its polygon. With earthworks, depths count from the `original_ground`.
    """

    profile: Profile
    zones: Sequence[tuple[float, str]] = ((-1e300, ""),)
    roots: Sequence[float] | None = None
    widths: Sequence[Sequence[float]] | None = None
    name: str = ""
    bottoms: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)
    bodies: Sequence[Body] = ()
    original_ground: Array | None = None

    @property
    def natural_ground(self) -> Array:
        return self.profile.ground if self.original_ground is None else self.original_ground

    def to_record(self) -> dict[str, Any]:
        profile, original = self.profile, self.original_ground
        return {
            "length_m": profile.length,
            "warnings": list(profile.warnings),
            "ground": profile.ground.tolist(),
            "bedrock": profile.bedrock.tolist(),
            "plan": None if profile.plan is None else profile.plan.tolist(),
            "zones": list(self.zones),
            "roots": self.roots,
            "widths": self.widths,
            "name": self.name,
            "bottoms": self.bottoms,
            "bodies": [(soil, polygon.tolist()) for soil, polygon in self.bodies],
            "original_ground": None if original is None else original.tolist(),
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Section":
        plan = None if record["plan"] is None else np.array(record["plan"])
        ground, bedrock = np.array(record["ground"]), np.array(record["bedrock"])
        profile = Profile(ground, bedrock, plan, tuple(record["warnings"]))
        zones = [(start, zone) for start, zone in record["zones"]]
        original = record.get("original_ground")
        return cls(
            profile,
            zones,
            record.get("roots"),
            record.get("widths"),
            record.get("name", ""),
            record.get("bottoms", {}),
            [Body(soil, np.array(polygon)) for soil, polygon in record.get("bodies", ())],
            original and np.array(original),
        )

    @classmethod
    def read(cls, path: Path) -> "Section":
        return cls.from_record(read_json(path))

    def cover(self, x: Array) -> Array:
        return height(self.profile.ground, x) - height(self.profile.bedrock, x)

    def contact_depths(self, layers: Layers, x: Array) -> Array:
        """(x, contact): the depth of each layer's bottom, but for the last layer's."""
        bottoms = np.reshape([height(bottom, x) for bottom in layers.bottoms], (-1, len(x)))
        depths = np.clip(height(self.profile.ground, x) - bottoms, 0, self.cover(x))
        return np.maximum.accumulate(depths, axis=0).T

    def layers(self, strata: Strata) -> Layers:
        natural = self.natural_layers(strata)
        if not self.bodies:
            return natural
        soils, tops = list(natural.soils), list(natural.tops)
        lines = [self.profile.ground, *natural.bottoms, self.profile.bedrock]
        stack = ordered(lines, list(range(len(soils))))
        for soil, polygon in self.bodies:
            for band in bands(polygon):
                stack = with_band(stack, band, len(soils))
                soils.append(soil)
                tops.append(np.column_stack([band.x, band.top]))
        bottoms = [np.column_stack([stack.x, line]) for line in stack.lines[1:-1]]
        return Layers([soils[k] for k in stack.kinds], bottoms, [tops[k] for k in stack.kinds])

    def natural_layers(self, strata: Strata) -> Layers:
        """One stack for the whole section: the zones' first layers, then their second, and so on.

        A zone's layers wedge out at its border, where each contact joins the same one of the next
        zone. Were a deep layer to rise there, it would block slips and perched water.
        """
        order = list(dict.fromkeys(zone for _, zone in self.zones))
        ground, bedrock, ramps = self.natural_ground, self.profile.bedrock, self._ramps()
        lines = [[ground, *(self._bottom(layer) for layer in strata[z])] for z in order]
        inside = [np.repeat([float(zone == one) for _, zone in self.zones], 2) for one in order]
        soils, bottoms = [], []
        for rank in range(max(len(strata[zone]) for zone in order)):
            for position, zone in enumerate(order):
                if rank < len(strata[zone]):
                    # The zones up to this one have their layer of this rank already.
                    below = [rank + (other <= position) for other in range(len(order))]
                    parts = [
                        own[n] if n < len(own) else bedrock
                        for own, n in zip(lines, below, strict=True)
                    ]
                    x = np.unique(np.concatenate([ground[:, 0], ramps, *(p[:, 0] for p in parts)]))
                    x = x[(x >= ground[0, 0]) & (x <= ground[-1, 0])]
                    shares = [np.interp(x, ramps, flags) for flags in inside]
                    z = sum(
                        share * height(part, x) for share, part in zip(shares, parts, strict=True)
                    )
                    soils.append(strata[zone][rank].name)
                    bottoms.append(np.column_stack([x, z]))
        return Layers(soils, bottoms[:-1], [ground, *(_under(ground, b) for b in bottoms[:-1])])

    def _ramps(self) -> Array:
        """Both ends of each stretch, drawn in from the borders by half the cover there."""
        first, last = self.profile.ground[[0, -1], 0]
        borders = np.array([first, *(start for start, _ in self.zones[1:]), last])
        room = np.diff(borders) / 3
        margin = np.zeros(len(borders))
        margin[1:-1] = np.minimum.reduce([self.cover(borders[1:-1]) / 2 + 0.1, room[:-1], room[1:]])
        return np.column_stack([(borders + margin)[:-1], (borders - margin)[1:]]).ravel()

    def _bottom(self, layer: Stratum) -> Array:
        bottom = self.bottoms.get(layer.name, layer.bottom)
        if isinstance(bottom, float | int):
            return self.natural_ground - [0, bottom]
        return self.profile.bedrock if bottom is None else np.array(bottom)


def _under(ground: Array, line: Array) -> Array:
    return np.column_stack([line[:, 0], np.minimum(line[:, 1], height(ground, line[:, 0]))])
