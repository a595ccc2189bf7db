"""Seepage results as NetCDF, written one time after another so that memory does not grow."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from rainslope.files import atomic
from rainslope.store.layout import FORMAT_VERSION

if TYPE_CHECKING:
    from seepage import Mesh, State

Writer = Callable[["State"], None]
BALANCE = (
    "rain",
    "infiltration",
    "exfiltration",
    "runoff",
    "evaporation",
    "boundary_inflow",
    "storage_change",
)
_BUFFER_BYTES = 16_000_000


@dataclass(frozen=True)
class Series:
    name: str
    dimension: str | None
    kind: str
    attributes: dict[str, str]
    value: Callable[["State"], Any]


def _balance(term: str) -> Series:
    about = {"units": "m2", "long_name": f"cumulative {term.replace('_', ' ')} per metre of width"}
    return Series(term, None, "f8", about, lambda state: getattr(state.balance, term))


def _on_faces(name: str, units: str, long_name: str, value: Callable[["State"], Any]) -> Series:
    about = {"units": units, "long_name": long_name, "mesh": "mesh", "location": "face"}
    return Series(name, "face", "f4", about, value)


_PRESSURE = [
    Series("time", None, "f8", {"units": "s"}, lambda state: state.time),
    Series("pressure_head", "edge", "f4", {"units": "m"}, lambda state: state.pressure_head),
    Series("ground_inflow", "ground", "f4", {"units": "m2 s-1"}, lambda state: state.ground_inflow),
    Series("seepage_face", "ground", "i1", {"units": "1"}, lambda state: state.seepage_face),
    *(_balance(term) for term in BALANCE),
]
_FIELDS = [
    _on_faces("pressure_head", "m", "pressure head", lambda state: state.cell_pressure_head),
    _on_faces("water_content", "1", "water content", lambda state: state.water_content),
    _on_faces("flux_x", "m s-1", "Darcy flux, x-component", lambda state: state.darcy_flux[:, 0]),
    _on_faces("flux_y", "m s-1", "Darcy flux, y-component", lambda state: state.darcy_flux[:, 1]),
]


@contextmanager
def pressure_writer(path: Path, mesh: "Mesh") -> Iterator[Writer]:
    """What the later stages need: pressure on the edges, flow through the ground, the balance."""
    with _dataset(path) as dataset:
        ground = np.sort(mesh.points[mesh.edges[mesh.boundary_edges("ground")], 0], axis=1)
        for name, size in (("edge", len(mesh.edges)), ("ground", len(ground))):
            dataset.createDimension(name, size)
        _constant(dataset, "edge_x", ("edge",), mesh.midpoints[:, 0], units="m")
        _constant(dataset, "edge_z", ("edge",), mesh.midpoints[:, 1], units="m")
        _constant(dataset, "ground_x", ("ground", "two"), ground, units="m")
        yield from _appending(dataset, _PRESSURE)


@contextmanager
def fields_writer(path: Path, mesh: "Mesh", start: str | None) -> Iterator[Writer]:
    """Cell values on a UGRID mesh whose x is distance and whose y is elevation."""
    with _dataset(path) as dataset:
        dataset.Conventions = "CF-1.8 UGRID-1.0"
        sizes = {"node": len(mesh.points), "face": len(mesh.triangles), "three": 3}
        for name, size in sizes.items():
            dataset.createDimension(name, size)
        topology = {
            "cf_role": "mesh_topology",
            "topology_dimension": np.int32(2),
            "node_coordinates": "node_x node_y",
            "face_node_connectivity": "face_nodes",
            "face_dimension": "face",
        }
        _constant(dataset, "mesh", (), np.array(0, "i4"), **topology)
        for axis, meaning, values in zip(
            "xy", ("distance", "elevation"), mesh.points.T, strict=True
        ):
            names = {"standard_name": f"projection_{axis}_coordinate", "long_name": meaning}
            _constant(dataset, f"node_{axis}", ("node",), values, units="m", **names)
        role = {"cf_role": "face_node_connectivity", "start_index": np.int32(0)}
        _constant(dataset, "face_nodes", ("face", "three"), mesh.triangles.astype("i4"), **role)
        _constant(
            dataset, "layer", ("face",), mesh.regions.astype("i4"), mesh="mesh", location="face"
        )
        clock = {
            "units": f"seconds since {start or '1970-01-01 00:00:00'}",
            "standard_name": "time",
        }
        time = Series("time", None, "f8", clock, lambda state: state.time)
        yield from _appending(dataset, [time, *_FIELDS])


@contextmanager
def _dataset(path: Path) -> Iterator[netCDF4.Dataset]:
    with atomic(path) as scratch, netCDF4.Dataset(scratch, "w") as dataset:
        dataset.format_version = FORMAT_VERSION
        dataset.createDimension("time", None)
        dataset.createDimension("two", 2)
        yield dataset


def _constant(
    dataset: netCDF4.Dataset, name: str, shape: tuple[str, ...], values: Any, **attributes: Any
) -> None:
    variable = dataset.createVariable(name, values.dtype, shape)
    variable.setncatts(attributes)
    variable[...] = values


def _appending(dataset: netCDF4.Dataset, series: list[Series]) -> Iterator[Writer]:
    for one in series:
        size = len(dataset.dimensions[one.dimension]) if one.dimension else 0
        shape = ("time", one.dimension) if one.dimension else ("time",)
        chunks = (1, size) if size else (64,) + (1,) * (len(shape) - 1)
        variable = dataset.createVariable(one.name, np.dtype(one.kind), shape, chunksizes=chunks)
        variable.setncatts(one.attributes)
        variable.set_var_chunk_cache(size=1_000_000)
    rows: list[list[Any]] = []

    def flush() -> None:
        first = len(dataset.dimensions["time"])
        for one, values in zip(series, zip(*rows, strict=True), strict=False):
            dataset[one.name][first : first + len(rows)] = np.array(values)
        rows.clear()

    def write(state: "State") -> None:
        rows.append([np.array(one.value(state), one.kind) for one in series])
        if len(rows) * sum(value.nbytes for value in rows[0]) > _BUFFER_BYTES:
            flush()

    yield write
    flush()


def read_series(path: Path, *names: str, at: Any = slice(None)) -> list[NDArray[Any]]:
    """Variables of a pressure.nc; those with a time axis are cut to `at`."""
    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        variables = [dataset[name] for name in names]
        return [v[at] if v.dimensions[0] == "time" else v[:] for v in variables]
