"""Scores a screening against a landslide inventory, a tile at a time."""

import numpy as np

from rainslope.arrays import Array
from rainslope.screening.grid import MapGrid, Tile
from rainslope.store.records import Record
from rainslope.store.screening_maps import HIGHEST_FS
from rainslope.terrain.roc import roc, roc_of_counts

_BINS = 8192
_LOWEST_FS = 0.01
_CURVE_POINTS = 300


class InventoryTally:
    """Without stable points, all assessed ground stands in for them."""

    def __init__(self, grid: MapGrid, inventory: Record) -> None:
        x, y, slid = (np.array(inventory[key]) for key in ("x", "y", "landslide"))
        self.background = bool(inventory["background"])
        own = slid.astype(bool) | (not self.background)
        self.slid, (self.rows, self.columns) = slid[own].astype(bool), grid.cell_of(x[own], y[own])
        self.at_points = {key: np.full(len(self.slid), np.nan) for key in ("fs", "slope")}
        self.on_ground = {key: np.zeros(_BINS) for key in self.at_points}
        self.flagged = 0

    def add(self, tile: Tile, fs: Array, slope: Array) -> None:
        rows, columns = self.rows - tile.top, self.columns - tile.left
        here = (rows >= 0) & (rows < tile.shape[0]) & (columns >= 0) & (columns < tile.shape[1])
        assessed = np.isfinite(fs + slope)
        self.flagged += int((fs[assessed] <= 1).sum())
        for key, values in (("fs", fs), ("slope", slope)):
            self.at_points[key][here] = values[rows[here], columns[here]]
            self.on_ground[key] += _counts(key, values[assessed])

    def scores(self) -> Record:
        """`fs` and `slope` are ROC curves. In the `success` curves the false rate is the share of
        all ground."""
        covered = np.isfinite(self.at_points["fs"] + self.at_points["slope"])
        slides, ground = covered & self.slid, self.on_ground["fs"].sum()
        found: Record = {
            "points": len(self.slid),
            "landslides": int(self.slid.sum()),
            "covered": int(covered.sum()),
            "landslides_covered": int(slides.sum()),
            "background": self.background,
            **dict.fromkeys(("fs", "slope", "success", "caught", "flagged", "caught_by_slope")),
        }
        if not slides.any():
            return found
        curves = {
            key: roc_of_counts(self.on_ground[key], _counts(key, values[slides]))
            for key, values in self.at_points.items()
        }
        found["success"] = {key: _thinned(*curve) for key, curve in curves.items()}
        found["caught"] = float(np.mean(self.at_points["fs"][slides] <= 1))
        found["flagged"] = self.flagged / ground
        found["caught_by_slope"] = float(np.interp(found["flagged"], *curves["slope"][:2]))
        if self.background:
            return found | found["success"]
        if (covered & ~self.slid).any():
            for key, sign in (("fs", -1), ("slope", 1)):
                found[key] = _thinned(*roc(sign * self.at_points[key][covered], self.slid[covered]))
        return found


def _counts(key: str, values: Array) -> np.ndarray:
    """In narrow bins, from the most hazardous on."""
    if key == "fs":
        share = np.log(np.maximum(values, _LOWEST_FS) / _LOWEST_FS) / np.log(
            HIGHEST_FS / _LOWEST_FS
        )
    else:
        share = 1 - values / 90
    return np.bincount((share * _BINS).astype(int).clip(0, _BINS - 1), minlength=_BINS)


def _thinned(false_rate: Array, true_rate: Array, auc: float) -> Record:
    kept = np.unique(np.rint((false_rate + true_rate) * _CURVE_POINTS / 2), return_index=True)[1]
    rates = {"false_rate": false_rate, "true_rate": true_rate}
    return {"auc": auc} | {key: np.append(r[kept], 1).round(4).tolist() for key, r in rates.items()}
