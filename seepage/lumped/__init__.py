"""The lumped formulation: water is stored on edges and passes between them within triangles.

records     the named fields of the arrays that the compiled kernels share
links       the transmission T between the edges of each cell, and their shares of its storage
contacts    how those change where two soils meet
volumes     the soil that each edge stores water for, and its laws
flows       the flow between edges, by suction and by gravity
centring    the conductivity at which gravity acts
outline     the inflow across the outline, and the seepage condition
assembly    each edge's water balance and its row of the Jacobian
update      the new heads from a solution of the linear system
trend       what a step takes over from the one before it
moving_part the edges of a large mesh that are solved for
stepper     Newton's method for one time step
solution    the fields at the end of a step
"""

from seepage.lumped.solution import LumpedSolution
from seepage.lumped.stepper import LumpedStepper

__all__ = ["LumpedSolution", "LumpedStepper"]
