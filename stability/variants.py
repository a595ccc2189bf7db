"""The lowest FS of one slope with many sets of materials.

Most of a search's time goes into its first grid, of which few arcs ever matter. The grid is
evaluated for a handful of soils that bracket the slope's own, and a variant among them starts
from the arcs that led for any of those. A variant outside them gets a whole search.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stability import arcs
from stability.blocks import time_blocks
from stability.checks import Array
from stability.circle_search import key_times
from stability.errors import StabilityError
from stability.evaluation import Evaluator
from stability.layout import FieldTables
from stability.loaded import LoadedMethod
from stability.methods import Bishop
from stability.minima import Minima
from stability.model import Material, Slope
from stability.slice_analysis import SliceAnalysis
from stability.surfaces import Search

_COHESIONS = ((0.0, 0.0), (0.4, 0.0), (1.0, 0.0), (1.8, 0.7), (3.0, 2.0))  # factor, added kPa
_WIDEST_RATIO = 1.5  # of a variant's unit weight or tan(phi) to the slope's own
_LEADING_FAMILIES = 16
_DESCENT_SHARE = 0.07
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")


def lowest_fs(
    slope: Slope, variants: Sequence[Slope], method: LoadedMethod, search: Search
) -> tuple[Array, tuple[str, ...]]:
    """FS (variants, times), and their warnings in the words of the worst variant that has each."""
    guide = SliceAnalysis(slope, LoadedMethod("bishop", Bishop(), built_in=True), search)
    own, shared = guide.section.soils, len(slope.times) > 1 and bool(search.shapes)
    fs = np.empty((len(variants), len(slope.times)))
    near: dict[int, SliceAnalysis] = {}
    warnings: dict[int, tuple[str, ...]] = {}
    for index, variant in enumerate(variants):
        analysis = SliceAnalysis(variant, method, search)
        soils = analysis.section.soils
        if shared and _is_near(slope, variant, own, soils):
            near[index] = analysis
        else:
            # The search under the stations can lower FS a little, so analyse's FS needs it.
            result = analysis.run(mapped=variant.materials == slope.materials)
            fs[index], warnings[index] = result.fs, result.warnings
    for block, field in time_blocks(slope, guide.section) if near else ():
        grids = [_shortlist(guide, grid, field) for grid in guide.grids]
        critical = _critical_arcs(guide, method, field, slope.times[block])
        for index, analysis in near.items():
            minima = Minima(analysis.evaluator(field), mapped=False)
            if critical:
                minima.add(np.unique(critical, axis=0))
            analysis.explore(grids, minima, slope.times[block], _DESCENT_SHARE)
            fs[index, block], warnings[index] = minima.fs, analysis.warnings
    worst_first = np.argsort(fs.min(axis=1), kind="stable")
    return fs, _without_repeats(note for index in worst_first for note in warnings[index])


def _critical_arcs(
    guide: SliceAnalysis, method: LoadedMethod, field: FieldTables, times: Array
) -> list[Array]:
    """Of the slope's own soil, since the search under the stations finds some that others miss."""
    shapes = tuple(one for one in guide.search.shapes if one != "polyline") or ("circle",)
    whole = SliceAnalysis(guide.slope, method, replace(guide.search, shapes=shapes, surfaces=()))
    minima = Minima(whole.evaluator(field))
    with suppress(StabilityError):  # each variant says why
        whole.explore(guide.grids, minima, times)
    return [row for row in minima.rows if row is not None]


def _without_repeats(notes: Iterable[str]) -> tuple[str, ...]:
    """The first of those that differ only in their numbers."""
    first: dict[str, str] = {}
    for note in notes:
        first.setdefault(_NUMBER.sub("", note), note)
    return tuple(first.values())


def _kind(material: Material) -> tuple[object, ...]:
    """What the brackets do not vary."""
    return material.unit_weight is None, material.cohesion_gradient, material.power_curve


def _is_near(slope: Slope, variant: Slope, own: Array, soils: Array) -> bool:
    """Within the bracket. The slope's own materials are not, so that they give analyse's FS."""
    pairs = zip(slope.materials, variant.materials, strict=True)
    if np.array_equal(own, soils) or any(_kind(a) != _kind(b) for a, b in pairs):
        return False
    a, b = own[:, [0, 2]], soils[:, [0, 2]]
    factor, added = _COHESIONS[-1]
    return bool(
        (np.maximum(a, b) <= _WIDEST_RATIO * np.minimum(a, b)).all()
        and (soils[:, 1] <= factor * own[:, 1] + added).all()
    )


def _brackets(own: Array) -> list[Array]:
    """More and less cohesion throughout; then each layer weak among strong ones."""
    scaled = [own * (1, factor, 1, 1) + (0, added, 0, 0) for factor, added in _COHESIONS]
    for layer in range(len(own)) if len(own) > 1 else ():
        for contrast in (1.2, _WIDEST_RATIO):
            soils = own * (1, contrast**2, contrast, contrast)
            soils[layer] = own[layer] / (1, contrast**2, contrast, contrast)
            scaled.append(soils)
    return scaled


def _shortlist(guide: SliceAnalysis, grid: arcs.ArcGrid, field: FieldTables) -> arcs.ArcGrid:
    rows = arcs.rows_of(grid.arcs, guide.limits)
    kept: set[int] = set()
    for soils in _brackets(guide.section.soils) if len(rows) else ():
        section = guide.section._replace(soils=soils)
        rough = Evaluator(section, field, guide.method, guide.search.slices).roughly(rows)
        best = np.minimum.reduceat(rough, grid.starts, axis=0)
        keys = key_times(best[np.unique(best.argmin(axis=0))], 12)
        kept.update(grid.leaders(rough, best, keys, _LEADING_FAMILIES))
        kept.update(grid.leaders(rough, best, np.arange(field.times), _LEADING_FAMILIES // 2))
    chosen = np.array(sorted(kept), int)
    return arcs.ArcGrid.of(grid.arcs[chosen], np.searchsorted(grid.starts, chosen, side="right"))
