"""The lowest FS of one slope with many sets of materials.

Most of a search's time goes into its first grid, of which few arcs ever matter. The grid is
evaluated for a handful of soils that bracket the slope's own, and a variant among them starts
from the arcs that led for any of those. A variant outside them gets a whole search.
"""

from collections.abc import Sequence

import numpy as np

from stability import arcs
from stability.blocks import time_blocks
from stability.checks import Array
from stability.circle_search import COARSE_SLICES, key_times
from stability.findings import Findings
from stability.layout import Field
from stability.methods import Bishop
from stability.model import Slope
from stability.plugins import LoadedMethod
from stability.section import soil_table
from stability.slice_analysis import SliceAnalysis
from stability.surfaces import Search

_COHESIONS = ((0.0, 0.0), (0.4, 0.0), (1.0, 0.0), (1.8, 0.7), (3.0, 2.0))  # factor, added kPa
_WIDEST_RATIO = 1.5  # of a variant's unit weight or tan(phi) to the slope's own
_LEADING_FAMILIES = 16
_THRIFT = 0.07


def lowest_fs(
    slope: Slope, variants: Sequence[Slope], method: LoadedMethod, search: Search
) -> Array:
    analysis = SliceAnalysis(slope, method, search)
    tables = [soil_table(slope, variant.materials) for variant in variants]
    shared = len(slope.times) > 1 and bool(search.shapes)
    near = [
        index
        for index, (variant, soils) in enumerate(zip(variants, tables, strict=True))
        if shared and _is_near(slope, variant, analysis.section.soils, soils)
    ]
    fs = np.empty((len(variants), len(slope.times)))
    for index in sorted(set(range(len(variants))) - set(near)):
        fs[index] = SliceAnalysis(variants[index], method, search).run().fs
    for block, field in time_blocks(slope, analysis.section) if near else ():
        grid = _shortlist(slope, search, field)
        for index in near:
            evaluator = analysis.evaluator(analysis.section._replace(soils=tables[index]), field)
            findings = Findings(evaluator, mapped=False)
            analysis.explore(grid, findings, slope.times[block], _THRIFT)
            fs[index, block] = findings.fs
    return fs


def _is_near(slope: Slope, variant: Slope, own: Array, soils: Array) -> bool:
    """Within the bracket. The slope's own materials are not, so that they give analyse's FS."""
    pairs = zip(slope.materials, variant.materials, strict=True)
    if np.array_equal(own, soils) or any(
        (a.unit_weight is None) != (b.unit_weight is None) for a, b in pairs
    ):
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


def _shortlist(slope: Slope, search: Search, field: Field) -> arcs.Grid:
    analysis = SliceAnalysis(slope, LoadedMethod("bishop", Bishop()), search)
    brackets = _brackets(analysis.section.soils)
    # Any layer may turn out the weaker one, so the grid gets the floors on both sides of each.
    weakening = brackets[2] * (1, 0, 1, 1) - np.arange(len(brackets[2]))[:, None] * (0, 1, 0, 0)
    grid = analysis.grid(analysis.section._replace(soils=weakening))
    rows = arcs.rows_of(grid.arcs, analysis.limits)
    kept: set[int] = set()
    for soils in brackets if len(rows) else ():
        evaluator = analysis.evaluator(analysis.section._replace(soils=soils), field)
        rough = evaluator.through_time(rows, min(COARSE_SLICES, search.slices))
        best = np.minimum.reduceat(rough, grid.starts, axis=0)
        keys = key_times(best[np.unique(best.argmin(axis=0))], 12)
        kept.update(grid.leaders(rough, best, keys, _LEADING_FAMILIES))
        kept.update(grid.leaders(rough, best, np.arange(field.times), _LEADING_FAMILIES // 2))
    chosen = np.array(sorted(kept), int)
    family = np.searchsorted(grid.starts, chosen, side="right")
    return arcs.Grid(grid.arcs[chosen], np.flatnonzero(np.diff(family, prepend=-1)))
