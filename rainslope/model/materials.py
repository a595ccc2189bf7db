"""A study's soils as the stability library takes them."""

from typing import Any

from rainslope.config.model import Study
from rainslope.config.soils import STRENGTH, Soil
from stability import Material


def materials_of(study: Study) -> dict[str, Material]:
    return {soil.name: _material(soil) for _, _, soil in study.all_soils()}


def _material(soil: Soil) -> Material:
    strength: dict[str, Any] = {k: value for k, value in soil.values().items() if k in STRENGTH}
    curve = (soil.power_curve.a, soil.power_curve.b) if soil.power_curve else None
    return Material(**strength, cohesion_datum=soil.cohesion_datum, power_curve=curve)
