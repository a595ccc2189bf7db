"""Where a searched surface may begin and end."""

import numpy as np

from stability.checks import Array
from stability.layout import NO_DEPTH_LIMIT, SectionTables
from stability.surfaces import Search


class Limits:
    """A surface's ends are its head and toe, as distances along the ground.

    Measured so, a steep scarp gets as many trials as a gentle slope of the same length.
    """

    def __init__(self, section: SectionTables, search: Search, origin_x: float) -> None:
        self.x, self.z = section.x, section.lines[0]
        self.distance = np.append(0, np.cumsum(np.hypot(np.diff(self.x), np.diff(self.z))))
        self.total = float(self.distance[-1])
        self.head = self._range("entry", search.entry, origin_x)
        self.toe = self._range("exit", search.exit, origin_x)
        self.directed = search.entry is not None or search.exit is not None
        self.min_length, self.max_length = search.min_length or 0.0, search.max_length or np.inf
        self.sized = bool(search.min_length or search.max_length)
        self.min_depth, self.max_depth = search.min_depth, search.max_depth or NO_DEPTH_LIMIT
        if self.min_length > self.x[-1]:
            raise ValueError(
                f"min_length is {self.min_length:g} m, but the section is {self.x[-1]:g} m long"
            )

    def _range(self, key: str, given: tuple[float, float] | None, origin: float) -> Array:
        if given is None:
            return np.array([0, self.total])
        if given[1] < origin or given[0] > origin + self.x[-1]:
            raise ValueError(
                f"{key} (x = {given[0]:g} to {given[1]:g} m) lies outside the section, "
                f"which runs from {origin:g} to {origin + self.x[-1]:g} m"
            )
        return self.distance_at(np.array(given) - origin)

    def distance_at(self, x: Array) -> Array:
        return np.interp(x, self.x, self.distance)

    def x_at(self, distance: Array) -> Array:
        return np.interp(distance, self.distance, self.x)

    def z_at(self, distance: Array) -> Array:
        return np.interp(distance, self.distance, self.z)

    def confine(self, ends: Array) -> None:
        """Move ends (n, 2) towards the nearest that the limits allow, in place."""
        if self.sized:
            x = self.x_at(ends)
            span = x[:, 1] - x[:, 0]
            change = np.copysign(np.clip(abs(span), self.min_length, self.max_length), span) - span
            x += change[:, None] * [-0.5, 0.5]
            x -= np.minimum(x.min(axis=1), 0)[:, None]
            x -= np.maximum(x.max(axis=1) - self.x[-1], 0)[:, None]
            ends[change != 0] = self.distance_at(x[change != 0])
        np.maximum(ends, (self.head[0], self.toe[0]), out=ends)
        np.minimum(ends, (self.head[1], self.toe[1]), out=ends)

    def allows(self, ends: Array) -> Array:
        """For ends that have been confined."""
        allowed = np.abs(ends[:, 1] - ends[:, 0]) > 1e-3
        if self.sized:
            span = np.abs(np.diff(self.x_at(ends))[:, 0])
            allowed &= (span > self.min_length - 1e-6) & (span < self.max_length + 1e-6)
        if self.directed:
            allowed &= np.diff(self.z_at(ends))[:, 0] < 1e-9
        return allowed
