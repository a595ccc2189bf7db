"""A slope's times in blocks, so that memory does not grow with their number."""

from collections.abc import Iterator

import numpy as np

from stability.layout import FieldTables, SectionTables
from stability.model import Slope
from stability.section import build_field

_BLOCK = 64


def time_blocks(slope: Slope, section: SectionTables) -> Iterator[tuple[slice, FieldTables]]:
    count = len(slope.times)
    edges = np.linspace(0, count, -(-count // _BLOCK) + 1).round().astype(int)
    for block in map(slice, edges[:-1], edges[1:]):
        yield block, build_field(slope, section, block)
