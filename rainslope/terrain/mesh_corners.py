"""Moves slight buried corners along their lines, to lie square under the ground's corners.

Cells stand square to the ground. A line at a depth below a sampled ground has its corners
vertically under the ground's, and on a slope each would need a sliver of cells of its own.
"""

import numpy as np
from numpy.typing import NDArray

from rainslope.arrays import Array

_SLIGHT_GRADIENT = 0.1  # of the ground: a column of cells may lean by this much
_LONGEST_SLIDE = 0.45  # of the way to the next corner
_SAME_STATION = 0.001  # m


def slide_corners(
    x: Array, z: Array, kinks: NDArray[np.bool_], given: Array, leeway: Array
) -> tuple[Array, Array]:
    """New stations and lines, from lines `z[line, station]` that bend at `kinks`.

    Each line stays within `leeway` of the one `given`. A corner that cannot is left where it is.
    """
    angles = np.arctan(np.diff(z[0]) / np.diff(x))
    gradient = np.pad(np.tan((angles[:-1] + angles[1:]) / 2), 1)
    feet = x + gradient * (z[0] - z) / (1 + gradient**2)
    nearest = x[np.rint(np.interp(feet, x, np.arange(len(x)))).astype(int)]
    feet = np.where(np.abs(feet - nearest) < _SAME_STATION, nearest, feet)
    movable = kinks[0] & (np.abs(gradient) > _SLIGHT_GRADIENT)
    slides = []
    for line in range(1, len(z)):
        at = kinks[line]
        old = np.column_stack([x[at], z[line, at]])
        targets = np.where(movable[at], feet[line, at], x[at])
        slides.append((old, _slid(old, targets, x, given[line], leeway[line])))
    stations = np.unique(np.concatenate([x, *(new[:, 0] for _, new in slides)]))
    lines = np.array([np.interp(stations, x, line) for line in z])
    for line, (old, new) in enumerate(slides, 1):
        # As a difference, so that lines that run together stay exactly so.
        lines[line] += np.interp(stations, *new.T) - np.interp(stations, *old.T)
    return stations, lines


def _slid(corners: Array, targets: Array, x: Array, given: Array, leeway: Array) -> Array:
    gaps, shifts = np.diff(corners[:, 0]), np.abs(targets - corners[:, 0])
    moved = (shifts > 0) & (shifts < _LONGEST_SLIDE * np.pad(np.minimum(gaps[:-1], gaps[1:]), 1))
    while True:
        on_line = np.column_stack([targets, np.interp(targets, *corners.T)])
        new = np.where(moved[:, None], on_line, corners)
        probes = np.union1d(x, new[:, 0])
        off = np.abs(np.interp(probes, *new.T) - np.interp(probes, x, given))
        spans = np.searchsorted(new[:, 0], probes[off > np.interp(probes, x, leeway)])
        blamed = moved & np.isin(np.arange(len(new)), [spans - 1, spans])
        if not blamed.any():
            return new
        moved &= ~blamed
