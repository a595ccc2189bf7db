"""The array type that the application's annotations share."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
