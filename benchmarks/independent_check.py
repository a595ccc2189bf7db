"""The pipeline's FS on random layered sections under rain, beside an independent one.

    python -m benchmarks.independent_check [--sections 30] [--first-seed 0]

Both checks start from the heads that the solver stored on its edges, and share no interpolation,
slicing or search with the pipeline. Every third section is a long plane, checked by the closed
form of the infinite slope; the others by the brute force. The exit status is 1 if the pipeline is
ever more than 2% above.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

import seepage
from benchmarks.brute_force import LEVELS, BruteForce
from benchmarks.in_process import run_study
from benchmarks.random_studies import Study, layered_study, long_plane_study
from rainslope.results.stored import SectionResult
from rainslope.store.meshes import read_mesh
from rainslope.store.series import read_series
from stability import Material, Slope

MIN_DEPTH = 0.3


class Solved:
    """A study's stored heads (time, edge), and the edges of each layer, its contacts included."""

    def __init__(self, study: Study, result: SectionResult) -> None:
        self.soils, profile = study["soils"], study["sections"]["profiles"]["slope"]
        self.ground, self.bedrock = np.array(profile["ground"]), np.array(profile["bedrock"])
        self.bottoms = [
            np.array(bottom) if isinstance(bottom, list) else self.ground - [0, bottom]
            for bottom in (soil["bottom"] for soil in self.soils[:-1])
        ]
        mesh = seepage.Mesh(**read_mesh(result.files.mesh))
        self.x, self.z = mesh.midpoints.T
        self.edges = [np.unique(mesh.cell_edges[mesh.regions == n]) for n in range(len(self.soils))]
        self.heads = read_series(result.files.scenario("storm").pressure, "pressure_head")[0]

    def lines(self, x: np.ndarray) -> np.ndarray:
        outlines = (self.ground, *self.bottoms, self.bedrock)
        lines = np.array([np.interp(x, *outline.T) for outline in outlines])
        return np.minimum.accumulate(np.maximum(lines, lines[-1]), axis=0)

    def pressure(self, layer: int, head: np.ndarray) -> np.ndarray:
        """kPa. Suction counts in proportion to van Genuchten's effective saturation."""
        law = seepage.TEXTURES[self.soils[layer]["texture"]]
        saturation = (1 + (law.alpha * np.maximum(-head, 0)) ** law.n) ** (1 / law.n - 1)
        return 9.81 * head * saturation

    def closed_form(self) -> float:
        """The lowest FS of a plane through any edge. The top and the foot are left out."""
        (first, top), (last, foot) = self.ground
        beta, lines, lowest = np.arctan((top - foot) / (last - first)), self.lines(self.x), np.inf
        thickness = -np.diff(np.maximum(lines, self.z), axis=0)
        stress = np.array([soil["unit_weight"] for soil in self.soils]) @ thickness
        counted = (lines[0] - self.z >= MIN_DEPTH) & (abs(self.x / last - 0.5) < 0.3)
        for layer, soil in enumerate(self.soils):
            edges = self.edges[layer][counted[self.edges[layer]]]
            normal = stress[edges] * np.cos(beta) ** 2 - self.pressure(layer, self.heads[:, edges])
            friction = normal.clip(min=0) * np.tan(np.radians(soil["friction_angle"]))
            fs = (soil["cohesion"] + friction) / (stress[edges] * np.sin(beta) * np.cos(beta))
            lowest = min(lowest, fs.min(initial=np.inf))
        return lowest

    def brute_force(self, times: list[int], surfaces: int, seed: int) -> float:
        x = np.linspace(*self.ground[[0, -1], 0], 300)
        grid = np.stack(np.meshgrid(x, np.linspace(0, 1, LEVELS), indexing="ij"), axis=2)
        tables = []
        for layer, edges in enumerate(self.edges):
            top, bottom = self.lines(self.x[edges])[layer : layer + 2]
            # In (x, share of the layer), stretched so that neighbours are found along the rows.
            down = ((top - self.z[edges]) / np.maximum(top - bottom, 1e-9)).clip(0, 1).round(6)
            stretch = [1, 10 * np.mean(top - bottom)]
            known = np.column_stack([self.x[edges], down]) * stretch, self.heads[times][:, edges].T
            head = LinearNDInterpolator(*known)(grid * stretch)
            head = np.where(np.isnan(head), NearestNDInterpolator(*known)(grid * stretch), head)
            tables.append(self.pressure(layer, head))
        keys = ("unit_weight", "cohesion", "friction_angle")
        materials = [Material(*(soil[key] for key in keys)) for soil in self.soils]
        slope = Slope(self.ground, self.bedrock, materials, self.bottoms)
        brute = BruteForce(slope, MIN_DEPTH, (x, np.concatenate(tables, axis=1)))
        return float(brute.minimum(surfaces, seed).min())


def compare(seed: int, out: Path, surfaces: int = 200_000) -> tuple[float, float]:
    """The pipeline's lowest FS, and the check's."""
    is_long = seed % 3 == 0
    study = long_plane_study(seed) if is_long else layered_study(seed, extras=False)
    study["stability"]["method"] = ["bishop", "infinite_slope"] if is_long else "bishop"
    (result,) = run_study(study, out)
    solved, highest = Solved(study, result), max(row["fs_min"] for row in result.rows())
    if is_long:
        return highest, solved.closed_form()
    worst = result.assessment("storm", "bishop").worst
    spread = np.linspace(0, len(solved.heads) - 1, 6).round().astype(int)
    return highest, solved.brute_force(sorted({worst, *spread}), surfaces, seed)


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the pipeline's FS independently.")
    parser.add_argument("--sections", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    print("seed  check        pipeline  independent  excess")
    excesses = []
    for seed in range(given.first_seed, given.first_seed + given.sections):
        with tempfile.TemporaryDirectory() as folder:
            ours, theirs = compare(seed, Path(folder))
        excesses.append(ours / theirs - 1)
        check = "brute force" if seed % 3 else "closed form"
        print(f"{seed:4}  {check}  {ours:8.4f}  {theirs:11.4f}  {excesses[-1]:+.2%}", flush=True)
    print(f"from {min(excesses):+.2%} to {max(excesses):+.2%}")
    return int(max(excesses) > 0.02)


if __name__ == "__main__":
    raise SystemExit(main())
