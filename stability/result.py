"""What an analysis returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stability.checks import Array


@dataclass(frozen=True, eq=False)
class SliceTable:
    """The k slices of one surface, from its head to its toe. FS follows from these alone.

    Parameters
    ----------
    corners
        (k + 1, 2) of x and z in m, along the base.
    centre
        The x and z about which moments are taken.
    material, height, pore_pressure, cohesion, tan_phi
        (k,) as in `Slices`.
    loads, active, passive
        (k, 3) of weight, thrust and moment as in `Slices`: of the soil with its loads and water,
        of the active supports, and of the passive ones before they are divided by FS.
    support_forces
        The force in each of `Slope.supports`, in kN/m.
    """

    corners: Array
    centre: Array
    material: Array
    height: Array
    pore_pressure: Array
    cohesion: Array
    tan_phi: Array
    loads: Array
    active: Array
    passive: Array
    support_forces: Array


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
    slices
        Those of the critical surface at the worst time, from a method of slices.
    """

    times: Array
    fs: Array
    surfaces: Sequence[Array | None]
    stations: Array
    fs_along: Array
    rejected: dict[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    surfaces_tried: int = 0
    slices: SliceTable | None = None

    def lower_of(self, other: "Result") -> "Result":
        """At each time and station, the lower of this and another analysis of the same times."""
        lower = [other if is_lower else self for is_lower in other.fs < self.fs]
        along = [np.interp(self.stations, other.stations, fs) for fs in other.fs_along]
        worse = other if other.fs.min() < self.fs.min() else self
        return replace(
            self,
            fs=np.minimum(self.fs, other.fs),
            surfaces=[result.surfaces[time] for time, result in enumerate(lower)],
            fs_along=np.fmin(self.fs_along, along),
            warnings=worse.warnings,
            slices=worse.slices,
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
