"""The slices of a critical surface as a table, from which FS can be computed again."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rainslope.store.records import Record
from rainslope.store.tables import write_table
from stability import SliceTable

_FORCES = ("weight_kn_m", "thrust_kn_m", "moment_knm_m")


def write_slices(path: Path, table: SliceTable, soils: Sequence[str]) -> Record:
    """Returns what else describes the surface: its `centre`, and its `support_forces` in kN/m."""
    start, end = table.corners[:-1], table.corners[1:]
    width = np.abs(end[:, 0] - start[:, 0])
    columns = {
        "slice": np.arange(len(width)) + 1,
        "x_from_m": start[:, 0],
        "z_from_m": start[:, 1],
        "x_to_m": end[:, 0],
        "z_to_m": end[:, 1],
        "width_m": width,
        "height_m": table.height,
        "alpha_deg": np.degrees(np.arctan2(start[:, 1] - end[:, 1], width)),
        "arm_m": table.centre[1] - (start[:, 1] + end[:, 1]) / 2,
        "soil": [soils[layer] for layer in table.material],
        "cohesion_kpa": table.cohesion,
        "friction_deg": np.degrees(np.arctan(table.tan_phi)),
        "pore_pressure_kpa": table.pore_pressure,
    }
    for kind, forces in (("", table.loads), ("active_", table.active), ("passive_", table.passive)):
        columns |= {kind + name: values for name, values in zip(_FORCES, forces.T, strict=True)}
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    write_table(path, list(columns), rows)
    return {"centre": table.centre.tolist(), "support_forces": table.support_forces.tolist()}
