"""Cuts a batch's ground and bedrock profiles."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from rainslope.config.base import Points
from rainslope.config.geometry import AutoSections
from rainslope.config.inputs import VectorFile
from rainslope.datasets import dataset_files
from rainslope.model.site import SiteSettings
from rainslope.stages.base import Stage
from rainslope.stages.kernels import COLUMN_KERNELS
from rainslope.stages.scope import Scope
from rainslope.store import layout

WORST_LINES = layout.job_file("trace_worst", "")


class CutSections(Stage):
    """`lines` are given, or a `share` of a file's, of those traced here, or of those in the result
    of another job. A profile's bedrock may be a depth."""

    rule = "cut_sections"

    site: SiteSettings | None
    lines: dict[str, Points] | VectorFile | AutoSections | Path
    converging: bool  # whether the width follows the flow
    share: tuple[int, int] | None
    profiles: dict[str, tuple[Points, Points | float]]

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        study, given = scope.study, scope.study.sections
        depth = study.bedrock and study.bedrock.depth
        for batch in scope.batches:
            traced = (given.worst if batch.worst else given.auto) if batch.traced else None
            converging = bool(traced and traced.width == "convergence")
            lines: Any = WORST_LINES if batch.worst else traced or given.lines or {}
            if not batch.share:
                inline = lines if isinstance(lines, dict) else {}
                lines = {name: inline[name] for name in batch.named if name in inline}
            file = lines.area if isinstance(lines, AutoSections) else lines
            drawing = dataset_files([file.file] if isinstance(file, VectorFile) else [])
            inputs = scope.site_inputs | {
                "lines": [WORST_LINES] if batch.worst else drawing,
                "kernels": [COLUMN_KERNELS] * converging,
            }
            profiles = {
                name: given.profiles[name] for name in batch.named if name in given.profiles
            }
            yield cls(
                job=batch.name,
                inputs=inputs if lines else {},
                site=scope.site if lines else None,
                lines=lines,
                converging=converging,
                share=batch.share,
                profiles={name: (p.ground, p.bedrock or depth) for name, p in profiles.items()},
            )
