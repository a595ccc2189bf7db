"""What a method is. The built-in methods and plugins are written against the same two protocols."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from stability.checks import Array
from stability.model import Slope
from stability.result import Result
from stability.surfaces import Search


@dataclass(frozen=True, eq=False)
class Slices:
    """Many surfaces at once: every array has the shape (surfaces, slices).

    Each row runs from head to toe, turned so that the mass slides towards +x. Short rows are
    padded with slices that are 0 in every array. Forces are per metre along the slope.
    """

    x: Array  # m, the middle of the base from the centre of rotation
    z: Array  # m, likewise; negative
    width: Array  # m
    tan_alpha: Array  # of the base; positive where it falls in the direction of sliding
    height: Array  # m
    weight: Array  # kN/m, with loads, standing water and active supports
    thrust: Array  # kN/m towards +x: earthquake, water, loads, active supports
    thrust_moment: Array  # kN m/m about the middle of the base, positive for a thrust above it
    pore_pressure: Array  # kPa, never negative
    cohesion: Array  # kPa, with what roots and suction add
    tan_phi: Array
    material: Array  # at the base, as an index into Slope.materials
    # Passive supports. Divided by FS, these add to weight, thrust and thrust_moment.
    passive_weight: Array = None  # type: ignore[assignment]
    passive_thrust: Array = None  # type: ignore[assignment]
    passive_moment: Array = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        none = np.broadcast_to(0.0, np.shape(self.weight))
        for name in ("passive_weight", "passive_thrust", "passive_moment"):
            if getattr(self, name) is None:
                object.__setattr__(self, name, none)

    @cached_property
    def cos_alpha(self) -> Array:
        return 1 / np.sqrt(1 + self.tan_alpha**2)

    @cached_property
    def sin_alpha(self) -> Array:
        return self.tan_alpha * self.cos_alpha

    @cached_property
    def length(self) -> Array:
        """Of the base, in m."""
        return self.width / self.cos_alpha


Answer = Array | tuple[Array, Mapping[str, Array]]


@runtime_checkable
class SliceMethod(Protocol):
    """A formula for FS. The library cuts the slices and searches.

    It is given a slope with supports only if it has the attribute `handles = {"supports"}`.
    """

    def factor_of_safety(self, slices: Slices) -> Answer:
        """One FS per surface: inf where nothing drives it, NaN to reject it.

        To have rejections counted by cause, return (fs, {cause: mask of surfaces}).
        """


@runtime_checkable
class Analysis(Protocol):
    """A whole analysis, with its own surfaces.

    Its attribute `handles` must name each of `Slope.features` that a slope has.
    """

    def analyse(self, slope: Slope, search: Search) -> Result: ...


Method = SliceMethod | Analysis
