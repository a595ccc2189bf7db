"""Runoff that goes on to the ground below, within the same step."""

import numpy as np

from seepage.compiling import kernel


@kernel
def route_runoff(
    downhill: np.ndarray,
    below: np.ndarray,
    soaking: np.ndarray,
    shedding: np.ndarray,
    shed_rain: np.ndarray,
    from_soil: bool,
    arriving: np.ndarray,
    outline: np.ndarray,
    nodes: np.ndarray,
    outdated: np.ndarray,
) -> bool:
    """Give each ground edge what the edges above leave over; True if that has changed anywhere.

    `GroundCover` explains the first four arrays. Unless `from_soil`, an edge passes on only water
    that came from a pavement. The Jacobian leaves these flows out, but the residuals do not.
    """
    changed = False
    for g in downhill:
        edge = outline[g]
        run_on = arriving[g] * soaking[g]
        if run_on != edge.run_on:
            edge.run_on, outdated[edge.node], changed = run_on, True, True
        surplus = max(edge.spare + run_on, 0.0) if nodes[edge.node].psi >= edge.limit else 0.0
        passed = surplus if from_soil else min(surplus, run_on)
        if below[g] >= 0 and not edge.fixed:
            arriving[below[g]] += passed + arriving[g] * shedding[g] + shed_rain[g]
    return changed
