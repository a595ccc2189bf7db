"""Says what a screening will do, tries its formula, and names the keys that it does not use."""

from typing import Any

import numpy as np

from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground
from rainslope.config.stability import Method
from rainslope.config.study import Study
from rainslope.screening.settings import SEEPAGE_KEYS, STABILITY_KEYS

MAX_CELLS = 2_000_000_000
MAX_TILES = 20_000
_COARSE_CELL = 30.0  # m
_CHANGING_FS = ("surcharges", "line_loads", "standing_water", "run_on", "partial_factors")


def check_screening(study: Study, ground: Ground, findings: Findings) -> None:
    config = study.screening
    if config is None or ground.dtm is None:
        return
    from rainslope.screening.grid import MapGrid

    grid = MapGrid(ground.dtm)
    height, width = grid.whole.shape
    tiles = -(-height // config.tile_size) * -(-width // config.tile_size)
    if height * width > MAX_CELLS or tiles > MAX_TILES:
        problem = (
            f"the DTM has {height * width:,} cells in {tiles:,} tiles, and the limits are "
            f"{MAX_CELLS:,} and {MAX_TILES:,}"
        )
        raise findings.source.error(("screening",), problem, "Split it, or raise tile_size.")
    flow = "water moves along the bedrock" if config.lateral_flow else "no flow between cells"
    findings.note(
        "Screening",
        f"{width:,} x {height:,} cells of {grid.cell:.3g} m, in {tiles:,} tile(s)"
        + ("" if ground.dtm.is_aligned else ", resampled to squares in the working frame"),
        f"{flow}; runoff {'soaks in further down' if config.run_on else 'is led away'}",
        f"FS by {config.formula.title if config.formula else 'the infinite slope'}",
    )
    if grid.cell > _COARSE_CELL:
        findings.warn(
            f"Cells of {grid.cell:.0f} m flatten slopes, so the screening's FS is too high. "
            "Use a DTM of 10 m or finer."
        )
    if (
        study.seepage.initial.recharge
        and study.seepage.base == "no_flow"
        and not config.lateral_flow
    ):
        findings.warn(
            "Without screening.lateral_flow nothing drains the soil, so under a steady recharge "
            "every cell starts full. Give another seepage.initial, or a seepage.base that drains."
        )
    if config.formula:
        _try_formula(config.formula, findings)
    _name_unused_keys(study, findings)


def _try_formula(given: Method, findings: Findings) -> None:
    import stability
    from stability.planes import load_formula

    def filled(value: float, *shape: int) -> np.ndarray:
        return np.full(shape, value, np.float32)

    soil = {"cohesion": 5, "root_cohesion": 0, "friction_angle": 30, "phi_b": 15}
    by_plane = {"depth": 1, "vertical_stress": 19, **soil}
    arrays: dict[str, Any] = {key: filled(value, 2, 3, 1) for key, value in by_plane.items()}
    planes = stability.SlipPlanes(
        slope_angle=filled(30, 2, 1, 1),
        pore_pressure=filled(-2, 2, 3, 4),
        effective_saturation=filled(0.8, 2, 3, 4),
        **arrays,
    )
    try:
        load_formula(given.name, given.options)(planes)
    except stability.PluginError as error:
        raise findings.source.error(("screening", "formula"), str(error), "") from None


def _name_unused_keys(study: Study, findings: Findings) -> None:
    """Beside sections, only the keys that would change a cell's FS are worth a warning."""
    unused = [
        f"{part}.{key}"
        for part, used in (("seepage", SEEPAGE_KEYS), ("stability", (*STABILITY_KEYS, "water")))
        for key in sorted(getattr(study, part).model_fields_set - set(used))
    ]
    unused += ["mesh"] * ("mesh" in study.model_fields_set)
    if study.sections.any:
        unused = [key for key in unused if key.endswith(_CHANGING_FS)]
    unused += [key for key in ("works", "lenses", "designs") if getattr(study, key)]
    if unused:
        findings.warn(f"The screening does not use {', '.join(unused)}. Only sections do.")
    for key in ("thresholds", "probability"):
        wanted = study.screening is not None and key in study.screening.analyses
        if getattr(study, key) and not (wanted or study.sections.any):
            problem = "neither the screening nor any section would use it"
            raise findings.source.error((key,), problem, "Add it to screening.analyses.")
