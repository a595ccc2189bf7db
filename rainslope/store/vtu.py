"""Seepage fields for ParaView: a VTU file per time, and fields.pvd to open them together."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import meshio
import numpy as np

from rainslope.files import atomic, write_text
from rainslope.store.series import Writer
from seepage import Mesh, State


@contextmanager
def vtu_writer(folder: Path, mesh: Mesh) -> Iterator[Writer]:
    listed: list[str] = []
    points = np.pad(mesh.points, ((0, 0), (0, 1)))

    def write(state: State) -> None:
        name = f"fields_{len(listed):05d}.vtu"
        fields = {
            "pressure_head": state.cell_pressure_head,
            "water_content": state.water_content,
            "darcy_flux": np.pad(state.darcy_flux, ((0, 0), (0, 1))),
            "layer": mesh.regions,
        }
        cell_data = {key: [values] for key, values in fields.items()}
        with atomic(folder / name) as scratch:
            meshio.Mesh(points, [("triangle", mesh.triangles)], cell_data=cell_data).write(scratch)
        listed.append(f'<DataSet timestep="{float(state.time)!r}" file="{name}"/>\n')

    yield write
    collection = f"<Collection>\n{''.join(listed)}</Collection>\n"
    write_text(folder / "fields.pvd", f'<VTKFile type="Collection">\n{collection}</VTKFile>\n')
