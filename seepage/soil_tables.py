"""Any soil law as a table of cubics, so that one compiled kernel serves them all.

The argument is the suction beyond the air entry. Intervals are spaced evenly within each power of
two, so the leading bits of a floating-point suction give its interval without a logarithm.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seepage.compiling import Record, kernel
from seepage.rounding import RoundedSoil
from seepage.soils import Soil

WETTEST = 2.0**-20  # m; linear from here to saturation, where dK/dpsi may be unbounded
DRIEST = 2.0**24  # m
# A soil with no water has no definite head, so saturation has a floor, which falls with suction.
LEAST_SATURATION = 1e-12
_SHIFT = 47  # keeps five bits of the mantissa: 32 intervals for each power of two
_FIRST, _LAST = (int(bits) >> _SHIFT for bits in np.array([WETTEST, DRIEST]).view(np.int64))
SUCTIONS = (np.arange(_FIRST, _LAST + 1) << _SHIFT).view(float)

# A cubic is c0 + c1 t + c2 t^2 + c3 t^3, with t the suction beyond the interval's wet end.
CUBICS = np.dtype([("water", float, 4), ("k", float, 4)], align=True)
SOIL_TABLE = np.dtype(
    [
        ("cubics", CUBICS, len(SUCTIONS) + 1),  # of theta - theta_r, and of K
        ("flux_potential", float, len(SUCTIONS) + 1),  # m2/s, at the wet end of each interval
        ("air_entry", float),
        ("specific_storage", float),
        ("draining_suction", float),  # m: where saturation is 0.9; it bounds one Newton update
    ],
    align=True,
)


class TabulatedSoils:
    """A problem's soils and their tables, with K rounded over `rounding` m below saturation."""

    def __init__(self, soils: Sequence[Soil], rounding: float) -> None:
        self.rounding = rounding
        self.soils = [RoundedSoil(soil, rounding) if rounding else soil for soil in soils]
        self.tables = tabulate(self.soils)


def tabulate(soils: Sequence[Soil]) -> np.ndarray:
    """A `SOIL_TABLE` for each soil."""
    tables = np.zeros(len(soils), SOIL_TABLE)
    for soil, table in zip(soils, tables, strict=True):
        saturation = _cubics(soil, "effective_saturation", LEAST_SATURATION)
        conductivity = soil.ks * _cubics(soil, "relative_conductivity")
        table["cubics"]["water"] = (soil.theta_s - soil.theta_r) * saturation
        table["cubics"]["k"] = conductivity
        table["flux_potential"] = _flux_potentials(conductivity)
        table["air_entry"], table["specific_storage"] = soil.air_entry, soil.specific_storage
        nearly_saturated = int(np.count_nonzero(saturation[1:, 0] > 0.9))
        table["draining_suction"] = SUCTIONS[min(nearly_saturated, len(SUCTIONS) - 1)]
    return tables


def _cubics(soil: Soil, curve: str, floor: float = 0.0) -> np.ndarray:
    """(intervals, 4): monotone Hermite cubics through one of a soil's curves."""

    def law(suction: np.ndarray) -> np.ndarray:
        values = np.asarray(getattr(soil, curve)(-soil.air_entry - suction), dtype=float)
        return np.maximum(values, floor * (1 + suction) ** -0.1)

    values = np.asarray(getattr(soil, curve)(-soil.air_entry - np.r_[0.0, SUCTIONS]), dtype=float)
    falling = np.isfinite(values).all() and (np.diff(values) <= 1e-12).all()
    if not falling or abs(values[0] - 1) > 1e-9 or values.min() < 0:
        raise ValueError(
            f"{type(soil).__name__}.{curve} must be 1 at the air entry and fall towards 0 "
            "as the soil dries"
        )
    values = np.minimum.accumulate(law(SUCTIONS).clip(max=1))
    values[values < 1e-100] = 0  # arithmetic on subnormal numbers is very slow
    widths = np.diff(SUCTIONS)
    secants = np.diff(values) / widths
    slopes = (law(SUCTIONS * 1.0001) - law(SUCTIONS * 0.9999)) / (0.0002 * SUCTIONS)
    # Slopes within three times the secants on both sides keep each cubic monotone.
    slopes = slopes.clip(3 * np.maximum(np.r_[secants[0], secants], np.r_[secants, 0]), 0)
    near, far = slopes[:-1], slopes[1:]
    square, cube = (3 * secants - 2 * near - far) / widths, (near + far - 2 * secants) / widths**2
    wettest = [1, (values[0] - 1) / WETTEST, 0, 0]
    driest = [values[-1], 0, 0, 0]
    return np.vstack([wettest, np.column_stack([values[:-1], near, square, cube]), driest])


def _flux_potentials(conductivity: np.ndarray) -> np.ndarray:
    """The integral of K over psi, from the driest suction to the wet end of each interval."""
    widths = np.diff(SUCTIONS, prepend=0.0)[:, None]
    powers = np.arange(1, 5)
    parts = (conductivity[:-1] * widths**powers / powers).sum(axis=1)
    return np.r_[np.cumsum(parts[::-1])[::-1], 0.0]


class Laws(NamedTuple):
    """A soil's laws at one pressure head, and that head's place in the tables."""

    water: float  # theta - theta_r, with elastic storage
    capacity: float  # its derivative by psi
    k: float
    dk_dpsi: float
    potential: float  # the matric flux potential: the integral of K over psi
    interval: np.uint64
    beyond: float  # the suction beyond the interval's wet end; negative if the soil is saturated


@kernel
def look_up(soil: Record, psi: float) -> Laws:
    suction = -psi - soil.air_entry
    interval, t = np.uint64(0), suction
    if not suction > 0:
        saturated, storage = soil.cubics[0], soil.specific_storage
        water, ks = saturated.water[0] - storage * suction, saturated.k[0]
        return Laws(water, storage, ks, 0.0, soil.flux_potential[0] - ks * suction, interval, t)
    if suction >= WETTEST:
        leading = np.float64(min(suction, DRIEST)).view(np.int64) >> _SHIFT
        interval = np.uint64(leading - _FIRST + 1)
        t -= np.int64(leading << _SHIFT).view(np.float64)
    w, k = soil.cubics[interval].water, soil.cubics[interval].k
    integral = t * (k[0] + t * (0.5 * k[1] + t * (1 / 3 * k[2] + t * 0.25 * k[3])))
    return Laws(
        w[0] + t * (w[1] + t * (w[2] + t * w[3])),
        -(w[1] + t * (2 * w[2] + 3 * t * w[3])),
        k[0] + t * (k[1] + t * (k[2] + t * k[3])),
        -(k[1] + t * (2 * k[2] + 3 * t * k[3])),
        soil.flux_potential[interval] - integral,
        interval,
        t,
    )
