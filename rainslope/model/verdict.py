"""Whether a section reaches what is required of it, its critical kh, and the force it lacks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

import stability
from rainslope.arrays import Array
from rainslope.model.factors import factored_slopes
from rainslope.model.history import windows_of
from rainslope.model.slope import SlopeModel, as_section_error
from rainslope.notices import kind_of
from rainslope.store.records import Record


@dataclass
class Judgement:
    """The worst values so far. `slices` are those of the lowest factored FS."""

    model: SlopeModel
    fs_min: float
    factored_fs: float = math.inf
    slices: stability.SliceTable | None = None
    critical_kh: float = math.inf
    force: float = 0.0
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        model: SlopeModel,
        fs_min: float,
        times: Array,
        pressures: Callable[[slice], NDArray[np.floating]],
    ) -> "Judgement":
        judgement = cls(model, fs_min)
        if judgement._has_verdict or judgement._seeks_kh:
            for window in windows_of(model, len(times)):
                with as_section_error():
                    judgement._add(model.slope(times[window], pressures(window)))
        return judgement

    @property
    def _has_verdict(self) -> bool:
        return bool(self.model.config.required_fs or self.model.config.partial_factors)

    @property
    def _seeks_kh(self) -> bool:
        asked = self.model.config.critical_kh
        return self._has_verdict if asked is None else asked

    @property
    def _seeks_force(self) -> bool:
        return self._has_verdict and not self.model.method.unhandled({"supports"})

    def _add(self, slope: stability.Slope) -> None:
        model, config = self.model, self.model.config
        required = config.required_fs or 0
        targets = [(slope, required)] if self.fs_min < required else []
        if factors := config.partial_factors:
            for factored in factored_slopes(slope, factors, [one.permanent for one in model.loads]):
                result = model.lowest_fs(factored)
                if result.fs.min() < self.factored_fs:
                    self.factored_fs, self.slices = float(result.fs.min()), result.slices
                    self.warnings = [f"with partial factors, {text}" for text in result.warnings]
                targets += [(factored, factors.resistance)] * bool(
                    result.fs.min() < factors.resistance
                )
        for some, fs in targets if self._seeks_force else ():
            for one, search in model.with_smooth_ground(some):
                self.force = max(
                    self.force, stability.required_force(one, fs, model.method, search)
                )
        for one, search in model.with_smooth_ground(slope) if self._seeks_kh else ():
            kh = stability.critical_kh(one, model.method, search)
            self.critical_kh = min(self.critical_kh, kh)

    def record(self, assessed: Record) -> Record:
        """`assessed` has `minimum_reached` and `warnings`."""
        config, factors = self.model.config, self.model.config.partial_factors
        record: Record = {"critical_kh": self.critical_kh} if self._seeks_kh else {}
        if not self._has_verdict:
            return record
        fails = self.fs_min < (config.required_fs or 0)
        if factors:
            record |= {"factored_fs": self.factored_fs, "required_factored_fs": factors.resistance}
            fails |= self.factored_fs < factors.resistance
        passing = "passes" if assessed["minimum_reached"] == "yes" else "unknown"
        known = {kind_of(text) for text in assessed["warnings"]}
        new = [text for text in self.warnings if kind_of(text.partition(", ")[2]) not in known]
        return record | {
            "required_fs": config.required_fs,
            "verdict": "fails" if fails else passing,
            "required_force_kn_m": self.force if self._seeks_force else None,
            "warnings": assessed["warnings"] + new,
        }
