"""Compiles the numerical kernels, or loads them from numba's cache, by solving toy slopes."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rainslope.files import read_json
from rainslope.pipeline.settings_files import has_run
from rainslope.store.layout import job_file, settings_file

if TYPE_CHECKING:
    from stability import Slices

_GROUND = np.array([[0.0, 3.0], [4.0, 1.0]])
_BEDROCK = _GROUND - [0, 1]
_JOBS = job_file("compile_kernels", "").parent


def awaited_by(settings: Path) -> list[str]:
    """The kernels that a job with these settings waits for, and which are therefore compiled."""
    inputs = read_json(settings)["settings"]["inputs"].values()
    return [Path(path).stem for paths in inputs for path in paths if Path(path).parent == _JOBS]


def is_compiled(which: str, out: Path) -> bool:
    return has_run(out / settings_file("compile_kernels", which))


@cache
def load_kernels(which: str) -> None:
    if which == "seepage":
        _run_seepage()
    elif which == "columns":
        _run_columns()
    else:
        _run_stability(every_method=which == "stability")


def _run_seepage() -> None:
    import seepage

    mesh = seepage.Mesh(
        points=np.vstack([_BEDROCK, _GROUND]),
        triangles=np.array([[0, 1, 2], [1, 3, 2]]),
        regions=np.zeros(2, dtype=int),
        boundaries={"ground": np.array([[2, 3]])},
    )
    rain = seepage.Rain.constant(1e-6, 60.0)
    problem = seepage.Problem(mesh=mesh, soils=[seepage.TEXTURES["loam"]], rain=rain)
    state = seepage.solve(problem, -1.0, np.array([0.0, 60.0]))[-1]
    mesh.interpolator(mesh.centroids)(state.pressure_head[None].astype(np.float32))
    _ = state.darcy_flux, state.water_content


def _run_columns() -> None:
    import seepage
    from seepage.columns import ColumnOptions, Cover, FlowGrid, Hillslope, Supply

    flow, every = FlowGrid(_GROUND, _GROUND, 1.0), np.ones((2, 2), bool)
    flow.gathered(flow.reaching(every, ~every))
    ones, zeros, wanted = np.ones(4), np.zeros(4, np.int32), every.ravel()
    cover = Cover([[(seepage.TEXTURES["loam"], 1.0)]], zeros, ones, ones)
    hillslope = Hillslope(cover, flow.routes(every, ~every, ~every)[1], ColumnOptions(), (0.1, 1))
    state = hillslope.branch(hillslope.steady(1e-8), wanted)
    supply = Supply(np.array([0.0, 60.0]), np.zeros((1, 1)), np.zeros((1, 1)), zeros)
    list(hillslope.advance(state, supply, wanted))
    hillslope.balance(state)


def _run_stability(every_method: bool) -> None:
    import stability

    z = np.column_stack([_GROUND[:, 1], _BEDROCK[:, 1]])
    head = np.zeros((3, 2, 2))
    water = stability.PressureField(
        times=np.arange(3.0),
        x=_GROUND[:, 0],
        z=z,
        pressure_head=head,
        effective_saturation=head + 1,
    )
    soil = stability.Material(unit_weight=20, cohesion=5, friction_angle=30)
    slope = stability.Slope(ground=_GROUND, bedrock=_BEDROCK, materials=(soil,), water=water)
    stability.analyse(slope)
    if every_method:
        for method in stability.METHODS:
            stability.analyse(slope, method)
        stability.analyse(slope, _stand_in_for_a_plugin)


def _stand_in_for_a_plugin(slices: "Slices") -> np.ndarray:
    return np.ones(len(slices.weight))
