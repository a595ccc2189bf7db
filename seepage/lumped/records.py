"""The named fields of the arrays that the kernels share.

A node is the middle of an edge, where the pressure head is unknown. It has two sides, one for each
adjacent cell, since their soils may differ. Volumes are in m2 and flows in m2/s, for each metre
across the section. Kernels write `node.psi`, and numpy code writes `nodes["psi"]`.
"""

import numpy as np

# The soil that a node stores water for. It does not change during a run.
CONTROL_VOLUME = np.dtype(
    [
        ("area", float, 2),  # m2 on each side; 0 where there is no cell
        ("size", float),  # m2: a third of the adjacent cells, which scales the tolerance
        ("centred_fall", float, 2),  # m: the fall for which each side's centring table is made
        ("centring_table", np.uint32, 2),
        ("region", np.uint32, 2),  # the soil on each side
        ("outline_index", np.int32),  # the node's OUTLINE_EDGE; -1 inside the mesh
    ],
    align=True,
)

SIDE = np.dtype(
    [
        ("k", float),  # conductivity, m/s
        ("dk_dpsi", float),
        ("potential", float),  # the integral of K over psi, m2/s
        ("centring", float),  # C of `centring`, m/s
        ("dcentring_dpsi", float),
    ],
    align=True,
)

# A node's head, and the soil laws at that head
NODE = np.dtype(
    [
        ("psi", float),  # pressure head, m
        ("z", float),  # elevation, m
        ("sides", SIDE, 2),
        ("water", float),  # in the control volume, above the residual content
        ("capacity", float),  # d water / d psi
    ],
    align=True,
)

# A node's water balance, as last assembled
EQUATION = np.dtype(
    [
        ("residual", float),  # storage + outflow - inflow
        ("allowed", float),  # the residual that counts as converged
        ("conductance", float),  # d outflow / d psi, without the terms in dK/dpsi
        ("outflow_per_k", float, 2),  # on each side, the outflow that has this node's K, over K
        ("through_potential", float, 2),  # the part of the conductance that varies with K
    ],
    align=True,
)

# The condition on an edge of the outline or of a drain. See `Boundary` and `DrainEdges`.
OUTLINE_EDGE = np.dtype(
    [
        ("supply", float),  # rain and given inflow
        ("leakance", float),
        ("drainage", float),
        ("potential_evaporation", float),
        ("suction_limit", float),
        ("penalty", float),  # gamma times the edge's length; 0 but in the penalty scheme
        ("limit", float),  # the highest pressure head
        ("run_on", float),  # from the ground above
        ("drain_head", float),
        ("drain_linear", float),
        ("drain_quadratic", float),
        ("drain_height", float),
        ("node", np.uint32),
        ("is_open_drain", bool),
        ("fixed", bool),  # whether the head is given
        # Results of assembly
        ("held", bool),  # whether the head is given or at its limit
        ("capped", bool),  # whether this iteration brings the head to its limit
        ("inflow", float),
        ("evaporation", float),
        ("drained", float),
        ("spare", float),  # what the edge has without run-on, less what the soil draws
    ],
    align=True,
)
