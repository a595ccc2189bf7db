"""Shares a study's sections among jobs."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground, lay_tiles
from rainslope.checks.screening import MAX_TILES
from rainslope.config.inputs import VectorFile
from rainslope.config.source import Source
from rainslope.config.study import Study
from rainslope.errors import InputError
from rainslope.stages.inputs import files_named_in
from rainslope.stages.scope import Batch
from rainslope.store.layout import slug

# With this many drawn sections or fewer, each has its own jobs.
_FEW_SECTIONS = 12
_LARGEST_BATCH = 48
_UNKNOWN_COUNT = 4


def files_yet_to_make(study: Study) -> bool:
    """Whether a file that sets the number of sections is missing, as when a rule will make it."""
    return not all(map(Path.exists, files_named_in([study.terrain, study.sections])))


def plan_batches(study: Study, source: Source, count_known: bool) -> Iterator[Batch]:
    """The number of shares affects only speed: each job takes its part of what it finds."""
    given = study.sections
    named = [*(given.lines if isinstance(given.lines, dict) else ()), *given.profiles]
    size = _batch_size(len(named))
    drawn = [
        Batch(f"drawn-{slug(named[first])}", tuple(named[first : first + size]), several=size > 1)
        for first in range(0, len(named), size)
    ]

    def shares(kind: str, count: Callable[[Study, Source], int]) -> Iterator[Batch]:
        found, traced = None, kind == "tile"
        with suppress(InputError):  # the check will say why
            found = count(study, source) if count_known else None
        size = 1 if traced or not found else _batch_size(found)
        total = study.run.batches or (_UNKNOWN_COUNT if found is None else -(-found // size))
        several = traced or (found or 0) > total
        for part in range(total):
            yield Batch(f"{kind}-{part}", share=(part, total), traced=traced, several=several)

    if isinstance(given.lines, VectorFile):
        yield from shares("lines", _lines)
    yield from drawn
    if given.auto:
        yield from shares("tile", _tiles)
    if given.worst:
        total = -(-given.worst.count // _batch_size(given.worst.count))
        several = given.worst.count > total
        for part in range(total):
            yield Batch(
                f"worst-{part}", (), (part, total), traced=True, worst=True, several=several
            )


def plan_tile_jobs(study: Study, count_known: bool) -> int:
    """One for each of the screening's tiles."""
    if not (study.screening and study.terrain):
        return 0
    if study.run.batches or not count_known:
        return study.run.batches or _UNKNOWN_COUNT
    from rainslope.readers.raster import open_dtm
    from rainslope.screening.grid import MapGrid

    try:
        shape = MapGrid(open_dtm(study.terrain)).whole.shape
    except InputError:  # the check will say why
        return _UNKNOWN_COUNT
    return min(math.prod(-(-side // study.screening.tile_size) for side in shape), MAX_TILES)


def _batch_size(sections: int) -> int:
    return min(_LARGEST_BATCH, sections // _FEW_SECTIONS * 4) if sections > _FEW_SECTIONS else 1


def _lines(study: Study, source: Source) -> int:
    from rainslope.readers.vectors import read_features

    file = study.sections.lines
    assert isinstance(file, VectorFile)
    return len(read_features(file.file, file.layer, "LineString", "layer").shapes)


def _tiles(study: Study, source: Source) -> int:
    from rainslope.readers.raster import open_dtm

    assert study.terrain is not None
    ground = Ground()
    lay_tiles(study, open_dtm(study.terrain), ground, Findings(source))
    return len(ground.tiles)
