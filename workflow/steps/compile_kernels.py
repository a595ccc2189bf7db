"""Fills numba's cache by solving a toy slope, so that parallel jobs do not each compile."""

from contextlib import suppress

from rainslope.files import write_json
from rainslope.pipeline.fingerprints import library_files
from rainslope.pipeline.kernels import load_kernels
from rainslope.pipeline.step import run_step
from rainslope.progress import say
from rainslope.stages.kernels import CompileKernels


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


if __name__ == "__main__":
    run_step(compile_kernels)
