"""Seepage results as NetCDF, written one time after another so that memory does not grow."""

import math
from collections.abc import Callable, Generator, Iterator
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
    "drainage",
)
_CHUNK_VALUES = 250_000  # of the largest variable: so many times are written and read at once
_COMPRESSED: dict[str, Any] = {"compression": "zlib", "complevel": 1, "shuffle": True}
# Digits far below the solver's accuracy would make up most of a compressed file.
_HEAD_STEP, _CONTENT_STEP, _PLACE_STEP = 2.0**-9, 2.0**-15, 2.0**-12  # m, m3/m3, m
_FLOW_BITS = 11


@dataclass(frozen=True)
class Series:
    name: str
    dimension: str | None
    kind: str
    attributes: dict[str, str]
    value: Callable[["State"], Any]
    rounded: Callable[[NDArray[Any]], NDArray[Any]] = np.asarray


def _in_steps(step: float) -> Callable[[NDArray[Any]], NDArray[Any]]:
    return lambda values: np.rint(values * (1 / step)) * step + 0.0  # no -0


def _leading_bits(values: NDArray[np.float32]) -> NDArray[np.float32]:
    dropped = 1 << (24 - _FLOW_BITS)
    return ((values.view(np.int32) + dropped // 2) & -dropped).view(np.float32)


def _balance(term: str) -> Series:
    about = {"units": "m2", "long_name": f"cumulative {term.replace('_', ' ')} per metre of width"}
    return Series(term, None, "f8", about, lambda state: getattr(state.balance, term))


def _on_faces(name: str, units: str, long_name: str, *how: Callable[[Any], Any]) -> Series:
    about = {"units": units, "long_name": long_name, "mesh": "mesh", "location": "face"}
    return Series(name, "face", "f4", about, *how)


_HEADS = _in_steps(_HEAD_STEP)
_PRESSURE = [
    Series("time", None, "f8", {"units": "s"}, lambda state: state.time),
    Series("pressure_head", "edge", "f4", {"units": "m"}, lambda s: s.pressure_head, _HEADS),
    Series(
        "ground_inflow",
        "ground",
        "f4",
        {"units": "m2 s-1"},
        lambda s: s.ground_inflow,
        _leading_bits,
    ),
    Series("seepage_face", "ground", "i1", {"units": "1"}, lambda state: state.seepage_face),
    *(_balance(term) for term in BALANCE),
]
_FIELDS = [
    _on_faces("pressure_head", "m", "pressure head", lambda s: s.cell_pressure_head, _HEADS),
    _on_faces(
        "water_content", "1", "water content", lambda s: s.water_content, _in_steps(_CONTENT_STEP)
    ),
    _on_faces(
        "flux_x", "m s-1", "Darcy flux, x-component", lambda s: s.darcy_flux[:, 0], _leading_bits
    ),
    _on_faces(
        "flux_y", "m s-1", "Darcy flux, y-component", lambda s: s.darcy_flux[:, 1], _leading_bits
    ),
]


@contextmanager
def pressure_writer(path: Path, mesh: "Mesh", keeps_end: bool = False) -> Iterator[Writer]:
    """What the later stages need: pressure on the edges, flow through the ground, the balance."""
    with _dataset(path) as dataset:
        ground = np.sort(mesh.points[mesh.edges[mesh.boundary_edges("ground")], 0], axis=1)
        for name, size in (("edge", len(mesh.edges)), ("ground", len(ground))):
            dataset.createDimension(name, size)
        for axis, values in zip("xz", _in_steps(_PLACE_STEP)(mesh.midpoints.T), strict=True):
            _constant(dataset, f"edge_{axis}", ("edge",), values, units="m")
        _constant(dataset, "ground_x", ("ground", "two"), ground, units="m")
        last = yield from _appending(dataset, _PRESSURE)
        if keeps_end:  # not rounded, or a slow rise would be lost anew at each start from it
            heads = last.pressure_head.astype("f4")
            _constant(dataset, "final_pressure_head", ("edge",), heads, units="m")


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
    variable = dataset.createVariable(name, values.dtype, shape, **_COMPRESSED if shape else {})
    variable.setncatts(attributes)
    variable[...] = values


def _appending(dataset: netCDF4.Dataset, series: list[Series]) -> "Generator[Writer, None, State]":
    """Returns the last state."""
    shapes = [(len(dataset.dimensions[one.dimension]),) if one.dimension else () for one in series]
    at_once = int(np.clip(_CHUNK_VALUES // max(map(math.prod, shapes)), 1, 64))
    buffers = []
    for one, shape in zip(series, shapes, strict=True):
        buffers.append(buffer := np.empty((at_once, *shape), one.kind))
        axes = ("time", one.dimension) if one.dimension else ("time",)
        storage = _COMPRESSED if shape else {}
        variable = dataset.createVariable(
            one.name, buffer.dtype, axes, chunksizes=buffer.shape if shape else (64,), **storage
        )
        variable.setncatts(one.attributes)
        variable.set_var_chunk_cache(size=2 * buffer.nbytes + 1024)
    dataset.set_auto_maskandscale(False)
    written = held = 0
    last: Any = None

    def flush() -> None:
        nonlocal written, held
        for one, buffer in zip(series, buffers, strict=True) if held else ():
            dataset[one.name][written : written + held] = one.rounded(buffer[:held])
        written, held = written + held, 0

    def write(state: "State") -> None:
        nonlocal held, last
        last = state
        for one, buffer in zip(series, buffers, strict=True):
            buffer[held] = one.value(state)
        held += 1
        if held == at_once:
            flush()

    yield write
    flush()
    return last


def read_series(path: Path, *names: str, at: Any = slice(None)) -> list[NDArray[Any]]:
    """Variables of a pressure.nc; those with a time axis are cut to `at`."""
    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        variables = [dataset[name] for name in names]
        return [v[at] if v.dimensions[0] == "time" else v[:] for v in variables]
