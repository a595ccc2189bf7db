"""Pressures from the seepage library, passed to the stability library."""

from dataclasses import dataclass

import numpy as np
import pytest

import seepage
from rainslope.terrain.meshing import MeshSettings, mesh_section
from stability import Circle, Material, PressureField, Search, Slope, analyse
from tests.stability.cases import fs_on


def meshed(ground, bedrock, settings):
    made = mesh_section(ground, bedrock, settings=settings)
    return seepage.Mesh(made.points, made.triangles, made.regions, made.boundaries)


def field_of(mesh, head, ground, bedrock, levels):
    x = np.union1d(np.linspace(*ground[[0, -1], 0], 200), ground[:, 0])
    z = np.linspace(np.interp(x, *ground.T), np.interp(x, *bedrock.T), levels, axis=1)
    points = np.column_stack([np.repeat(x, levels), z.ravel()])
    return PressureField([0], x, z, mesh.interpolator(points)(head).reshape(1, -1, levels))


def long_slope():
    """FS at mid-slope by Bishop and by the infinite slope, and the closed form."""
    ground = np.array([[0.0, 0.0], [300.0, 120.0]])
    bedrock = ground - [0, 1.5]
    mesh = meshed(ground, bedrock, MeshSettings(size=0.75))
    problem = seepage.Problem(mesh, [seepage.TEXTURES["sandy_loam"]])
    head = seepage.steady_state(problem, recharge=3e-6)
    field = field_of(mesh, head, ground, bedrock, 12)
    slope = Slope(ground, bedrock, [Material(20, 6, 33)], water=field, suction="none")
    middle = Search(entry=(200, 280), exit=(20, 100))
    bishop, infinite = analyse(slope, "bishop", middle), analyse(slope, "infinite_slope")
    beta = np.arctan(0.4)
    strength = 6 + (20 - 9.81) * 1.5 * np.cos(beta) ** 2 * np.tan(np.radians(33))
    exact = strength / (20 * 1.5 * np.sin(beta) * np.cos(beta))
    return [np.interp(150, r.stations, r.fs_along[0]) for r in (bishop, infinite)], exact


def test_long_saturated_slope_gives_the_infinite_slope_with_parallel_flow():
    found, exact = long_slope()
    assert found == pytest.approx([exact, exact], rel=0.02)


@dataclass(frozen=True)
class RationalSoil(seepage.Soil):
    """xslope's fit to the conductivity curve of the case. Storage plays no part at steady state."""

    theta_s: float = 0.4
    theta_r: float = 0.05
    ks: float = 4.19 / 86400

    def effective_saturation(self, psi):
        return self.relative_conductivity(psi) ** (1 / 3)

    def relative_conductivity(self, psi):
        return 1 / (1 + 7.479 * np.abs(np.minimum(psi, 0)) ** 2.908)


def ng_shi():
    ground = np.array([[0.13, 19.15], [40.74, 40.6], [50.95, 40.6], [57.06, 49.31], [97.89, 70.78]])
    bedrock = np.array([[0.13, -11.44], [97.89, 40.49]])
    mesh = meshed(ground, bedrock, MeshSettings(size=1.5, top_row=0.5))
    sides = {"left": seepage.WaterLevel(6), "right": seepage.WaterLevel(61)}
    head = seepage.steady_state(seepage.Problem(mesh, [RationalSoil()], boundaries=sides), 0.0)
    field = field_of(mesh, head, ground, bedrock, 60)
    return Slope(ground, bedrock, [Material(16, 10, 38, phi_b=15)], water=field, suction="phi_b")


NG_SHI_CIRCLE = Circle(47.49, 56.311, 16.087, x_range=(50.953, 63.12))
# Ng and Shi (1998), as run by xslope 1.0.5. Slide2's Bishop value is 1.621 and the authors' 1.636.
NG_SHI = {
    "ordinary": 1.5962,
    "bishop": 1.6125,
    "janbu": 1.6156,
    "janbu_corrected": 1.708,
    "morgenstern_price": 1.6122,
}


def test_ng_shi_cut_slope_with_suction():
    slope = ng_shi()
    found = {method: fs_on(slope, NG_SHI_CIRCLE, method) for method in NG_SHI}
    assert found == pytest.approx(NG_SHI, rel=0.01)


if __name__ == "__main__":
    print("long slope", *long_slope())
    cut = ng_shi()
    print({method: round(fs_on(cut, NG_SHI_CIRCLE, method), 4) for method in NG_SHI})
