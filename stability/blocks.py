"""A slope's times in blocks, so that memory does not grow with their number."""

from collections.abc import Iterator

import numpy as np

from stability.layout import FieldTables, SectionTables
from stability.model import Slope
from stability.section import build_field

BLOCK = 64


def even_blocks(count: int) -> Iterator[slice]:
    edges = np.linspace(0, count, -(-count // BLOCK) + 1).round().astype(int)
    return map(slice, edges[:-1], edges[1:])


def time_blocks(slope: Slope, section: SectionTables) -> Iterator[tuple[slice, FieldTables]]:
    for block in even_blocks(len(slope.times)):
        yield block, build_field(slope, section, block)
