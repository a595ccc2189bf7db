"""The working frame: true metres on the ground, whatever CRS the DTM comes in."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError

from rainslope.arrays import Array
from rainslope.errors import InputError

# A map whose metres are off by more than this would misstate every slope by as much.
_SCALE_TOLERANCE = 0.003


def parse_crs(given: Any, file: Path) -> CRS:
    try:
        return CRS.from_user_input(int(given) if str(given).isdigit() else given)
    except CRSError:
        cure = "Set `crs` to a code such as EPSG:32632."
        raise InputError(file, "crs", f"'{given}' is not a known CRS", cure) from None


@dataclass(frozen=True)
class Frame:
    """From a raster's own CRS (`source`) to `working`, by `scale` or else by reprojection."""

    source: CRS | None
    working: CRS | None
    scale: float | None

    @classmethod
    def for_dtm(cls, crs: CRS | None, x: float, y: float) -> "Frame":
        """`x` and `y` are the DTM's centre."""
        if crs is None:
            return cls(None, None, 1.0)
        crs = crs.to_2d()
        unit = crs.axis_info[0].unit_conversion_factor
        if crs.geodetic_crs is None:
            return cls(crs, None, unit)
        longitude, latitude = _from_greenwich(crs, [x, x + 1, x], [y, y, y + 1])
        if crs.is_projected:
            metres = Geod(ellps="WGS84").line_lengths(longitude[[1, 0, 2]], latitude[[1, 0, 2]])
            if "pseudo" not in crs.name.lower() and np.all(
                np.abs(unit / np.array(metres) - 1) < _SCALE_TOLERANCE
            ):
                return cls(crs, crs if unit == 1 else _in_metres(crs), unit)
        zone = int((longitude[0] + 180) // 6) % 60 + 1
        return cls(crs, CRS.from_epsg((32600 if latitude[0] >= 0 else 32700) + zone), None)

    def beside(self, crs: CRS | None) -> "Frame":
        """The frame that brings other data into this one. Data without a CRS has the DTM's."""
        if crs is None or is_undefined(crs) or self.working is None or crs.to_2d() == self.source:
            return self
        return Frame(crs.to_2d(), self.working, None)

    def to_working(self, x: Array, y: Array) -> tuple[Array, Array]:
        if self.scale:
            return x * self.scale, y * self.scale
        return self._transform(x, y, "FORWARD")

    def to_source(self, x: Array, y: Array) -> tuple[Array, Array]:
        if self.scale:
            return x / self.scale, y / self.scale
        return self._transform(x, y, "INVERSE")

    @cached_property
    def _transformer(self) -> Transformer:
        return Transformer.from_crs(self.source, self.working, always_xy=True)

    def _transform(self, x: Array, y: Array, direction: str) -> tuple[Array, Array]:
        # pyproj takes an array of one point for a scalar, so a spare point goes along.
        padded = (np.append(axis, 0.0) for axis in (x, y))
        east, north = self._transformer.transform(*padded, direction=direction)  # type: ignore[call-overload]
        return east[:-1].reshape(np.shape(x)), north[:-1].reshape(np.shape(x))


def is_undefined(crs: CRS) -> bool:
    """A local grid, or what a GeoPackage gives for srs_id -1 and 0."""
    return crs.geodetic_crs is None or crs.name.lower().startswith("undefined")


def _from_greenwich(crs: CRS, x: list[float], y: list[float]) -> tuple[Array, Array]:
    """In degrees. Old systems count from Rome or Paris, and some in grads."""
    geodetic = crs.geodetic_crs
    assert geodetic is not None and geodetic.prime_meridian is not None
    angles = Transformer.from_crs(crs, geodetic, always_xy=True).transform(x, y)
    longitude, latitude = np.multiply(angles, geodetic.axis_info[0].unit_conversion_factor)
    prime = geodetic.prime_meridian
    meridian = prime.longitude * float(prime.unit_conversion_factor)
    return np.degrees(longitude + meridian), np.degrees(latitude)


def _in_metres(crs: CRS) -> CRS:
    definition = (crs.source_crs if crs.is_bound and crs.source_crs else crs).to_json_dict()
    definition.pop("id", None)
    definition["name"] = f"{crs.name}, converted to metres"
    for axis in definition["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    return CRS.from_json_dict(definition)
