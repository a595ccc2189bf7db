"""Drains, pavements and run-on. `pytest -s` prints the comparison with Hooghoudt's equation."""

from dataclasses import replace

import numpy as np
import pytest

from rainslope.store.meshes import mesh_arrays
from rainslope.terrain.meshing import mesh_section
from seepage import (
    TEXTURES,
    Drain,
    Evaporation,
    Mesh,
    Options,
    Pavement,
    Problem,
    Rain,
    VanGenuchten,
    solve,
    steady_state,
)

HOUR, KS = 3600.0, 1e-5
SAND = VanGenuchten(0.4, 0.05, 14.5, 2.68, KS)
SLOPE = np.array([[0, 10], [10, 9.5], [30, 2], [40, 1.5]])


def meshed(ground, bedrock, drains=(), stations=()):
    lines = [drain.line for drain in drains]
    return Mesh(**mesh_arrays(mesh_section(ground, bedrock, drains=lines, stations=stations)))


def hooghoudt(recharge, spacing, below, radius=0.05):
    """The height midway, with the equivalent depth from Kirkham's (1958) series."""
    depth, n = 0.0, np.arange(1, 400)
    if below:
        terms = np.cos(2 * np.pi * n * radius / spacing) - np.cos(n * np.pi)
        terms *= (1 / np.tanh(2 * np.pi * n * below / spacing) - 1) / n
        depth = np.pi * spacing / 8 / (np.log(spacing / np.pi / radius) + terms.sum())
    return np.sqrt(depth**2 + recharge * spacing**2 / (4 * KS)) - depth


@pytest.mark.parametrize(
    ("kind", "spacing", "below", "recharge"),
    [
        ("spaced", 20, 3, 1e-7),
        ("spaced", 40, 1, 5e-8),
        ("spaced", 20, 0, 1e-7),
        ("trench", 20, 0, 1e-7),
        ("trench", 40, 0, 1e-7),
        ("pipe", 40, 3, 5e-8),
        ("pipe", 30, 1, 1e-7),
    ],
)
def test_steady_flow_to_parallel_drains_is_hooghoudts(kind, spacing, below, recharge):
    """Spaced drains lie along the section. The others cross it, and it ends midway to the next."""
    middle, top = spacing / 2, below + 3
    drain = {
        "spaced": Drain([[0, below], [spacing, below]], spacing),
        "trench": Drain([[middle, top], [middle, 0]]),
        # A strip acts as a pipe whose radius is a quarter of its width.
        "pipe": Drain([[middle - 0.1, below], [middle + 0.1, below]]),
    }[kind]
    mesh = meshed([[0, top], [spacing, top]], [[0, 0], [spacing, 0]], [drain])
    problem = Problem(mesh, [SAND], Rain.constant(recharge, HOUR), drains=[drain])
    heads, z = steady_state(problem, recharge), np.linspace(0, top, 3001)
    table = z[(mesh.interpolator(np.column_stack([0 * z, z]))(heads) >= 0).sum() - 1] - below
    expected = hooghoudt(recharge, spacing, below)
    print(kind, spacing, below, f"{expected:.3f} {table:.3f} {table / expected - 1:+.1%}")
    assert table == pytest.approx(expected, rel=0.05)
    discharge = solve(problem, heads, [0, HOUR])[-1].drain_discharge
    assert discharge == pytest.approx([recharge * spacing], rel=1e-3)


@pytest.mark.parametrize("spacing", [None, 4])
def test_a_drain_in_dry_soil_takes_nothing_and_gives_nothing(spacing):
    drain = Drain([[25, 3.8], [12, 7.6]], spacing)
    mesh = meshed(SLOPE, SLOPE - [0, 4], [drain])
    problem = Problem(mesh, [TEXTURES["sandy_loam"]], Rain.constant(5e-6, 12 * HOUR))
    bare, drained = (
        solve(one, -2.0, [0, 12 * HOUR])[-1] for one in (problem, replace(problem, drains=[drain]))
    )
    assert mesh.interpolator([[23.0, 4.4]])(drained.pressure_head) > -0.2  # the rain has passed it
    assert drained.balance.drainage == 0 and not drained.drain_discharge.any()
    assert drained.pressure_head == pytest.approx(bare.pressure_head, abs=1e-5)


def test_a_flooded_drain_lowers_the_water_only_to_its_outlet():
    drain = Drain([[5, 3], [5, 0.5]], outlet_level=2)
    mesh = meshed([[0, 3], [10, 3]], [[0, 0], [10, 0]], [drain])
    heads = steady_state(Problem(mesh, [SAND], drains=[drain]), 1e-10)
    base = mesh.boundary_edges("base")
    assert heads[base] == pytest.approx(2, abs=0.02)


def test_water_balances_with_drains_pavements_and_run_on():
    drains = [Drain([[28, 2.7], [16, 5.5]], 5), Drain([[12, 8.75], [12, 6.5]])]
    pavements = [Pavement(2, 8), Pavement(31, 35, leakage=0.1, run_on=False)]
    mesh = meshed(SLOPE, SLOPE - [0, 2], drains, [2, 8, 31, 35])
    weather = {"rain": Rain.constant(8e-6, 12 * HOUR), "evaporation": Evaporation(5e-8)}
    works = {"drains": drains, "pavements": pavements, "run_on": True}
    problem = Problem(mesh, [TEXTURES["sandy_loam"]], **weather, **works)
    states = solve(problem, steady_state(problem, 5e-8), HOUR * np.arange(0, 49, 6))
    assert max(state.balance.error for state in states) < 1e-6
    assert states[-1].balance.drainage > 0.1 * states[-1].balance.rain
    assert all(state.drain_discharge.min() >= 0 for state in states)
    # From the water contents, apart from the solver's own account
    gain = ((states[-1].water_content - states[0].water_content) * mesh.areas).sum()
    assert gain == pytest.approx(states[-1].balance.storage_change, rel=1e-6)


@pytest.mark.parametrize("flip", [1, -1])
def test_runoff_from_a_pavement_soaks_in_below_it_unless_it_is_led_away(flip):
    ground = (SLOPE * [flip, 1])[::flip]
    start, end = sorted((2 * flip, 12 * flip))
    mesh = meshed(ground, ground - [0, 3], stations=[start, end])
    x, rate = mesh.midpoints[mesh.boundary_edges("ground"), 0] * flip, 1e-5

    def last(**changes):
        problem = Problem(mesh, [TEXTURES["sand"]], Rain.constant(rate, HOUR), **changes)
        return solve(problem, -1.0, [0, HOUR])[-1]

    runs_on = last(pavements=[Pavement(start, end)])
    assert runs_on.balance.runoff == pytest.approx(0, abs=1e-9)
    assert not runs_on.ground_inflow[(x > 2) & (x < 12)].any()
    assert runs_on.ground_inflow[(x > 12) & (x < 16)].sum() > 10 * rate
    for changes in (
        {"pavements": [Pavement(start, end, run_on=False)]},
        {"pavements": [Pavement(start, end)], "ditches": [12 * flip]},
    ):
        assert last(**changes).balance.runoff == pytest.approx(10 * rate * HOUR)


def test_runoff_from_an_outcrop_soaks_in_below_it_only_with_run_on():
    bedrock = [[0, 10], [10, 9.5], [11, 6], [40, -2]]
    problem = Problem(meshed(SLOPE, bedrock), [TEXTURES["sand"]], Rain.constant(1e-5, 2 * HOUR))
    lost, kept = (solve(replace(problem, run_on=on), -1.0, [0, 2 * HOUR])[-1] for on in (0, 1))
    assert lost.balance.runoff == pytest.approx(10 * 1e-5 * 2 * HOUR, rel=0.05)
    assert kept.balance.storage_change == pytest.approx(kept.balance.rain, rel=1e-6)


def test_water_is_trapped_under_a_cover_unless_that_is_drained():
    mesh = meshed(SLOPE, SLOPE - [0, 1], stations=[25, 40])
    under = [edge for edge in mesh.boundary_edges("ground") if mesh.midpoints[edge, 0] > 25]
    sealed, drained = (
        steady_state(Problem(mesh, [SAND], pavements=[Pavement(25, 40, drained=on)]), 2e-8)[under]
        for on in (False, True)
    )
    # At rest under the cover, the head is that of the spring at its upper edge.
    assert sealed.max() == pytest.approx(np.interp(25, *SLOPE.T) - 1.5, abs=0.3)
    assert drained.max() <= 0


def test_the_papers_formulation_refuses_drains():
    drain = Drain([[12, 8], [12, 7]])
    problem = Problem(meshed(SLOPE, SLOPE - [0, 2]), [SAND], drains=[drain])
    with pytest.raises(ValueError, match="need the lumped formulation"):
        solve(problem, -1.0, [0, HOUR], Options(formulation="consistent"))
