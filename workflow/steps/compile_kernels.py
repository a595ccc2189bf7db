"""Fills numba's cache by solving a toy slope, so that parallel jobs do not each compile."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from rainslope.files import write_json
from rainslope.pipeline.fingerprints import library_files
from rainslope.pipeline.step import run_step
from rainslope.progress import say
from rainslope.stages.kernels import CompileKernels

if TYPE_CHECKING:
    from stability import Slices

_GROUND = np.array([[0.0, 3.0], [4.0, 1.0]])
_BEDROCK = _GROUND - [0, 1]


def compile_kernels(stage: CompileKernels) -> None:
    # The stamp lies with numba's cache, so that one goes when the other does.
    stamp = (
        library_files(stage.library)[0].with_name("__pycache__")
        / f"{stage.job}-{stage.code}.compiled"
    )
    if not stamp.exists():
        say(f"  {stage.job}: preparing kernels, which takes up to a minute after an install")
        load_kernels(stage.job)
        with suppress(OSError):
            stamp.touch()
    write_json(stage.outputs[0], {})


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
    head = np.zeros((2, 2, 2))
    water = stability.PressureField(
        times=np.array([0.0, 1.0]),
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


if __name__ == "__main__":
    run_step(compile_kernels)
