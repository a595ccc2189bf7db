"""How much ground drains through each cell.

Terrain libraries route flow through filled pits over a whole DTM, and compile for seconds in every
job. A fall line ends in a pit anyway, so steepest descent within a window is all that it needs.
"""

import numpy as np
from numpy.typing import NDArray


def drained_area(ground: NDArray[np.float64], cell: float) -> NDArray[np.float64]:
    """In m2, by steepest descent to one of eight neighbours. `ground` has a border of NaN."""
    size, width = ground.size, ground.shape[1]
    heights = ground.ravel()
    receiver, steepest = np.full(size, size), np.zeros(size)
    for down, across in np.ndindex(3, 3):
        if shift := (down - 1) * width + across - 1:
            fall = (heights - np.roll(heights, -shift)) / np.hypot(down - 1, across - 1)
            steeper = np.flatnonzero(fall > steepest)
            receiver[steeper], steepest[steeper] = steeper + shift, fall[steeper]
    # Each round doubles the length of the paths counted. The last index gathers all outflow.
    area, receiver = np.append(np.isfinite(heights) * cell**2, 0), np.append(receiver, size)
    while (receiver < size).any():
        area = area + np.bincount(receiver, area, size + 1)
        receiver = receiver[receiver]
    return area[:-1].reshape(ground.shape)
