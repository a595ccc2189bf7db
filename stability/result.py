"""What an analysis returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stability.checks import Array


@dataclass(frozen=True, eq=False)
class Result:
    """The lowest FS at each time (inf where nothing can slide), and where it is.

    fs_along (nt, ns) is the lowest FS of the surfaces under each station, inf where there is none.
    rejected counts, by cause, the trials of a surface at a time that gave no FS.
    """

    times: Array
    fs: Array
    surfaces: Sequence[Array | None]
    stations: Array
    fs_along: Array
    rejected: dict[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    surfaces_tried: int = 0

    @property
    def failure_time(self) -> float | None:
        """When FS first reaches 1, linear between outputs; None if it never does."""
        failed = np.flatnonzero(self.fs <= 1)
        if not len(failed):
            return None
        k = failed[0]
        if k == 0 or np.isinf(self.fs[k - 1]):
            return float(self.times[k])
        return float(np.interp(1.0, self.fs[[k, k - 1]], self.times[[k, k - 1]]))
