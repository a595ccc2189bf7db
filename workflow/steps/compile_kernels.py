"""Fills numba's cache by solving a toy slope, so that parallel jobs do not each compile."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from workflow.files import write_text
from workflow.jobs.step import Job, run_step, say
from workflow.store.records import Settings

if TYPE_CHECKING:
    from stability import Slices

_GROUND = np.array([[0.0, 3.0], [4.0, 1.0]])
_BEDROCK = _GROUND - [0, 1]


def compile_kernels(job: Job) -> None:
    library = job.settings["library"]
    # The stamp lies with numba's cache, so that one goes when the other does.
    stamp = Path(__file__).parents[2] / library / "__pycache__" / f"{job.settings['key']}.compiled"
    if not stamp.exists():
        say(f"  {library}: preparing kernels, which takes up to a minute after an install")
        {"seepage": _run_seepage, "stability": _run_stability}[library](job.settings)
        with suppress(OSError):
            stamp.touch()
    write_text(job.target, "")


def _run_seepage(settings: Settings) -> None:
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


def _run_stability(settings: Settings) -> None:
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
    for name in settings["methods"]:
        # A plugin may fail, which must cost only its own rows.
        method = name if name in stability.METHODS else _stand_in_for_a_plugin
        stability.analyse(slope, method, stability.Search(shapes=tuple(settings["shapes"])))


def _stand_in_for_a_plugin(slices: "Slices") -> np.ndarray:
    return np.ones(len(slices.weight))


if __name__ == "__main__":
    run_step(compile_kernels)
