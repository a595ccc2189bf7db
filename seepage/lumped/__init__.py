"""The lumped formulation: water is stored on edges and passes between them within triangles.

records     the named fields of the arrays that the compiled kernels share
links       the transmission T between the edges of each cell, and their shares of its storage
contacts    how those change where two soils meet
flows       the flow between edges, T K (H_i - H_j)
outline     the inflow across the outline, and the seepage condition
assembly    each edge's water balance and its row of the Jacobian
update      the new heads from a solution of the linear system
stepper     Newton's method for one time step
solution    the fields at the end of a step
"""

from seepage.lumped.solution import LumpedSolution
from seepage.lumped.stepper import LumpedStepper

__all__ = ["LumpedSolution", "LumpedStepper"]
