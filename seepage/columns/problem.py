"""What a set of columns is made of, how they are linked, and what falls on them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seepage.conditions import FixedHead, Flux, FreeDrainage, Leakage, NoFlow
from seepage.soils import Soil


@dataclass(frozen=True)
class Cover:
    """The soil of each column.

    Parameters
    ----------
    stacks
        For each zone, its layers from the top down: a soil, and the depth of its bottom in m.
        The last layer reaches bedrock.
    zone
        (columns,) index into `stacks`.
    depth
        (columns,) vertical depth to bedrock, m.
    gradient
        (columns,) tangent of the slope.
    weighed
        The zone and rank of the layers whose water `Profiles.water_above` adds up.
    """

    stacks: Sequence[Sequence[tuple[Soil, float]]]
    zone: np.ndarray
    depth: np.ndarray
    gradient: np.ndarray
    weighed: Collection[tuple[int, int]] = ()


class Routes(NamedTuple):
    """Where each column's water goes. Columns have equal areas, and precede their receivers.

    A layer gives `conveyance` times its anisotropy times the difference in flux potential between
    its bottom and its top, per unit of area. With a water table at the height h, on a plane of
    slope b and cells of side w, that is Darcy's Ks h sin(b) cos(b) / w.

    Parameters
    ----------
    receivers
        (columns, k) int32; -1 for none.
    shares
        (columns, k) float32. What they lack of 1 leaves the columns.
    conveyance
        (columns,) gradient of the bedrock times the width of the outflow, over the area; 1/m.
    spills
        (columns,) bool: what comes out on the ground goes to the receivers, and does not vanish.
    full
        (columns,) bool: the soil is held saturated, as under a stream.
    """

    receivers: np.ndarray
    shares: np.ndarray
    conveyance: np.ndarray
    spills: np.ndarray
    full: np.ndarray

    @classmethod
    def unlinked(cls, count: int) -> "Routes":
        receivers, shares = np.zeros((count, 0), np.int32), np.zeros((count, 0), np.float32)
        return cls(receivers, shares, np.zeros(count), *np.zeros((2, count), bool))


class Supply(NamedTuple):
    """The weather over consecutive intervals, as mean rates in m/s on a horizontal surface.

    Parameters
    ----------
    times
        (intervals + 1,) s.
    rain, evaporation
        (gauges, intervals). Evaporation is the potential one.
    gauge
        (columns,) int32 row of each column.
    """

    times: np.ndarray
    rain: np.ndarray
    evaporation: np.ndarray
    gauge: np.ndarray


@dataclass(frozen=True)
class ColumnOptions:
    """Boundaries and accuracy.

    Parameters
    ----------
    base
        The condition on the bedrock. A fixed head must be a pressure head, as a number.
    epsilon
        The pressure head allowed on the ground, m.
    suction_limit
        The suction at the ground at which evaporation stops, m.
    refine
        Divides the thickness of the rows, and the time steps.
    """

    base: NoFlow | FreeDrainage | Leakage | Flux | FixedHead = NoFlow()  # noqa: RUF009
    epsilon: float = 0.0
    suction_limit: float = 100.0
    refine: float = 1.0
