"""The infinite slope on many planes at once, and a user's formula in its place."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stability.errors import PluginError
from stability.loaded import blaming
from stability.plugins import find_plugin


@dataclass(frozen=True, eq=False)
class SlipPlanes:
    """Planes parallel to the ground. The arrays broadcast to (cells, planes, cases), where the
    cases are times or samples of strength.

    Parameters
    ----------
    slope_angle
        b, degrees.
    depth
        Vertical depth, m.
    vertical_stress
        The weight of the soil above a unit of horizontal area, kPa.
    pore_pressure
        kPa; negative in suction.
    effective_saturation
        From 0 to 1.
    cohesion, root_cohesion
        c' and what roots add at this depth, kPa.
    friction_angle, phi_b
        Degrees. `phi_b` is 0 where the soil has none.
    suction, suction_cap, kh
        As in `Slope`.
    """

    slope_angle: np.ndarray
    depth: np.ndarray
    vertical_stress: np.ndarray
    pore_pressure: np.ndarray
    effective_saturation: np.ndarray
    cohesion: np.ndarray
    root_cohesion: np.ndarray
    friction_angle: np.ndarray
    phi_b: np.ndarray
    suction: str = "effective_saturation"
    suction_cap: float | None = None
    kh: float = 0.0

    @property
    def shape(self) -> tuple[int, ...]:
        """(cells, planes, cases)."""
        arrays = (value for value in vars(self).values() if isinstance(value, np.ndarray))
        return np.broadcast_shapes(*(array.shape for array in arrays))

    @cached_property
    def suction_strength(self) -> np.ndarray:
        """What suction adds to the shear strength by the study's own model, kPa."""
        if self.suction == "none":
            return np.zeros_like(self.cohesion)
        counted, angle = np.maximum(-self.pore_pressure, 0), self.phi_b
        if self.suction == "effective_saturation":
            counted, angle = counted * self.effective_saturation, self.friction_angle
        if self.suction_cap is not None:
            counted = np.minimum(counted, self.suction_cap)
        return counted * np.tan(np.radians(angle))


def infinite_slope(planes: SlipPlanes) -> np.ndarray:
    """FS of each plane, with the vertical stress W and the positive pore pressure u:

             c' + roots + suction_strength + max(W cos b (cos b - kh sin b) - u, 0) tan phi'
        FS = -------------------------------------------------------------------------------
                                      W cos b (sin b + kh cos b)

    Parameters
    ----------
    planes
        Their geometry, water and strength.
    """
    angle = np.radians(planes.slope_angle)
    sin, cos = np.sin(angle), np.cos(angle)
    normal = planes.vertical_stress * (cos * (cos - planes.kh * sin))
    shear = planes.vertical_stress * (cos * (sin + planes.kh * cos))
    effective = np.maximum(normal - np.maximum(planes.pore_pressure, 0), 0)
    strength = effective * np.tan(np.radians(planes.friction_angle)) + planes.suction_strength
    return (strength + (planes.cohesion + planes.root_cohesion)) / np.maximum(shear, 1e-12)


def load_formula(
    name: str, options: Mapping[str, Any] | None = None
) -> Callable[[SlipPlanes], np.ndarray]:
    """A user's function of `SlipPlanes`, whose every answer is checked. Raises PluginError."""
    function, given = find_plugin(name), dict(options or {})
    with blaming(name, f"cannot be called with the planes and the options {given}:"):
        inspect.signature(function).bind(None, **given)

    def checked(planes: SlipPlanes) -> np.ndarray:
        with blaming(name), np.errstate(all="ignore"):
            fs = np.asarray(function(planes, **given), np.float32)
        if fs.ndim != 3 or any(
            n not in (1, m) for n, m in zip(fs.shape, planes.shape, strict=True)
        ):
            problem = f"returned the shape {fs.shape}, and not (cells, planes, cases)"
            raise PluginError(f"stability method '{name}' {problem}")
        if np.isnan(fs).any():
            raise PluginError(f"stability method '{name}' returned an FS that is not a number")
        return np.broadcast_to(np.maximum(fs, 0), planes.shape)

    return checked
