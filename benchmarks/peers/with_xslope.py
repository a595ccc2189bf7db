"""xslope on ACADS 1(a)."""

import numpy as np
import shapely
from xslope.search import circular_search
from xslope.slice import generate_slices
from xslope.solve import bishop

from benchmarks import problems
from benchmarks.harness import Result, serve, timed


def as_circle(x: float, z: float, radius: float) -> dict:
    return {"Xo": x, "Yo": z, "R": radius, "Depth": z - radius}


def acads() -> dict:
    soil = shapely.Polygon(
        [*problems.ACADS_GROUND, (90, problems.ACADS_BASE), (0, problems.ACADS_BASE)]
    )
    strength = {"gamma": problems.WEIGHT, "c": problems.COHESION, "phi": problems.FRICTION}
    unused = (
        "piezo_line",
        "piezo_line2",
        "dloads",
        "dloads2",
        "reinforce_lines",
        "pile_lines",
        "non_circ",
    )
    return {name: [] for name in unused} | {
        "ground_surface": shapely.LineString(problems.ACADS_GROUND),
        "domain_polygon": soil,
        "polygons": [{"polygon": soil, "mat_id": 0}],
        "materials": [strength | {"name": "soil", "option": "mc", "u": "none", "d": 0, "psi": 0}],
        "circles": [as_circle(40, 45, 20)],
        "circular": True,
        "max_depth": problems.ACADS_BASE,
        "gamma_water": 9.81,
        "tcrack_depth": 0,
        "tcrack_water": 0,
        "k_seismic": 0,
    }


def circles() -> Result:
    model = acads()

    def fs(circle: list[float]) -> float:
        options = {"num_slices": problems.SLICES, "debug": False, "check_inputs": False}
        _, (slices, _) = generate_slices(model, as_circle(*circle), **options)
        return bishop(slices)[1]["FS"]

    seconds, values = timed(lambda: [fs(circle) for circle in problems.acads_circles(100).tolist()])
    return problems.circle_rate(seconds, np.array(values))


def critical() -> Result:
    seconds, found = timed(lambda: circular_search(acads(), "bishop", num_slices=problems.SLICES))
    return problems.critical(seconds, min(trial["FS"] for trial in found[0]))


if __name__ == "__main__":
    serve({"circles": circles, "critical": critical})
