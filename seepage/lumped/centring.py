"""Tables that move gravity's conductivity from the upper end of a link towards its middle.

The upper node's K alone lets a front run ahead, by an error of first order in the link's fall g.
The mean of both ends is of second order, but is not monotone where K changes steeply. So the flow
is lowered by g (C(psi_upper) - C(psi_lower)), with

    dC/dpsi = K (1 - B(Pe)) / g,    Pe = g (dK/dpsi) / K,    B(x) = x / (exp(x) - 1)

For a small Peclet number Pe, C = K / 2, which gives the mean. For a large one, the correction only
cancels the flow by suction. In a Gardner soil the result is the exact steady flow: this is the
exponential fitting of Scharfetter and Gummel.
"""

import numpy as np

from seepage.soil_tables import SUCTIONS

FALLS_PER_DOUBLING = 2
SHORTEST_FALL = 2.0**-14  # m
LEAST_SUCTION_SHARE = 0.1  # of the flow by suction; covers the error of a piecewise linear C


def tabulated_falls(falls: np.ndarray) -> np.ndarray:
    """Rounded up to a few values, so that cells share their tables."""
    steps = np.ceil(FALLS_PER_DOUBLING * np.log2(falls.clip(min=SHORTEST_FALL)) - 1e-6)
    return 2 ** (steps / FALLS_PER_DOUBLING)


def centring_tables(soils: np.ndarray, regions: np.ndarray, falls: np.ndarray) -> np.ndarray:
    """(tables, intervals, 2): C at the wet end of each interval of suction, and dC/dpsi in it.

    `soils` are soil tables. There is one result for each pair of `regions` and `falls`.
    """
    potential_drops = -np.diff(soils["flux_potential"])[regions]
    k_drops = -np.diff(soils["cubics"]["k"][..., 0])[regions]
    peclet = falls[:, None] * k_drops / potential_drops.clip(min=1e-300)
    peclet = peclet.clip(1e-12, 50)
    kept = np.maximum(peclet / np.expm1(peclet), LEAST_SUCTION_SHARE)
    drops = potential_drops * (1 - kept) / falls[:, None]
    tables = np.zeros((len(falls), len(SUCTIONS) + 1, 2))
    tables[:, :-1, 0] = np.cumsum(drops[:, ::-1], axis=1)[:, ::-1]
    tables[:, :-1, 1] = drops / np.diff(SUCTIONS, prepend=0.0)
    return tables
