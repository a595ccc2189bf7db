"""A slope with partial factors on its strengths, loads and supports."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from rainslope.config.partial_factors import PartialFactors
from stability import LineLoad, Material, Pile, Slope, Support, Surcharge

_MOST_COMBINED = 3  # variable loads, up to which every combination is tried


def factored_slopes(
    slope: Slope, factors: PartialFactors, permanent: Sequence[bool]
) -> Iterator[Slope]:
    """One for each combination of variable loads, since one that holds the slope may be absent.

    `permanent` has a flag for each surcharge, and then for each line load.
    """
    roots = slope.roots
    weakened = replace(
        slope,
        materials=[_material(material, factors) for material in slope.materials],
        roots=roots and replace(roots, cohesion=roots.cohesion / factors.cohesion),
        supports=[_support(support, factors.support) for support in slope.supports],
    )
    for combination in _combinations(list(permanent).count(False)):
        present = iter(combination)
        scales = [
            factors.permanent_load if stays else factors.variable_load * next(present)
            for stays in permanent
        ]
        strips = zip(slope.surcharges, scales, strict=False)
        lines = zip(slope.line_loads, scales[len(slope.surcharges) :], strict=True)
        yield replace(
            weakened,
            surcharges=[Surcharge(s.start, s.end, by * s.pressure) for s, by in strips if by],
            line_loads=[LineLoad(p.x, by * p.vertical, by * p.horizontal) for p, by in lines if by],
        )


def _combinations(count: int) -> list[tuple[bool, ...]]:
    """Beyond a few loads: all, none, each alone, and all but each."""
    if count <= _MOST_COMBINED:
        return list(product((True, False), repeat=count))
    return [
        tuple((load == odd) != usual for load in range(count))
        for usual in (True, False)
        for odd in range(-1, count)
    ]


def _material(material: Material, factors: PartialFactors) -> Material:
    def reduced(angle: float) -> float:
        return math.degrees(math.atan(math.tan(math.radians(angle)) / factors.friction))

    curve = material.power_curve
    on_cohesion = factors.cohesion if material.friction_angle or curve else factors.undrained
    return replace(
        material,
        cohesion=material.cohesion / on_cohesion,
        cohesion_gradient=material.cohesion_gradient / on_cohesion,
        friction_angle=reduced(material.friction_angle),
        phi_b=material.phi_b and reduced(material.phi_b),
        power_curve=curve and (curve[0] / factors.friction, curve[1]),
    )


def _support(support: Support | Pile, factor: float) -> Support | Pile:
    keys = ("tensile", "head_capacity", "bond", "shear", "lateral_resistance")
    return replace(
        support, **{key: value / factor for key in keys if (value := getattr(support, key, None))}
    )
