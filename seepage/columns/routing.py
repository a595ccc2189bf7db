"""Routes over a grid of bedrock levels.

A cell shares its water among its lower neighbours by the drop times 1/2, or 1/4 on a diagonal
(Quinn et al. 1991). These weights are a finite-volume form of div(T grad z), so they are exact on
a plane of any aspect and converge on curved ground. A flat drains towards its nearest outlet.
The bottom of a pit passes its water to where the pit would spill, as a culvert does, so that the
pit's own sides drain like any slope.
"""

from typing import NamedTuple

import numpy as np

from seepage.columns.problem import Routes
from seepage.compiling import column_kernel, column_part

# Clockwise from north, so that a diagonal lies between its two cardinal directions
_DOWN = (-1, -1, 0, 1, 1, 1, 0, -1)
_ACROSS = (0, 1, 1, 1, 0, -1, -1, -1)
_STREAM_PASSES = 1.5  # of the least area of a stream. From 2 up, streams would spread over a plane.


class _Links(NamedTuple):
    """`steps` lead from a cell to its neighbours, and its `shares` follow them. The first share of
    a pit's bottom goes to its `spillway` instead, which is 0 for other cells."""

    steps: np.ndarray
    shares: np.ndarray
    spillway: np.ndarray


class FlowGrid:
    """`level` is in m, with NaN for no ground. `filled` is the same with its pits filled, and
    `cell` the side of the cells.

    Beyond the edge of the ground the slope is taken to go on. Water leaves there, but none enters.

    Attributes
    ----------
    flat
        (rows, columns): no neighbour is lower.
    rising_edge
        (rows, columns): the slope comes down from beyond the edge.
    """

    def __init__(self, level: np.ndarray, filled: np.ndarray, cell: float) -> None:
        self._shape, self._cell = (level.shape[0] + 2, level.shape[1] + 2), cell
        level, filled = (
            np.pad(np.asarray(one, float), 1, constant_values=np.nan).ravel()
            for one in (level, filled)
        )
        steps, size = np.array(_DOWN) * self._shape[1] + np.array(_ACROSS), len(level)
        self._links = links = _Links(
            steps, np.zeros((size, 8), np.float32), np.zeros(size, np.int32)
        )
        distance, flooded, queue = np.zeros((3, size), np.int32)
        _cross_flats(level, steps, distance, queue)
        _cross_flats(filled, steps, flooded, queue)
        self._drop, rising = np.zeros(size), np.zeros(size, bool)
        _share(level, links, distance, self._drop, rising)
        _link_pits(level, filled, links, distance, flooded)
        self.flat = self._inner(np.isfinite(level) & (self._drop == 0))
        self.rising_edge = self._inner(rising)
        order, distance[:] = np.empty(size, np.int32), 0
        self._order = order[: _sort(level, links, distance, queue, order)]
        if len(self._order) < np.isfinite(level).sum():
            raise ValueError("`filled` is not `level` with its pits filled: water runs in a circle")

    def gathered(self, own: np.ndarray | float) -> np.ndarray:
        """Each cell's `own` value plus all that drains into it."""
        values = self._padded(own, float)
        _gather(self._order, self._links, values, np.inf)
        return self._inner(values)

    def streams(self, area: float) -> np.ndarray:
        """The cells through which this much ground drains, m2.

        A stream passes on the same area however large it is, so that nothing above it matters
        below it. It goes on wherever most of its water stays together.
        """
        values = self._padded(self._cell**2, float)
        _gather(self._order, self._links, values, area)
        return self._inner(values) >= area

    def reaching(self, target: np.ndarray, absorbing: np.ndarray) -> np.ndarray:
        """The share of each cell's water that gets to a `target`, short of `absorbing` cells."""
        values = self._padded(target, float)
        _trace_back(self._order, self._links, self._padded(absorbing, bool), values)
        return self._inner(values)

    def routes(
        self, chosen: np.ndarray, spills: np.ndarray, full: np.ndarray
    ) -> tuple[np.ndarray, Routes]:
        """The chosen cells' flat indices in the grid, from the top down, and their links."""
        cells = self._order[self._padded(chosen, bool)[self._order]]
        rank = np.full(len(self._drop), -1, np.int32)
        rank[cells] = np.arange(len(cells))
        shares, receivers = self._links.shares[cells], np.empty((len(cells), 8), np.int32)
        spillway = self._links.spillway[cells]
        for link, step in enumerate(self._links.steps):
            target = np.where(spillway > 0, spillway, cells + step)
            receivers[:, link] = np.where(shares[:, link] > 0, rank[target], -1)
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


@column_part
def _fall(level: np.ndarray, steps: np.ndarray, cell: int, link: int) -> float:
    """To a neighbour. Where one is missing on a cardinal side, the slope from the other goes on."""
    fall = level[cell] - level[cell + steps[link]]
    return level[cell - steps[link]] - level[cell] if fall != fall and link % 2 == 0 else fall


@column_part
def _receiver(links: _Links, cell: int, link: int) -> int:
    return links.spillway[cell] if links.spillway[cell] else cell + links.steps[link]


@column_kernel
def _cross_flats(
    level: np.ndarray, steps: np.ndarray, distance: np.ndarray, queue: np.ndarray
) -> None:
    """The number of steps from each cell to one that drains; -1 at the bottom of a pit."""
    for cell in range(len(level)):
        if level[cell] == level[cell]:
            drains = False
            for link in range(8):
                drains |= _fall(level, steps, cell, link) > 0
            distance[cell] = 0 if drains else -1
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
    level: np.ndarray, links: _Links, distance: np.ndarray, drop: np.ndarray, rising: np.ndarray
) -> None:
    for cell in range(len(level)):
        if level[cell] != level[cell]:
            continue
        total = 0.0
        for link in range(8):
            other, fall = cell + links.steps[link], _fall(level, links.steps, cell, link)
            present = level[other] == level[other]
            rising[cell] |= fall < 0 and not present
            if distance[cell] > 0:
                fall = 1.0 if present and fall == 0 and distance[other] < distance[cell] else 0.0
            if fall > 0:
                part = _weight(level, links.steps, cell, link) * fall
                links.shares[cell, link], total = part if present else 0.0, total + part
        if total > 0:
            for link in range(8):
                links.shares[cell, link] /= total
        drop[cell] = total if distance[cell] == 0 else 0.0


@column_kernel
def _link_pits(
    level: np.ndarray, filled: np.ndarray, links: _Links, distance: np.ndarray, flooded: np.ndarray
) -> None:
    """Walks from each bottom over the filled pit to its rim, and down one step."""
    for bottom in range(len(level)):
        cell = bottom
        while distance[bottom] < 0 <= flooded[cell] and filled[cell] == filled[bottom]:
            best = 0
            for step in links.steps:
                other = cell + step
                nearer = filled[other] == filled[cell] and flooded[other] < flooded[cell]
                if (nearer or filled[other] < filled[cell]) and not level[other] >= level[best]:
                    best = other
            cell = best  # cell 0 is off the map
        if filled[cell] < filled[bottom]:
            links.spillway[bottom], links.shares[bottom, 0] = cell, 1.0


@column_kernel
def _sort(
    level: np.ndarray, links: _Links, donors: np.ndarray, stack: np.ndarray, order: np.ndarray
) -> int:
    """Every cell after its donors, and soon after them, so that few inflows wait at a time."""
    for cell in range(len(level)):
        for link in range(8):
            if links.shares[cell, link] > 0:
                donors[_receiver(links, cell, link)] += 1
    count = 0
    for start in range(len(level)):
        ready = 1 if donors[start] == 0 and level[start] == level[start] else 0
        stack[0] = start
        while ready:
            ready -= 1
            cell = stack[ready]
            order[count], count, donors[cell] = cell, count + 1, -1
            for link in range(8):
                if links.shares[cell, link] > 0:
                    other = _receiver(links, cell, link)
                    donors[other] -= 1
                    if donors[other] == 0:
                        stack[ready], ready = other, ready + 1
    return count


@column_kernel
def _gather(order: np.ndarray, links: _Links, values: np.ndarray, stream: float) -> None:
    for cell in order:
        passed = values[cell] if values[cell] < stream else _STREAM_PASSES * stream
        for link in range(8):
            values[_receiver(links, cell, link)] += links.shares[cell, link] * passed


@column_kernel
def _trace_back(
    order: np.ndarray, links: _Links, absorbing: np.ndarray, values: np.ndarray
) -> None:
    for position in range(len(order) - 1, -1, -1):
        cell = order[position]
        if values[cell] == 0:
            for link in range(8):
                other = _receiver(links, cell, link)
                if not absorbing[other]:
                    values[cell] += links.shares[cell, link] * values[other]
