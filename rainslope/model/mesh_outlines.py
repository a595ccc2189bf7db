"""The places that a mesh must resolve for the works that act on water."""

from collections.abc import Sequence

from rainslope.config.base import OnSections, Points
from rainslope.config.works import Ditch, Drain, Pavement


class Outlines(OnSections):
    """All that the mesh needs of one work: a drain's `line`, or `stations` on the ground."""

    line: Points | None
    stations: list[float]


def outlines_of(works: Sequence[Drain | Pavement | Ditch]) -> list[Outlines]:
    return [
        Outlines(
            section=work.section,
            line=getattr(work, "line", None),
            stations=[getattr(work, key) for key in ("start", "end", "at") if hasattr(work, key)],
        )
        for work in works
    ]
