"""Reinforcement and piles. Their capacities are per metre along the slope."""

import math
from dataclasses import dataclass

import numpy as np

from stability.checks import check_number, check_positive

Point = tuple[float, float]


def _check_ends(support: "Support | Pile") -> None:
    for name in ("head", "tip"):
        point = np.asarray(getattr(support, name), dtype=float)
        if point.shape != (2,) or not np.isfinite(point).all():
            raise ValueError(f"a support's {name} must be a finite (x, z)")
        object.__setattr__(support, name, tuple(point.tolist()))
    check_positive("a support's length", math.dist(support.head, support.tip))


@dataclass(frozen=True)
class Support:
    """A nail, an anchor or a geosynthetic, which pulls along its length where a slip crosses it:

        force = min(tensile, head_capacity + bond * bonded length in front, bond * that behind)

    Parameters
    ----------
    head, tip
        (x, z) in m.
    tensile
        In kN/m.
    head_capacity
        What its plate or facing holds, in kN/m.
    bond
        The pull-out resistance of each metre of it, in kN/m per m. None is no limit.
    free_length
        The length from the head that has no bond, in m.
    active
        An active force is a load. A passive one is a strength, and is divided by FS.
    """

    head: Point
    tip: Point
    tensile: float
    head_capacity: float = 0.0
    bond: float | None = None
    free_length: float = 0.0
    active: bool = False

    def __post_init__(self) -> None:
        _check_ends(self)
        check_positive("a support's tensile", self.tensile)
        check_number("a support's head_capacity", self.head_capacity, 0)
        check_positive("a support's bond", self.bond)
        check_number("a support's free_length", self.free_length, 0, math.dist(self.head, self.tip))


@dataclass(frozen=True)
class Pile:
    """A row of piles, which resists at right angles to its length where a slip crosses it:

        force = min(shear, lateral_resistance * length above, lateral_resistance * length below)

    Parameters
    ----------
    head, tip
        (x, z) in m.
    shear
        In kN/m.
    lateral_resistance
        What the soil holds on each metre of its length, in kN/m per m. None is no limit.
    active
        As for `Support`.
    """

    head: Point
    tip: Point
    shear: float
    lateral_resistance: float | None = None
    active: bool = False

    def __post_init__(self) -> None:
        _check_ends(self)
        check_positive("a pile's shear", self.shear)
        check_positive("a pile's lateral_resistance", self.lateral_resistance)
