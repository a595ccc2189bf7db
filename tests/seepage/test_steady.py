"""Steady states with little or no recharge."""

import numpy as np
import pytest

import seepage
from seepage import TEXTURES, Flux, FreeDrainage, Gardner, Mesh, Problem, WaterLevel
from tests.seepage.cases import HOUR, MM_PER_DAY, column, grid_mesh, hillside

TINY = 1e-6 * MM_PER_DAY
SOME_TEXTURES = ["sand", "loam", "clay"]


def dam(soil, **levels):
    """An embankment 10 m high and 60 m wide, whose two faces are named parts of the ground."""
    block = grid_mesh(np.linspace(0, 60, 31), 1 - np.linspace(1, 0, 13) ** 1.5)
    x, share = block.points.T
    points = np.column_stack([x, share * np.interp(x, [0, 26, 34, 60], [1, 10, 10, 1])])
    ground = block.boundaries["ground"]
    parts = {"ground": ground, "upstream": ground[:15], "downstream": ground[15:]}
    mesh = Mesh(points, block.triangles, block.regions, parts)
    return Problem(mesh, [soil], boundaries={k: WaterLevel(z) for k, z in levels.items()})


def total_head(problem, recharge):
    return seepage.steady_state(problem, recharge) + problem.mesh.midpoints[:, 1]


@pytest.mark.parametrize("name", TEXTURES)
@pytest.mark.parametrize("recharge", [0.0, TINY])
def test_between_equal_ponds_the_water_is_at_rest(name, recharge):
    problem = dam(TEXTURES[name], ground=8.0)
    heads = total_head(problem, recharge)
    assert heads[problem.mesh.midpoints[:, 1] < 8] == pytest.approx(8, abs=1e-3)
    assert heads.min() > 8 - 1e-3


@pytest.mark.parametrize("name", SOME_TEXTURES)
@pytest.mark.parametrize("recharge", [0.0, TINY])
def test_what_enters_a_dam_from_one_side_seeps_out_of_the_other(name, recharge):
    problem = dam(TEXTURES[name], upstream=8.0)
    state = seepage.solve(problem, seepage.steady_state(problem, recharge), [0, 24 * HOUR])[-1]
    assert state.seepage_face[-1]
    assert state.balance.exfiltration == pytest.approx(state.balance.boundary_inflow, rel=1e-3)
    # Dupuit, from the shore at x = 20 to the toe
    discharge = state.balance.exfiltration / (24 * HOUR) / TEXTURES[name].ks
    assert discharge == pytest.approx((8**2 - 1) / (2 * 40), rel=0.3)


@pytest.mark.parametrize("name", SOME_TEXTURES)
@pytest.mark.parametrize("outlet", ["ground", "left"])
def test_a_hillside_drains_to_its_lowest_outlet(name, outlet):
    mesh = hillside()
    face = {"left": WaterLevel(-100.0)} if outlet == "left" else {}
    problem = Problem(mesh, [TEXTURES[name]], boundaries=face)
    level = mesh.midpoints[mesh.boundary_edges(outlet), 1].min()
    assert total_head(problem, 0.0) == pytest.approx(level)
    heads = total_head(problem, TINY)
    assert heads.min() == pytest.approx(level, abs=1e-3)
    # Soil that is drier than this could not carry the recharge down.
    assert TEXTURES[name].conductivity(heads - mesh.midpoints[:, 1]).min() > 0.5 * TINY


def test_a_tiny_recharge_over_a_water_table_follows_gardners_formula():
    mesh, soil = column(20.0, 1000), Gardner(0.4, 0.05, 2.0, 1e-5)
    problem = Problem(mesh, [soil], boundaries={"base": WaterLevel(0.0)})
    share = TINY / soil.ks
    exact = np.log(share + (1 - share) * np.exp(-2 * mesh.midpoints[:, 1])) / 2
    assert seepage.steady_state(problem, TINY) == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize(
    ("boundaries", "recharge"),
    [
        ({"base": FreeDrainage()}, 0.0),
        ({"base": FreeDrainage(), "left": WaterLevel(-100.0)}, 0.0),
        ({"base": FreeDrainage(), "left": WaterLevel(-0.5)}, 0.0),
        ({"base": Flux(-2 * MM_PER_DAY)}, MM_PER_DAY),
    ],
    ids=["no supply", "a seepage face", "a distant pond", "a greater outflow"],
)
def test_a_soil_that_dries_for_ever_has_no_steady_state(boundaries, recharge):
    problem = Problem(hillside(), [TEXTURES["sand"]], boundaries=boundaries)
    with pytest.raises(seepage.ConvergenceError, match="dries out for ever"):
        seepage.steady_state(problem, recharge)


def test_a_pond_can_supply_free_drainage():
    ends = {"ground": WaterLevel(2.0), "base": FreeDrainage()}
    problem = Problem(column(1.0, 10), [TEXTURES["loam"]], boundaries=ends)
    assert seepage.steady_state(problem, 0.0) == pytest.approx(1.0, abs=1e-3)


def test_years_at_rest_beside_a_pond_take_few_steps():
    problem = dam(TEXTURES["sand"], ground=8.0)
    times = np.r_[0, HOUR * 1.25 ** np.arange(52)]
    state = seepage.solve(problem, seepage.steady_state(problem, 0.0), times)[-1]
    assert state.steps < 70
    assert state.balance.error < 1e-4
