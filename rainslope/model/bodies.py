"""Polygons of soil as layers that pinch out, which seepage and stability both take."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rainslope.arrays import Array

FACE_WIDTH = 0.005  # m given to a vertical side, so that z stays a function of x
_TOUCH = 0.02  # m
_THINNEST = 1e-6  # m


@dataclass(frozen=True)
class Band:
    """A part of a polygon that each vertical cuts once: its `top` and `bottom` at rising `x`."""

    x: Array
    top: Array
    bottom: Array


@dataclass(frozen=True)
class Stack:
    """`lines` (layers + 1, x) run from the ground to bedrock. Each layer has one of `kinds`."""

    x: Array
    lines: Array
    kinds: list[int]

    def at(self, x: Array) -> Array:
        return np.array([np.interp(x, self.x, line) for line in self.lines])


def bands(polygon: Array) -> list[Band]:
    chains: list[list[Array]] = []  # of trapezoids: rows of x, top and bottom at the left and right
    open_chains: list[list[Array]] = []
    for left, right in pairwise(np.unique(polygon[:, 0].round(9))):
        before, open_chains = open_chains, []
        for top, bottom in _trapezoids(polygon, left, right):
            joins = (c for c in before if c[-1][1, 1] > bottom[0] and c[-1][1, 2] < top[0])
            if (chain := next(joins, None)) is None:
                chains.append(chain := [])
            before = [other for other in before if other is not chain]
            chain.append(np.column_stack([[left, right], top, bottom]))
            open_chains.append(chain)
    rows = (np.vstack(chain) for chain in chains)
    return [
        _band(np.vstack([*_overlap(polygon, one[0], -1), one, *_overlap(polygon, one[-1], 1)]))
        for one in rows
    ]


def _trapezoids(polygon: Array, left: float, right: float) -> Array:
    """(k, top and bottom, left and right) from the top down, between two x with no corner."""
    start, end, middle = polygon, np.roll(polygon, -1, axis=0), (left + right) / 2
    crossing = (start[:, 0] < middle) != (end[:, 0] < middle)
    a, b = start[crossing], end[crossing]
    z = a[:, 1] + (np.array([[left], [right]]) - a[:, 0]) * (b - a)[:, 1] / (b - a)[:, 0]
    return z[:, np.argsort(-z.sum(axis=0))].T.reshape(-1, 2, 2)


def _overlap(polygon: Array, end: Array, way: int) -> list[Array]:
    """One more row where a band ends within its polygon, so that no crack lies between two."""
    x = end[0] + way * 3 * FACE_WIDTH
    tops, bottoms = _trapezoids(polygon, x, x)[..., 0].T
    tops, bottoms = np.minimum(tops, end[1]), np.maximum(bottoms, end[2])
    if not (tops > bottoms).any():
        return []
    return [np.array([x, tops[(tallest := (tops - bottoms).argmax())], bottoms[tallest]])]


def _band(rows: Array) -> Band:
    """Where two trapezoids meet at a step, it leans."""
    rows = rows[np.append(True, np.abs(np.diff(rows, axis=0)).max(axis=1) > 1e-7)]
    x, top, bottom = rows.T.copy()
    for i in np.flatnonzero(np.diff(x) == 0):
        x[i + 1] += min(FACE_WIDTH, (x[i + 2] - x[i]) / 2)
    return Band(x, top, bottom)


def with_crossings(x: Array, lines: Array) -> Array:
    """`x` and every place at which two of the lines (line, x) cross."""
    first, second = np.triu_indices(len(lines), 1)
    gap = lines[first] - lines[second]
    pair, i = np.nonzero(gap[:, :-1] * gap[:, 1:] < -1e-14)
    crossings = x[i] + np.diff(x)[i] * gap[pair, i] / (gap[pair, i] - gap[pair, i + 1])
    x = np.union1d(x, crossings)
    return x[np.append(np.diff(x) > 1e-7, True)]


def ordered(lines: list[Array], kinds: list[int]) -> Stack:
    """From polylines of the ground, each layer's bottom but the last, and the bedrock."""
    x = np.unique(np.concatenate([line[:, 0] for line in lines]).clip(*lines[0][[0, -1], 0]))
    x = with_crossings(x, np.array([np.interp(x, *line.T) for line in lines]))
    z = np.array([np.interp(x, *line.T) for line in lines])
    return Stack(x, np.minimum.accumulate(np.maximum(z, np.minimum(z[0], z[-1]))), kinds)


def with_band(stack: Stack, band: Band, kind: int) -> Stack:
    """The layers above the band, the band, and the layers below it, less those that are empty."""
    outer = band.x[[0, -1]] + [-FACE_WIDTH, FACE_WIDTH]
    x = np.union1d(stack.x, np.r_[band.x, outer].clip(stack.x[0], stack.x[-1]))

    def top_and_bottom(x: Array) -> Array:
        lines = stack.at(x)
        left, right = (_way_on(stack, band, end, outer[end], lines) for end in (0, -1))
        inside = np.array([np.interp(x, band.x, line) for line in (band.top, band.bottom)])
        return np.where(x < band.x[0] - 1e-7, left, np.where(x > band.x[-1] + 1e-7, right, inside))

    coarse, x = x, with_crossings(x, np.vstack([stack.at(x), sides := top_and_bottom(x)]))
    lines = stack.at(x)
    top, bottom = (np.interp(x, coarse, side).clip(lines[-1], lines[0]) for side in sides)
    lines = np.vstack(
        [lines[:1], np.maximum(lines[1:], top), bottom, np.minimum(lines[1:], bottom)]
    )
    present = -np.diff(lines, axis=0).min(axis=1) > _THINNEST
    kinds = np.array([*stack.kinds, kind, *stack.kinds])[present]
    return Stack(x, lines[np.append(True, present)], kinds.tolist())


def _way_on(stack: Stack, band: Band, end: int, x: float, lines: Array) -> Array:
    """The line on which a band goes on, without thickness, beyond one end.

    It follows a contact that the end touches. Otherwise it keeps its share of a layer's thickness.
    """
    there, top, bottom = stack.at(np.array([x]))[:, 0], band.top[end], band.bottom[end]
    if len(touched := np.flatnonzero((there < top + _TOUCH) & (there > bottom - _TOUCH))):
        return lines[touched[0]]
    if top > there[0] or top < there[-1]:
        return lines[0 if top > there[0] else -1]
    layer = int((there > top).sum()) - 1
    share = (there[layer] - top) / (there[layer] - there[layer + 1])
    return lines[layer] + share * (lines[layer + 1] - lines[layer])
