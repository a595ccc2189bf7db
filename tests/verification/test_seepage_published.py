"""Published solutions of Richards' equation. See docs/verification-seepage.md."""

import numpy as np
import pytest

import seepage
from seepage import FixedHead, Flux, Gardner, Options, Problem, Rain, VanGenuchten, WaterLevel
from tests.seepage.cases import column, grid_mesh

HOUR = 3600.0


@pytest.fixture
def note(request):
    """Prints a measured figure, which `pytest -s` shows."""
    return lambda what, value: print(f"\n{request.node.name}: {what} {np.round(value, 4)}")


def head_at(mesh, state, points):
    return mesh.interpolator(points)(state.pressure_head)


def test_celia_1990(note):
    mesh, soil = column(1.0, 2000), VanGenuchten(0.368, 0.102, 3.35, 2, 9.22e-5)
    ends = {"ground": FixedHead(pressure_head=-0.75), "base": FixedHead(pressure_head=-10.0)}
    state = seepage.solve(
        Problem(mesh, [soil], boundaries=ends), -10.0, [0, 86400], Options(step_tolerance=2e-4)
    )[-1]
    gain = state.balance.storage_change / np.ptp(mesh.points[:, 0])
    note("gain", gain / 0.041129 - 1)
    assert gain == pytest.approx(0.041129, rel=0.01)
    heads = head_at(mesh, state, [[0, 0.9], [0, 0.8], [0, 0.7], [0, 0.6], [0, 0.5]])
    assert heads == pytest.approx([-0.7687, -0.8028, -0.8673, -1.0046, -1.4292], rel=0.01)


@pytest.mark.parametrize(
    ("soil", "length", "end", "gain", "front"),
    [
        (VanGenuchten(0.301, 0.093, 5.47, 4.264, 5.83333e-5), 10, 15552, 1.03565, 5.0078),
        (VanGenuchten(0.43, 0.078, 3.6, 1.56, 2.89352e-6), 5, 194400, 0.665, 2.4745),
    ],
    ids=["sand", "loam"],
)
def test_miller_1998(soil, length, end, gain, front, note):
    mesh = column(length, 800)
    ends = {"ground": FixedHead(pressure_head=0.1), "base": FixedHead(pressure_head=0.0)}
    state = seepage.solve(Problem(mesh, [soil], boundaries=ends), lambda x, z: -z, [0, end])[-1]
    stored = state.balance.storage_change / np.ptp(mesh.points[:, 0])
    z = mesh.midpoints[:, 1]
    reached = length - z[(state.pressure_head > -0.5) & (z > 1)].min()
    note("gain, front", (stored / gain - 1, reached / front - 1))
    assert (stored, reached) == pytest.approx((gain, front), rel=0.01)


@pytest.mark.parametrize(
    ("soil", "series"),
    [
        (
            Gardner(0.4, 0.06, 10.0, 0.01 / HOUR),
            [
                [-0.17494, -0.22437, -0.22922, -0.07259],
                [-0.17489, -0.21523, -0.12802, -0.03066],
                [-0.16499, -0.1419, -0.06179, -0.01913],
                [-0.08849, -0.05429, -0.02489, -0.01286],
                [-0.01471, -0.01284, -0.0112, -0.01064],
            ],
        ),
        (
            Gardner(0.45, 0.2, 1.0, 0.01 / HOUR),
            [
                [-0.22102, -0.42409, -0.55417, -0.51712],
                [-0.14882, -0.25349, -0.29413, -0.27294],
                [-0.08207, -0.13814, -0.16312, -0.1602],
                [-0.03607, -0.0623, -0.07873, -0.08678],
                [-0.02254, -0.04043, -0.05452, -0.06557],
            ],
        ),
    ],
)
def test_srivastava_yeh_1991(soil, series, note):
    mesh, rain = column(1.0, 1000), Rain.constant(0.9 * soil.ks, 1e9)
    problem = Problem(mesh, [soil], rain, {"base": FixedHead(pressure_head=0.0)})
    initial = seepage.steady_state(problem, 0.1 * soil.ks)
    exact = np.log(0.1 + 0.9 * np.exp(-soil.alpha * mesh.midpoints[:, 1])) / soil.alpha
    assert initial == pytest.approx(exact, abs=1e-3)
    states = seepage.solve(
        problem, initial, HOUR * np.array([0, 1, 5, 10, 20, 50]), Options(time_step=60.0)
    )
    heads = np.array([head_at(mesh, s, [[0, z] for z in (0.25, 0.5, 0.75, 1)]) for s in states[1:]])
    note("head", np.abs(heads / series - 1).max())
    assert heads == pytest.approx(np.array(series), rel=0.01)


SIDE, ALPHA = 15.24, 0.328


def tracy(across, down):
    """The left half of the square, which is symmetric."""
    dry = np.exp(-ALPHA * SIDE)
    mesh = grid_mesh(np.linspace(0, SIDE / 2, across + 1), np.linspace(0, SIDE, down + 1))
    top = FixedHead(lambda x, z: np.log(dry + (1 - dry) * np.sin(np.pi * x / SIDE)) / ALPHA)
    sides = dict.fromkeys(("base", "left"), FixedHead(-SIDE)) | {"ground": top}
    return Problem(mesh, [Gardner(0.45, 0.15, ALPHA, 1.1 / 86400)], boundaries=sides)


def tracy_steady_head(x, z):
    dry, beta = np.exp(-ALPHA * SIDE), np.hypot(ALPHA / 2, np.pi / SIDE)
    shape = (
        np.sin(np.pi * x / SIDE)
        * np.exp(ALPHA * (SIDE - z) / 2)
        * np.sinh(beta * z)
        / np.sinh(beta * SIDE)
    )
    return np.log(dry + (1 - dry) * shape) / ALPHA


def test_tracy_2006(note):
    problem = tracy(24, 64)
    points = [[7.62, 3.81], [7.62, 7.62], [7.62, 11.43], [3.81, 11.43], [7.62, 14.0]]
    exact = {
        6: [-15.236742, -13.90174, -5.212104, -6.222005, -1.121798],
        12: [-14.148632, -8.341479, -2.893745, -3.928439, -0.700527],
        24: [-8.505997, -4.504606, -1.745008, -2.786571, -0.484904],
        24_000: [-3.85047, -2.340242, -1.15174, -2.195961, -0.374069],
    }
    states = seepage.solve(problem, -SIDE, HOUR * np.array([0, *exact]))[1:]
    ratios = np.array([head_at(problem.mesh, state, points) for state in states]) / [
        *exact.values()
    ]
    note("head", np.abs(ratios - 1).max(axis=1))
    assert ratios == pytest.approx(1, abs=0.01)


def test_space_converges_at_second_order(note):
    errors = []
    for cells in (8, 16, 32):
        problem = tracy(cells, 2 * cells)
        exact = tracy_steady_head(*problem.mesh.midpoints.T)
        errors.append(np.mean(np.abs(seepage.steady_state(problem, 0.0) - exact)))
    note("rates", rates := np.log2(np.divide(errors[:-1], errors[1:])).tolist())
    assert rates == pytest.approx([2, 2], abs=0.1)


def test_fixed_steps_converge_at_first_order(note):
    """Terzaghi's consolidation: the first mode of a saturated column decays exponentially."""
    mesh, soil = column(1.0, 200), Gardner(0.4, 0.1, 1.0, 1e-6, specific_storage=1e-2)
    problem = Problem(mesh, [soil], boundaries={"ground": FixedHead(total_head=2.0)})
    z, end, errors = mesh.midpoints[:, 1], 4000.0, []
    mode = np.cos(np.pi * z / 2)
    for steps in (10, 20, 40):
        state = seepage.solve(
            problem, 2 - z + mode, [0, end], Options(time_step=end / steps, tolerance=1e-7)
        )[-1]
        exact = 2 - z + mode * np.exp(-1e-4 * (np.pi / 2) ** 2 * end)
        errors.append(np.abs(state.pressure_head - exact).max())
    note("rates", rates := np.log2(np.divide(errors[:-1], errors[1:])).tolist())
    assert rates == pytest.approx([1, 1], abs=0.05)


class VauclinSand(seepage.Soil):
    theta_s, theta_r, ks = 0.3, 0.0, 0.35 / HOUR

    def effective_saturation(self, psi):
        return 1 / (1 + np.maximum(-np.asarray(psi), 0) ** 2.9 / 0.0633957)

    def relative_conductivity(self, psi):
        return 1 / (1 + np.maximum(-np.asarray(psi), 0) ** 5 / 0.000299)


def test_vauclin_1979(note):
    # Hours, x and the water table, as digitised by the Model-Intercomparison-Datasets project
    measured = [
        (2, 0.284, 0.781), (2, 1.004, 0.717), (3, 0.024, 1.021), (3, 0.7, 0.928), (3, 1.6, 0.753),
        (4, 0.024, 1.122), (4, 0.703, 1.032), (4, 1.305, 0.899), (4, 1.606, 0.825), (8, 0.02, 1.21),
        (8, 0.113, 1.194), (8, 0.363, 1.197), (8, 0.703, 1.142),
        (8, 1.301, 1.023), (8, 1.606, 0.951),
    ]  # fmt: skip
    whole = grid_mesh(np.linspace(0, 3, 61), np.linspace(0, 2, 81))
    parts = {"strip": whole.boundaries["ground"][:10], "right": whole.boundaries["right"]}
    mesh = seepage.Mesh(whole.points, whole.triangles, whole.regions, parts)
    problem = Problem(
        mesh, [VauclinSand()], boundaries={"strip": Flux(4.1111e-5), "right": WaterLevel(0.65)}
    )
    states = seepage.solve(problem, lambda x, z: 0.65 - z, np.arange(9) * HOUR)
    z, misfits = np.linspace(0, 1.4, 141), []
    for hour, x, level in measured:
        heads = head_at(mesh, states[hour], np.column_stack([np.full_like(z, x), z]))
        dry = np.argmax(heads < 0)
        misfits.append(np.interp(0, heads[[dry, dry - 1]], z[[dry, dry - 1]]) - level)
    note("rms", rms := np.sqrt(np.mean(np.square(misfits))))
    assert rms < 0.03


def test_a_rectangular_dam_nears_polubarinova_kochinas_as_the_fringe_shrinks(note):
    cells, excess = 40, []
    mesh = grid_mesh(np.linspace(0, 10, cells + 1), np.linspace(0, 10, cells + 1))
    for alpha in (1.0, 5.0, 50.0):
        soil = VanGenuchten(0.4, 0.05, alpha, 3.0, 1e-5)
        problem = Problem(
            mesh, [soil], boundaries={"left": WaterLevel(10.0), "right": WaterLevel(2.0)}
        )
        steady = seepage.steady_state(problem, 0.0)
        state = seepage.solve(problem, steady, [0, 1])[-1]
        discharge = state.darcy_flux[:, 0] @ mesh.areas / 10 / soil.ks
        excess.append(discharge / 4.8 - 1)  # Charny's formula
    face = mesh.boundary_edges("right")
    exit_height = mesh.midpoints[face[steady[face] >= 0], 1].max()  # where the unknown sits
    note("excess, exit", [*excess, exit_height])
    assert excess == sorted(excess, reverse=True)
    assert abs(excess[-1]) < 0.02
    assert exit_height == pytest.approx(3.939593, abs=10 / cells)
