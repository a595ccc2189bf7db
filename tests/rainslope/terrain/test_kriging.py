import json

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.stats import truncnorm

from rainslope.terrain.kriging import DepthModel
from rainslope.terrain.variogram import Variogram

RANDOM = np.random.default_rng(1)
X, Y = RANDOM.uniform(0, 300, (2, 40))
DEPTH = 4 + 2 * np.sin(X / 60) * np.cos(Y / 80)
TARGETS = RANDOM.uniform(-50, 350, (2, 25))
GIVEN = Variogram("exponential", sill=2, range=150)


@pytest.mark.parametrize(
    ("family", "rescale"), [("exponential", 3), ("spherical", 1), ("gaussian", 3**0.5)]
)
def test_matches_gstools_and_honours_the_data(family, rescale):
    import gstools

    theirs = getattr(gstools, family.title())(
        dim=2, var=1.8, len_scale=150, nugget=0.2, rescale=rescale
    )
    mean, variance = gstools.krige.Ordinary(theirs, (X, Y), DEPTH, exact=True)(TARGETS)
    model = DepthModel.fit(X, Y, DEPTH, variogram=Variogram(family, 2, 150, 0.2))
    np.testing.assert_allclose(model.predict(*TARGETS), [mean, variance**0.5], atol=1e-6)
    np.testing.assert_array_equal(model.predict(X, Y), [DEPTH, 0 * DEPTH])


@pytest.mark.parametrize("neighbours", [8, 40])
def test_matches_the_equations_in_semivariances(neighbours):
    model = DepthModel.fit(X, Y, DEPTH, variogram=GIVEN, neighbours=neighbours)
    holes = np.column_stack([X, Y])
    for target in TARGETS.T:
        near = np.argsort(np.hypot(*(holes - target).T))[:neighbours]
        gamma = 2 * (1 - np.exp(-cdist(holes[near], [*holes[near], target]) / 50))
        matrix = np.pad(gamma[:, :-1], (0, 1), constant_values=1)
        matrix[-1, -1] = 0
        right = np.append(gamma[:, -1], 1)
        weights = np.linalg.solve(matrix, right)
        expected = weights[:-1] @ DEPTH[near], np.sqrt(weights @ right)
        np.testing.assert_allclose(model.predict(*target), expected, atol=1e-6)


def test_leave_one_out_equals_fitting_without_the_hole():
    left_out = DepthModel.fit(X, Y, DEPTH, variogram=GIVEN).diagnostics()["leave_one_out"]
    without = DepthModel.fit(X[1:], Y[1:], DEPTH[1:], variogram=GIVEN).predict(X[0], Y[0])
    np.testing.assert_allclose([left_out["predicted"][0], left_out["std"][0]], without, atol=1e-6)


@pytest.mark.parametrize("bound", [0.1, 4, 9])
def test_a_hole_above_rock_truncates_the_estimate_there(bound):
    mean, std = DepthModel.fit(X, Y, DEPTH, variogram=GIVEN).predict(330, 150)
    expected = truncnorm((bound - mean) / std, np.inf, mean, std)
    model = DepthModel.fit([*X, 330], [*Y, 150], [*DEPTH, bound], np.arange(41) == 40, GIVEN)
    np.testing.assert_allclose(
        model.predict(330, 150), [expected.mean(), expected.std()], atol=0.02
    )


@pytest.mark.parametrize("neighbours", [None, 10])
def test_many_bounds_put_the_rock_below_them(neighbours):
    stopped = DEPTH > 4.5
    model = DepthModel.fit(X, Y, np.minimum(DEPTH, 4.5), stopped, neighbours=neighbours)
    assert (model.predict(X[stopped], Y[stopped])[0] > 4.5).all()
    assert not any("poorly" in warning for warning in model.warnings)


def test_bounds_alone_are_refused():
    with pytest.raises(ValueError, match="no hole reaches bedrock"):
        DepthModel.fit(X, Y, DEPTH, np.full(40, True))


@pytest.mark.parametrize(
    ("x", "y", "depth", "warning"),
    [
        ([0], [0], [3], "too few"),
        ([0, 0], [0, 0], [2, 4], "coincide"),
        (X, Y, 3 + 0 * X, "same depth"),
    ],
)
def test_scant_data_give_their_mean_and_a_warning(x, y, depth, warning):
    model = DepthModel.fit(x, y, depth)
    np.testing.assert_allclose(model.predict(*TARGETS)[0], 3)
    assert warning in " ".join(model.warnings)
    json.dumps(model.diagnostics(), allow_nan=False)


def test_a_fitted_model_predicts_survives_json_and_warns_far_away():
    model = DepthModel.fit(X, Y, DEPTH)
    assert model.diagnostics()["scores"]["r2"] > 0.7
    loaded = DepthModel.from_dict(json.loads(json.dumps(model.to_dict())))
    np.testing.assert_array_equal(loaded.predict(*TARGETS), model.predict(*TARGETS))
    assert not model.warnings_at(X, Y)
    assert "from any borehole" in model.warnings_at([5000], [0])[0]


def test_depth_is_never_negative():
    model = DepthModel.fit(
        [0, 10, 20], [0, 0, 0], [0, 0, 5], variogram=Variogram("gaussian", 4, 60)
    )
    assert model.predict(5, 0)[0] == 0


@pytest.mark.parametrize("nugget", [0, 0.5])
def test_realizations_honour_holes_and_match_the_kriging(nugget):
    model = DepthModel.fit(X, Y, DEPTH / 2, variogram=Variogram("exponential", 2, 150, nugget))
    x, y = X[0] + np.arange(30) * 5.0, np.full(30, Y[0])
    draws = np.array([model.simulate(x, y, seed) for seed in range(2000)])
    mean, std = model.predict(x, y)
    assert (draws[:, 0] == DEPTH[0] / 2).all() and draws.min() >= 0
    np.testing.assert_allclose(draws.mean(axis=0), mean, atol=4 * std.max() / 2000**0.5)
    np.testing.assert_allclose(draws.std(axis=0)[1:], std[1:], rtol=0.12)
    assert np.corrcoef(draws[:, 20], draws[:, 21])[0, 1] > 0.4
    np.testing.assert_array_equal(model.simulate(x, y, 7), draws[7])


def test_the_empirical_variogram_sums_the_nearest_pairs():
    empirical = DepthModel.fit(X, Y, DEPTH).diagnostics()["empirical"]
    nearest = np.argsort(pdist(np.column_stack([X, Y])))
    halves = pdist(DEPTH[:, None], "sqeuclidean")[nearest] / 2
    bins = np.split(halves, np.cumsum(empirical["pairs"]))[:-1]
    np.testing.assert_allclose(empirical["gamma"], [pairs.mean() for pairs in bins])
