"""How the kernels are compiled."""

from numba import njit

# No fastmath flag that assumes finite numbers: the solver detects failure by NaN and infinity.
kernel = njit(cache=True, error_model="numpy", fastmath={"contract"})
