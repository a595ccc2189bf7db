"""Triangles that follow a section's soil layers, in thin rows at the ground."""

import ctypes
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.terrain.mesh_columns import place_nodes
from rainslope.terrain.mesh_outline import (
    BASE,
    GROUND,
    INTERFACE,
    LEFT,
    RIGHT,
    THINNEST_LAYER,
    Indices,
    Outline,
    checked_line,
    simplify,
    stack_lines,
)
from rainslope.terrain.mesh_sizes import MeshSettings, Sizes
from rainslope.terrain.mesh_system import require_gmsh
from rainslope.terrain.mesh_triangles import CURE, Edge, Triangulation, widest_cosines

__all__ = ["MeshSettings", "SectionMesh", "mesh_section"]

BOUNDARY_KINDS = {"ground": GROUND, "base": BASE, "left": LEFT, "right": RIGHT}
DEFAULTS = MeshSettings()
_GMSH_LOCK = threading.Lock()  # gmsh crashes when two threads use it


@dataclass(frozen=True)
class SectionMesh:
    """Anticlockwise triangles; `regions` counts soils from the top.

    Each boundary is a chain of node pairs: ground and base by rising x, the sides downwards.
    """

    points: Array
    triangles: Indices
    regions: Indices
    boundaries: dict[str, Indices]
    warnings: tuple[str, ...] = ()

    def polyline(self, boundary: str) -> Array:
        """A boundary as it was meshed, which may be a simplification of the one given."""
        pairs = self.boundaries[boundary]
        return self.points[np.append(pairs[:, 0], pairs[-1, 1])]


def mesh_section(
    ground: ArrayLike,
    bedrock: ArrayLike,
    layer_bottoms: Sequence[ArrayLike] = (),
    settings: MeshSettings = DEFAULTS,
    drains: Sequence[ArrayLike] = (),
    stations: Sequence[float] = (),
) -> SectionMesh:
    """Mesh the soil between two polylines of (x, z), over the ground's extent.

    A layer is absent where its bottom is above the ground or an earlier bottom. Nodes are put
    along the lines of `drains`, and on the ground at the x of `stations`.
    """
    top, base = checked_line("ground", ground), checked_line("bedrock", bedrock)
    bottoms = [checked_line(f"bottom of soil {k}", b) for k, b in enumerate(layer_bottoms, 1)]
    origin = top[0].copy()  # map coordinates would swamp the thinnest rows in round-off
    x, z, warnings = stack_lines(top - origin, base - origin, [b - origin for b in bottoms])
    mean_cover = float(np.trapezoid(z[0] - z[-1], x) / x[-1])
    sizes = Sizes(settings, float(x[-1]), mean_cover, drained=bool(drains))
    outline = simplify(x, z, sizes.tolerance, sizes.along(z[0] - z[-1]), settings.refine)
    lost = ((z[:-1] - z[1:]).max(axis=1) > 1e-6) & (outline.layer_areas == 0)
    warnings += [
        f"soil {layer + 1} is under {THINNEST_LAYER * 1000:g} mm thick and is left out of the mesh"
        for layer in np.flatnonzero(lost)
    ]

    points, edges, kinds = place_nodes(
        outline, sizes, [np.array(line) - origin for line in drains], np.array(stations) - origin[0]
    )
    lines = dict(zip(map(tuple, edges.tolist()), kinds.tolist(), strict=True))
    points, triangles = _triangulate(points, lines)
    regions = outline.regions_at(points[triangles].mean(axis=1))
    _validate(points, triangles, regions, lines, outline)
    boundaries = {name: _chain(points, lines, kind) for name, kind in BOUNDARY_KINDS.items()}
    warnings += _angle_warnings(points + origin, triangles)
    points = points + origin
    points[boundaries["right"], 0] = top[-1, 0]
    return SectionMesh(points, triangles, regions, boundaries, tuple(warnings))


def _triangulate(points: Array, lines: dict[Edge, int]) -> tuple[Array, Indices]:
    """Triangles within the outline. `lines` is kept up to date as its edges are split."""
    # A frame keeps straight lines off the convex hull, where round-off makes flat triangles.
    low, high = points.min(axis=0), points.max(axis=0)
    frame = (low + high) / 2 + (high - low).max() * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    framed = np.vstack([points, frame])
    mesh = Triangulation(framed, _delaunay(framed), lines)
    mesh.force_lines()
    mesh.remove_frame(len(points))
    mesh.split_obtuse()
    return np.array(mesh.points), mesh.triangles()


def _delaunay(points: Array) -> Indices:
    """gmsh's Delaunay triangles, anticlockwise."""
    gmsh = require_gmsh()
    # The corners of a rectangle lie on one circle, so its diagonal needs a tie-break.
    jitter = np.random.default_rng(0).uniform(-1e-9, 1e-9, points.shape)
    with _GMSH_LOCK:
        # gmsh also shifts points by C's rand(), so a mesh would depend on those made before it.
        ctypes.CDLL(None).srand(1)
        started_here = not gmsh.isInitialized()
        if started_here:
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.option.setNumber("General.NumThreads", 1)
        try:
            nodes = gmsh.algorithm.triangulate((points + jitter).ravel())
        except Exception as error:  # gmsh raises nothing more specific
            raise SectionError(f"gmsh could not triangulate the section: {error}") from None
        finally:
            if started_here:
                gmsh.finalize()
    triangles = np.sort(np.asarray(nodes, dtype=np.intp).reshape(-1, 3), axis=1) - 1
    triangles = triangles[np.lexsort(triangles.T)]
    return np.where(_areas(points, triangles)[:, None] < 0, triangles[:, ::-1], triangles)


def _areas(points: Array, triangles: Indices) -> Array:
    u, v = (points[triangles[:, corner]] - points[triangles[:, 0]] for corner in (1, 2))
    return (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2


def _chain(points: Array, lines: dict[Edge, int], kind: int) -> Indices:
    pairs = np.array([pair for pair, its_kind in lines.items() if its_kind == kind])
    x, z = points[pairs[:, 0]].T
    return pairs[np.argsort(x if kind in (GROUND, BASE) else -z)]


def _validate(
    points: Array, triangles: Indices, regions: Indices, lines: dict[Edge, int], outline: Outline
) -> None:
    def keys(pairs: Indices) -> Indices:
        return pairs.min(axis=1) * len(points) + pairs.max(axis=1)

    areas, expected = _areas(points, triangles), outline.layer_areas
    sides = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2)
    edges, uses = np.unique(keys(sides), return_counts=True)
    rim = np.array([pair for pair, kind in lines.items() if kind != INTERFACE])
    by_soil = np.bincount(np.clip(regions, 0, len(expected) - 1), areas, len(expected))
    faults = {
        "has a cell of no area": areas.min() < 1e-13,
        "has a node that no cell uses": not np.bincount(sides[:, 0], minlength=len(points)).all(),
        "has cells that do not join": uses.max() > 2
        or not np.array_equal(edges[uses == 1], np.sort(keys(rim))),
        "does not fill the soil layers": not np.allclose(by_soil, expected, rtol=1e-6, atol=1e-7),
    }
    for fault, found in faults.items():
        if found:
            raise SectionError(f"the mesh {fault}: {CURE}")


def _angle_warnings(points: Array, triangles: Indices) -> list[str]:
    """Flat triangles left by the splitting matter only if they hold some of the soil."""
    areas = _areas(points, triangles)
    flat = widest_cosines(points, triangles) < np.cos(np.radians(150))
    if areas[flat].sum() < 1e-3 * areas.sum():
        return []
    x = points[triangles[np.argmax(areas * flat)], 0].mean()
    return [
        f"{flat.sum()} cells have an angle over 150 degrees, the largest near x = {x:.1f} m: "
        "compare the result with mesh.refine = 2"
    ]
