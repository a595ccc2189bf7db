"""Slices as the tables that the methods and plugins read."""

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper, kernel
from stability.layout import FieldTables, SectionTables
from stability.simplified import solve_curved
from stability.slicing import cut, wet


@helper
def _write(values: Array, count: int, reverse: bool, into: Array) -> None:
    if reverse:
        for i in range(count):
            into[i] = values[np.uint64(count - 1 - i)]
    else:
        for i in range(count):
            into[i] = values[i]
    for i in range(np.uint64(count), np.uint64(len(into))):
        into[i] = 0.0


@kernel
def export(
    section: SectionTables,
    field: FieldTables,
    rows: Array,
    which: Array,
    times: Array,
    slices: int,
    room: Array,
    table: Array,
    counts: Array,
) -> int:
    """Write the slices of rows[which[n]] at times[n] into table (fields of Slices, surface, slice).

    counts[n] gets their number, or a cause, which takes no room in the table. Stop at a surface
    that does not fit, and return how many were done.
    """
    count, m, s = 0, 0, room[0]
    for n in range(len(which)):
        if n == 0 or which[n] != which[n - 1]:
            count = cut(section, field, rows[which[n]], slices, s)
            for i in range(count):
                s.x[i], s.z[i] = (s.x[i] - s.centre_x) * s.direction, s.z[i] - s.centre_z
        counts[n] = count
        if count > table.shape[2]:
            return n
        if count < 0:
            continue
        wet(section, field, times[n], count, s)
        if section.is_curved:
            solve_curved(section, s, count, 0.0, True)
        geometry = (s.x, s.z, s.width, s.tan_alpha, s.height)
        forces = (s.weight, s.thrust, s.moment, s.pressure, s.cohesion, s.tan_phi, s.material)
        for k, values in enumerate(geometry + forces):
            _write(values, count, s.direction < 0, table[k, m])
        if len(table) > at.SLICE_FIELDS:
            for k, values in enumerate((s.passive_weight, s.passive_thrust, s.passive_moment)):
                _write(values, count, s.direction < 0, table[at.SLICE_FIELDS + k, m])
        m += 1
    return len(which)
