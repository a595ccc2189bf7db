"""One realization's soils, and FS through time for each of its samples of strength."""

from dataclasses import dataclass, replace

import numpy as np

from rainslope.arrays import Array
from rainslope.config.soil_laws import SoilLaw
from rainslope.errors import SectionError
from rainslope.model.history import open_ends, windows
from rainslope.model.slope import SlopeModel
from rainslope.store.records import Record
from rainslope.uncertainty.variables import Design
from stability import Material


@dataclass(frozen=True)
class Histories:
    """FS (sample, time) at the output times, and the lowest by then, peaks in between included."""

    times: Array
    fs: Array
    lowest: Array
    warnings: list[str]


def drawn_laws(laws: dict[str, SoilLaw], design: Design, sample: Array) -> dict[str, SoilLaw]:
    drawn = {name: law.model_copy(deep=True) for name, law in laws.items()}
    for variable, value in zip(design.variables, sample.tolist(), strict=True):
        if variable.soil in drawn and variable.key in drawn[variable.soil].values:
            drawn[variable.soil].values[variable.key] = value
    return drawn


def drawn_materials(
    materials: dict[str, Material], design: Design, sample: Array
) -> dict[str, Material]:
    drawn = dict(materials)
    for variable, value in zip(design.variables, sample.tolist(), strict=True):
        if variable.soil in drawn and not variable.hydraulic:
            drawn[variable.soil] = replace(drawn[variable.soil], **{variable.key: value})
    return drawn


def histories(
    model: SlopeModel,
    samples: list[dict[str, Material]],
    times: Array,
    heads: Array,
    flow: Record,
    outputs: Array,
) -> Histories:
    """`heads` are (time, edge), and `flow` is their record. `outputs` may run on past them."""
    variants, warnings = list(map(model.materials, samples)), list(flow["warnings"])
    distinct = {variant: row for row, variant in enumerate(dict.fromkeys(variants))}
    fs = np.empty((len(distinct), len(times)))
    for window in windows(len(times)):
        fs[:, window] = model.analyse_variants(
            times[window], heads[window], list(distinct), warnings.append
        )
    if not np.all(fs >= 0):
        raise SectionError("a sample's FS is negative or not a number")
    warnings += open_ends(model, times, fs.min(axis=0), flow)
    fs, outputs = fs[[distinct[variant] for variant in variants]], outputs[outputs <= times[-1]]
    at = np.searchsorted(times, outputs)
    return Histories(outputs, fs[:, at], np.minimum.accumulate(fs, axis=1)[:, at], warnings)
