"""Slip surfaces that the user gives, and the limits of the search for others."""

from collections.abc import Sequence
from dataclasses import dataclass

from stability.checks import Array, as_polyline, as_range, check_number, check_positive

SHAPES = ("circle", "polyline", "whole_circle")


@dataclass(frozen=True)
class Circle:
    """A given circular slip surface.

    Parameters
    ----------
    x, z, radius
        In m.
    x_range
        The part to use, if the circle cuts the ground more than twice.
    """

    x: float
    z: float
    radius: float
    x_range: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        check_number("a circle's x", self.x)
        check_number("a circle's z", self.z)
        check_positive("a circle's radius", self.radius)
        object.__setattr__(self, "x_range", as_range("a circle's x_range", self.x_range))


@dataclass(frozen=True, eq=False)
class Polyline:
    """A given slip surface of straight pieces.

    Parameters
    ----------
    points
        (n, 2) of x and z in m. The ends lie on the ground or above it.
    """

    points: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", as_polyline("a slip surface", self.points))


@dataclass(frozen=True)
class Search:
    """Which slip surfaces to try. The limits do not apply to given surfaces.

    Parameters
    ----------
    shapes
        Any of "circle" (whole, or cut off by a floor), "whole_circle" and "polyline", or none for
        the given surfaces alone.
    min_depth, max_depth
        The sliding mass's greatest vertical thickness, in m.
    min_length, max_length
        Its horizontal length, in m.
    entry, exit
        Ranges of x in m for a surface's upper and lower end.
    surfaces
        Given circles and polylines.
    slices
        The least number of slices.
    effort
        Multiplies the number of surfaces tried. More effort never raises FS.
    """

    shapes: Sequence[str] = ("circle",)
    min_depth: float = 0.3
    max_depth: float | None = None
    min_length: float | None = None
    max_length: float | None = None
    entry: tuple[float, float] | None = None
    exit: tuple[float, float] | None = None
    surfaces: Sequence[Circle | Polyline] = ()
    slices: int = 40
    effort: float = 1.0

    def __post_init__(self) -> None:
        shapes = (self.shapes,) if isinstance(self.shapes, str) else tuple(self.shapes)
        object.__setattr__(self, "shapes", shapes)
        object.__setattr__(self, "surfaces", tuple(self.surfaces))
        object.__setattr__(self, "entry", as_range("entry", self.entry))
        object.__setattr__(self, "exit", as_range("exit", self.exit))
        for shape in shapes:
            if shape not in SHAPES:
                raise ValueError(f"unknown shape {shape!r}: choose from {', '.join(SHAPES)}")
        if not all(isinstance(surface, Circle | Polyline) for surface in self.surfaces):
            raise ValueError("each of surfaces must be a Circle or a Polyline")
        if not shapes and not self.surfaces:
            raise ValueError("nothing to analyse: give shapes to search, or surfaces")
        check_number("min_depth", self.min_depth, 0)
        check_positive("max_depth", self.max_depth)
        check_number("min_length", self.min_length, 0)
        check_positive("max_length", self.max_length)
        check_number("slices", self.slices, 4, 10_001)
        check_positive("effort", self.effort)
        if self.max_depth is not None and self.max_depth < self.min_depth:
            raise ValueError("max_depth must not be less than min_depth")
        if self.max_length is not None and self.max_length < (self.min_length or 0):
            raise ValueError("max_length must not be less than min_length")
