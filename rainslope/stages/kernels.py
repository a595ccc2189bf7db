"""Compiles the numerical kernels once, before the jobs that would each compile them."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from rainslope.stages.base import BOTH, Stage
from rainslope.store.layout import job_file

if TYPE_CHECKING:  # these jobs mostly have nothing to do, so they must start quickly
    from rainslope.config.stability import Method
    from rainslope.stages.scope import Scope

SEEPAGE_KERNELS = job_file("compile_kernels", "seepage")
COLUMN_KERNELS = job_file("compile_kernels", "columns")


def stability_kernels(method: "Method") -> Path:
    """Bishop's method has kernels of its own, which are all that most studies need."""
    return job_file("compile_kernels", "bishop" if method.name == "bishop" else "stability")


class CompileKernels(Stage):
    rule, commands = "compile_kernels", BOTH

    job: Literal["seepage", "columns", "bishop", "stability"]

    @classmethod
    def jobs(cls, scope: "Scope") -> Iterator[Self]:
        study, auto = scope.study, scope.study.sections.auto
        if study.screening or (auto and auto.width == "convergence"):
            yield cls(job="columns")
        if not study.sections.any:
            return
        yield cls(job="seepage")
        yield (bishop := cls(job="bishop"))
        if {stability_kernels(method) for method in study.stability.method} - {*bishop.outputs}:
            yield cls(job="stability", inputs={"kernels": bishop.outputs})

    @property
    def library(self) -> str:
        return "seepage" if self.job in ("seepage", "columns") else "stability"
