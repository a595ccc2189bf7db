"""Soil values that are possible, but more likely given in the wrong unit."""

import math
from collections.abc import Iterator

from rainslope.config.soils import Soil


def likely_unit_mistakes(soil: Soil) -> Iterator[str]:
    values, catalogue = soil.values(), soil.catalogue()
    alpha, ks, friction = (
        values.get("alpha", math.inf),
        values.get("ks", 0),
        values["friction_angle"],
    )

    # Soils as permeable as a sand drain within a metre of suction.
    fine_for_its_ks = alpha < (0.5 if ks > 1e-5 else 0.09)
    if fine_for_its_ks or alpha < catalogue.get("alpha", 0) / 30:
        yield (
            f"alpha = {alpha:g} 1/m is very low for this soil, and overstates the strength from "
            f"suction if it is per cm. In that case write '{alpha:g} 1/cm'"
        )
    if ks > 1e-2 or (catalogue and not 1e-3 < ks / catalogue["ks"] < 1e3):
        yield f"ks = {ks:g} m/s is unusual for this soil. If it is not in m/s, add its unit"
    if values["cohesion"] > 100:
        yield (
            f"cohesion = {values['cohesion']:g} kPa is very high for an effective cohesion. "
            "If it is in Pa or psf, add the unit"
        )
    if 0 < friction < 1.6:
        yield f"friction_angle = {friction:g} looks like radians or a tangent. Give degrees"
    if friction > 50:
        yield f"friction_angle = {friction:g} degrees is more than soils reach"
    if values.get("phi_b", 0) > friction:
        yield "phi_b exceeds friction_angle, which overstates the strength from suction"
    for key, least in (("unit_weight", 10), ("dry_unit_weight", 4)):
        if values.get(key, least) < least:
            yield f"{key} = {values[key]:g} kN/m3 is very light. If it is t/m3, multiply by 9.81"
