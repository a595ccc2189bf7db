"""Routes over a grid of bedrock levels that has no pits.

A cell shares its water among its lower neighbours by the drop times 1/2, or 1/4 on a diagonal
(Quinn et al. 1991). These weights are a finite-volume form of div(T grad z), so they are exact on
a plane of any aspect and converge on curved ground. A flat drains towards its nearest outlet.
"""

import numpy as np

from seepage.columns.problem import Routes
from seepage.compiling import column_kernel, column_part

# Clockwise from north, so that a diagonal lies between its two cardinal directions
_DOWN = (-1, -1, 0, 1, 1, 1, 0, -1)
_ACROSS = (0, 1, 1, 1, 0, -1, -1, -1)


class FlowGrid:
    """`level` is in m, with NaN for no ground, and `cell` the side of its cells.

    Beyond the edge of the ground the slope is taken to go on. Water leaves there, but none enters.

    Attributes
    ----------
    flat
        (rows, columns): no neighbour is lower.
    rising_edge
        (rows, columns): the slope comes down from beyond the edge.
    """

    def __init__(self, level: np.ndarray, cell: float) -> None:
        padded = np.pad(np.asarray(level, float), 1, constant_values=np.nan)
        self._shape, self._cell, flat_level = padded.shape, cell, padded.ravel()
        self._steps = np.array(_DOWN) * padded.shape[1] + np.array(_ACROSS)
        distance, queue = np.zeros(padded.size, np.int32), np.empty(padded.size, np.int32)
        _cross_flats(flat_level, self._steps, distance, queue)
        self._shares = np.zeros((padded.size, 8), np.float32)
        self._drop, rising = np.zeros(padded.size), np.zeros(padded.size, bool)
        _share(flat_level, self._steps, distance, self._shares, self._drop, rising)
        self.flat = self._inner(np.isfinite(flat_level) & (self._drop == 0))
        self.rising_edge = self._inner(rising)
        order = np.empty(padded.size, np.int32)
        distance[:] = 0
        self._order = order[: _sort(flat_level, self._steps, self._shares, distance, queue, order)]

    def gathered(self, own: np.ndarray | float) -> np.ndarray:
        """Each cell's `own` value plus all that drains into it."""
        values = self._padded(own, float)
        _gather(self._order, self._steps, self._shares, values)
        return self._inner(values)

    def reaching(self, target: np.ndarray, absorbing: np.ndarray) -> np.ndarray:
        """The share of each cell's water that gets to a `target`, short of `absorbing` cells."""
        values = self._padded(target, float)
        _trace_back(self._order, self._steps, self._shares, self._padded(absorbing, bool), values)
        return self._inner(values)

    def routes(
        self, chosen: np.ndarray, spills: np.ndarray, full: np.ndarray
    ) -> tuple[np.ndarray, Routes]:
        """The chosen cells' flat indices in the grid, from the top down, and their links."""
        cells = self._order[self._padded(chosen, bool)[self._order]]
        rank = np.full(len(self._drop), -1, np.int32)
        rank[cells] = np.arange(len(cells))
        shares, receivers = self._shares[cells], np.empty((len(cells), 8), np.int32)
        for link, step in enumerate(self._steps):
            receivers[:, link] = np.where(shares[:, link] > 0, rank[cells + step], -1)
        rows, columns = np.divmod(cells, self._shape[1])
        index = (rows - 1) * (self._shape[1] - 2) + columns - 1
        conveyance = self._drop[cells] / self._cell**2
        return index, Routes(receivers, shares, conveyance, spills.flat[index], full.flat[index])

    def _inner(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(self._shape)[1:-1, 1:-1]

    def _padded(self, values: np.ndarray | float, kind: type) -> np.ndarray:
        padded: np.ndarray = np.zeros(len(self._drop), kind)
        self._inner(padded)[:] = values
        return padded


@column_kernel
def _cross_flats(
    level: np.ndarray, steps: np.ndarray, distance: np.ndarray, queue: np.ndarray
) -> None:
    """The number of steps from each cell to one that drains."""
    for cell in range(len(level)):
        if level[cell] == level[cell]:
            enclosed = True
            for step in steps:
                enclosed &= level[cell + step] >= level[cell]
            distance[cell] = -1 if enclosed else 0
    first = last = 0
    for cell in range(len(level)):
        if distance[cell] < 0:
            for step in steps:
                if (
                    distance[cell] < 0 == distance[cell + step]
                    and level[cell + step] == level[cell]
                ):
                    distance[cell], queue[last], last = 1, cell, last + 1
    while first < last:
        cell, first = queue[first], first + 1
        for step in steps:
            if distance[cell + step] < 0 and level[cell + step] == level[cell]:
                distance[cell + step], queue[last], last = distance[cell] + 1, cell + step, last + 1


@column_part
def _weight(level: np.ndarray, steps: np.ndarray, cell: int, link: int) -> float:
    """A missing diagonal's weight goes to the directions beside it, so no edge drains sideways."""
    if link % 2:
        return 0.25 if level[cell + steps[link]] == level[cell + steps[link]] else 0.0
    left, right = level[cell + steps[(link + 7) % 8]], level[cell + steps[link + 1]]
    return 0.5 + 0.25 * (left != left) + 0.25 * (right != right)


@column_kernel
def _share(
    level: np.ndarray,
    steps: np.ndarray,
    distance: np.ndarray,
    shares: np.ndarray,
    drop: np.ndarray,
    rising: np.ndarray,
) -> None:
    for cell in range(len(level)):
        own, total = level[cell], 0.0
        if own != own:
            continue
        for link in range(8):
            other = cell + steps[link]
            fall = own - level[other]
            if distance[cell] > 0:
                fall = 1.0 if fall == 0 and distance[other] < distance[cell] else 0.0
            elif fall != fall and link % 2 == 0:
                beyond = level[cell - steps[link]] - own
                rising[cell] |= beyond < 0
                total += _weight(level, steps, cell, link) * beyond if beyond > 0 else 0.0
            if fall > 0:
                part = _weight(level, steps, cell, link) * fall
                shares[cell, link], total = part, total + part
        if total > 0:
            for link in range(8):
                shares[cell, link] /= total
        drop[cell] = 0.0 if distance[cell] > 0 else total


@column_kernel
def _sort(
    level: np.ndarray,
    steps: np.ndarray,
    shares: np.ndarray,
    donors: np.ndarray,
    stack: np.ndarray,
    order: np.ndarray,
) -> int:
    """Every cell after its donors, and soon after them, so that few inflows wait at a time."""
    for cell in range(len(level)):
        for link in range(8):
            if shares[cell, link] > 0:
                donors[cell + steps[link]] += 1
    count = 0
    for start in range(len(level)):
        ready = 1 if donors[start] == 0 and level[start] == level[start] else 0
        stack[0] = start
        while ready:
            ready -= 1
            cell = stack[ready]
            order[count], count, donors[cell] = cell, count + 1, -1
            for link in range(8):
                if shares[cell, link] > 0:
                    other = cell + steps[link]
                    donors[other] -= 1
                    if donors[other] == 0:
                        stack[ready], ready = other, ready + 1
    return count


@column_kernel
def _gather(order: np.ndarray, steps: np.ndarray, shares: np.ndarray, values: np.ndarray) -> None:
    for cell in order:
        for link in range(8):
            values[cell + steps[link]] += shares[cell, link] * values[cell]


@column_kernel
def _trace_back(
    order: np.ndarray,
    steps: np.ndarray,
    shares: np.ndarray,
    absorbing: np.ndarray,
    values: np.ndarray,
) -> None:
    for position in range(len(order) - 1, -1, -1):
        cell = order[position]
        if values[cell] == 0:
            for link in range(8):
                if not absorbing[cell + steps[link]]:
                    values[cell] += shares[cell, link] * values[cell + steps[link]]
