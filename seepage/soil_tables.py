"""Any soil law as a table of cubics, so that one compiled kernel serves them all.

The argument is the suction beyond the air entry. Nodes are spaced evenly within each power of
two, so the leading bits of a floating-point suction are its row: no power, no logarithm.
"""

from collections.abc import Sequence

import numpy as np

from seepage.compiling import kernel
from seepage.rounding import RoundedSoil
from seepage.soils import Soil

WETTEST = 2.0**-20  # m; linear from here to saturation, where dK/dpsi may be unbounded
DRIEST = 2.0**24
# The least saturation, which still falls with suction: a soil with no water has no definite head.
TRACE = 1e-12
_SHIFT = 47  # keeps five bits of the mantissa: 32 rows for each power of two
_FIRST, _LAST = (int(bits) >> _SHIFT for bits in np.array([WETTEST, DRIEST]).view(np.int64))
SUCTIONS = (np.arange(_FIRST, _LAST + 1) << _SHIFT).view(float)

# The columns of a soil's constants
AIR_ENTRY, ELASTICITY, REACH = range(3)


class Laws:
    """The tables of a problem's soils, with K rounded over `rounding` m below saturation."""

    def __init__(self, soils: Sequence[Soil], rounding: float) -> None:
        self.rounding = rounding
        self.soils = [RoundedSoil(soil, rounding) if rounding else soil for soil in soils]
        self.tables, self.constants = map(np.array, zip(*map(tabulate, self.soils), strict=True))
        self.potentials = np.array([flux_potentials(table) for table in self.tables])


def tabulate(soil: Soil) -> tuple[np.ndarray, np.ndarray]:
    """The cubics of drainable water and of conductivity (rows, 8), and the soil's constants."""
    saturation = _cubics(soil, "effective_saturation", TRACE)
    conductivity = _cubics(soil, "relative_conductivity")
    table = np.hstack([(soil.theta_s - soil.theta_r) * saturation, soil.ks * conductivity])
    # The suction at which the soil has drained noticeably bounds one Newton update.
    reach = SUCTIONS[min(int(np.count_nonzero(saturation[1:, 0] > 0.9)), len(SUCTIONS) - 1)]
    return table, np.array([soil.air_entry, soil.specific_storage, reach])


def _cubics(soil: Soil, curve: str, trace: float = 0.0) -> np.ndarray:
    def law(suction: np.ndarray) -> np.ndarray:
        values = np.asarray(getattr(soil, curve)(-soil.air_entry - suction), dtype=float)
        return np.maximum(values, trace * (1 + suction) ** -0.1)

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


def flux_potentials(table: np.ndarray) -> np.ndarray:
    """The integral of K over psi, from the driest suction to the wet end of each row."""
    widths = np.diff(SUCTIONS, prepend=0.0)[:, None]
    powers = np.arange(1, 5)
    parts = (table[:-1, 4:] * widths**powers / powers).sum(axis=1)
    return np.r_[np.cumsum(parts[::-1])[::-1], 0.0]


@kernel
def _row_of(suction: float) -> tuple[np.uint64, float]:
    """A positive suction's row, and how far it lies beyond the row's wet end."""
    if suction < WETTEST:
        return np.uint64(0), suction
    leading = np.float64(min(suction, DRIEST)).view(np.int64) >> _SHIFT
    return np.uint64(leading - _FIRST + 1), suction - np.int64(leading << _SHIFT).view(np.float64)


@kernel
def look_up_potential(
    tables: np.ndarray, potentials: np.ndarray, constants: np.ndarray, soil: int, psi: float
) -> tuple[float, float]:
    """The matric flux potential, and its derivative by psi, which is the conductivity."""
    suction = -psi - constants[soil, AIR_ENTRY]
    if not suction > 0:
        return potentials[soil, 0] - tables[soil, 0, 4] * suction, tables[soil, 0, 4]
    row, t = _row_of(suction)
    k0, k1 = tables[soil, row, 4], tables[soil, row, 5]
    k2, k3 = tables[soil, row, 6], tables[soil, row, 7]
    return (
        potentials[soil, row] - t * (k0 + t * (k1 / 2 + t * (k2 / 3 + t * k3 / 4))),
        k0 + t * (k1 + t * (k2 + t * k3)),
    )


@kernel
def look_up(
    tables: np.ndarray, constants: np.ndarray, soil: int, psi: float
) -> tuple[float, float, float, float]:
    """Water above the residual content, conductivity, and after each its derivative by psi."""
    suction = -psi - constants[soil, AIR_ENTRY]
    if not suction > 0:
        elasticity = constants[soil, ELASTICITY]
        return tables[soil, 0, 0] - elasticity * suction, elasticity, tables[soil, 0, 4], 0.0
    row, t = _row_of(suction)
    w1, w2, w3 = tables[soil, row, 1], tables[soil, row, 2], tables[soil, row, 3]
    k1, k2, k3 = tables[soil, row, 5], tables[soil, row, 6], tables[soil, row, 7]
    return (
        tables[soil, row, 0] + t * (w1 + t * (w2 + t * w3)),
        -(w1 + t * (2 * w2 + 3 * t * w3)),
        tables[soil, row, 4] + t * (k1 + t * (k2 + t * k3)),
        -(k1 + t * (2 * k2 + 3 * t * k3)),
    )
