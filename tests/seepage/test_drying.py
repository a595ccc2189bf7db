"""Dry spells must cost few steps beyond the output times."""

import numpy as np
import pytest

import seepage
from rainslope.terrain.meshing import mesh_section
from seepage import TEXTURES, Evaporation, Gardner, Problem, Rain, VanGenuchten
from tests.seepage.cases import HOUR, MM_PER_DAY, MM_PER_HOUR, hillside

TEN_YEARS = np.r_[0, HOUR * 1.25 ** np.arange(52)]
COARSE_SOILS = {
    "sand": TEXTURES["sand"],
    "gravel": VanGenuchten(0.35, 0.01, 50.0, 5.0, 1e-2),
    "gardner": Gardner(0.4, 0.05, 10.0, 1e-4),
}


def last_state(problem, initial, times, most_steps):
    for state in seepage.simulate(problem, initial, times, every_step=True):
        assert state.steps <= most_steps
    assert state.balance.error < 1e-6
    return state


@pytest.mark.parametrize("name", COARSE_SOILS)
@pytest.mark.parametrize(("initial", "limit"), [(-50.0, 100.0), (-5.0, 10.0), (-50.0, 1e4)])
def test_evaporation_from_a_very_dry_soil_takes_few_steps(name, initial, limit):
    mesh, soil = hillside(), COARSE_SOILS[name]
    problem = Problem(mesh, [soil], evaporation=Evaporation(6 * MM_PER_DAY, limit))
    state = last_state(problem, initial, 6 * HOUR * np.arange(121), most_steps=140)
    assert state.iterations < 600
    assert state.pressure_head[mesh.boundary_edges("ground")] == pytest.approx(-limit, rel=1e-3)
    held = (soil.water_content(initial) - soil.theta_r) * mesh.areas.sum()
    assert 0 <= state.balance.evaporation <= held + 1e-11


@pytest.mark.parametrize("names", [["sand"], ["clay"], ["sand", "clay"]], ids=" over ".join)
@pytest.mark.parametrize("evaporation", [None, Evaporation(4 * MM_PER_DAY)], ids=["still", "dry"])
def test_ten_years_after_a_storm_take_few_steps(names, evaporation):
    mesh = hillside(region=lambda x, z: (z < -0.42) * (len(names) - 1))
    rain = Rain.constant(10 * MM_PER_HOUR, 12 * HOUR)
    problem = Problem(mesh, [TEXTURES[name] for name in names], rain, evaporation=evaporation)
    last_state(problem, -1.0, TEN_YEARS, most_steps=300)


def test_a_clay_that_drains_from_saturation_does_not_use_up_the_allowed_failures():
    ground = np.array([[0, 20], [6, 20], [30, 4], [40, 4]])
    made = mesh_section(ground, ground - [0, 1.5])
    mesh = seepage.Mesh(made.points, made.triangles, made.regions, made.boundaries)
    problem = Problem(mesh, [TEXTURES["clay"]], Rain.constant(10 * MM_PER_HOUR, 12 * HOUR))
    last_state(problem, -1.0, TEN_YEARS, most_steps=300)
