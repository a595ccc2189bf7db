"""A config's supports as the stability library takes them, for each metre along the slope."""

import stability
from rainslope.config.works import Bar, Pile


def support(work: Bar | Pile) -> stability.Support | stability.Pile:
    def per_metre(force: float | None) -> float | None:
        return None if force is None else force / work.spacing

    if isinstance(work, Pile):
        shear, lateral = work.shear / work.spacing, per_metre(work.lateral_resistance)
        return stability.Pile(work.head, work.tip, shear, lateral, work.active)
    tensile, head = work.tensile / work.spacing, per_metre(work.head_capacity)
    head = tensile * (work.kind == "anchor") if head is None else head
    bond = per_metre(work.bond)
    return stability.Support(
        work.head, work.tip, tensile, head, bond, work.free_length, work.active
    )
