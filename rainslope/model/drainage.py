"""A config's drains and pavements as the seepage library takes them."""

import math
from collections.abc import Sequence

import numpy as np

import seepage
from rainslope.config.works import Drain, Pavement
from rainslope.model.ponds import Ponds
from rainslope.model.section import height

_AT_THE_GROUND = 0.3  # m


def drain(work: Drain, ponds: Ponds) -> seepage.Drain:
    """One that opens under standing water is flooded to that level."""
    x, z = np.array([work.line[0], work.line[-1]]).T
    ground, levels = height(ponds.ground, x), ponds.level(x)
    flooded = levels[(z > ground - _AT_THE_GROUND) & (levels > ground)]
    level = max([-math.inf if work.outlet_level is None else work.outlet_level, *flooded])
    outlet = None if level == -math.inf else float(level)
    return seepage.Drain(np.array(work.line), work.spacing, work.diameter or 0.1, outlet)


def pavements(works: Sequence[object]) -> list[seepage.Pavement]:
    return [
        seepage.Pavement(work.start, work.end, work.leakage, work.run_on, work.drained)
        for work in works
        if isinstance(work, Pavement)
    ]
