"""What an analysis returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stability.checks import Array


@dataclass(frozen=True, eq=False)
class Result:
    """The lowest FS at each time, and where it is.

    Parameters
    ----------
    times
        (nt,) in s.
    fs
        (nt,), inf where nothing can slide.
    surfaces
        The critical surface at each time, as (k, 2) of x and z in m, or None.
    stations
        (ns,) of x in m.
    fs_along
        (nt, ns), the lowest FS of the surfaces under each station, inf where there is none.
    rejected
        The number of trials that gave no FS, by cause.
    warnings
        What casts doubt on the result.
    surfaces_tried
        The number of trials.
    """

    times: Array
    fs: Array
    surfaces: Sequence[Array | None]
    stations: Array
    fs_along: Array
    rejected: dict[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    surfaces_tried: int = 0

    def lower_of(self, other: "Result") -> "Result":
        """At each time and station, the lower of this and another analysis of the same times."""
        lower = [other if is_lower else self for is_lower in other.fs < self.fs]
        along = [np.interp(self.stations, other.stations, fs) for fs in other.fs_along]
        return replace(
            self,
            fs=np.minimum(self.fs, other.fs),
            surfaces=[result.surfaces[time] for time, result in enumerate(lower)],
            fs_along=np.fmin(self.fs_along, along),
            warnings=(other if other.fs.min() < self.fs.min() else self).warnings,
            surfaces_tried=self.surfaces_tried + other.surfaces_tried,
        )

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
