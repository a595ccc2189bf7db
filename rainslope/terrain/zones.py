"""Which class of a map each stretch of a section lies in."""

from typing import TYPE_CHECKING

import numpy as np

from rainslope.terrain.profile import Profile

if TYPE_CHECKING:
    from rainslope.readers.class_maps import ClassMap

_STEP = 1.0


def stretches(profile: Profile, classes: "ClassMap") -> list[tuple[float, str]]:
    """The start and class of each stretch; the class is '' where the map has none."""
    first, last = profile.ground[[0, -1], 0]
    borders = np.linspace(first, last, int(np.ceil(profile.length / _STEP)) + 1)
    found = classes.at(*profile.on_map((borders[:-1] + borders[1:]) / 2).T)
    names = [*classes.names, ""]
    return [
        (float(borders[n]), names[found[n]]) for n in np.flatnonzero(np.diff(found, prepend=-2))
    ]
