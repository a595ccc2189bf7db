"""A section's mesh as mesh.npz."""

from pathlib import Path
from typing import Any

import numpy as np

from rainslope.store.archives import write_arrays

_BOUNDARY = "boundary_"


def mesh_arrays(mesh: Any) -> dict[str, Any]:
    """The arguments of `seepage.Mesh`, from the mesher's result."""
    return {key: getattr(mesh, key) for key in ("points", "triangles", "regions", "boundaries")}


def write_mesh(path: Path, mesh: Any) -> None:
    arrays = mesh_arrays(mesh)
    boundaries = {_BOUNDARY + name: pairs for name, pairs in arrays.pop("boundaries").items()}
    write_arrays(path, arrays | boundaries)


def read_mesh(path: Path) -> dict[str, Any]:
    with np.load(path) as stored:
        arrays: dict[str, Any] = dict(stored)
    names = [key for key in arrays if key.startswith(_BOUNDARY)]
    boundaries = {key.removeprefix(_BOUNDARY): arrays.pop(key) for key in names}
    return arrays | {"boundaries": boundaries}
