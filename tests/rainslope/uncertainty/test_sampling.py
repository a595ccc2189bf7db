import numpy as np
import pytest
from scipy import stats

from rainslope.errors import InputError
from rainslope.uncertainty.statistics import probability_interval, rank_inputs
from tests.rainslope.studies import LOAM, check, small_study, write_study

SOIL = LOAM | {
    "ks": {"distribution": "lognormal", "mean": "25 cm/d", "sd": "10 cm/d"},
    "cohesion": {"distribution": "normal", "mean": 8, "sd": 1},
    "friction_angle": {"distribution": "triangular", "min": 26, "mode": 28, "max": 36},
    "unit_weight": {"distribution": "uniform", "min": 17, "max": 20},
}


def checked(tmp_path, soil, **probability):
    return check(write_study(tmp_path, small_study(soils=[soil], probability=probability)))


def correlated(first, second, rho):
    return {"between": [f"soil.{first}", f"soil.{second}"], "rho": rho}


def test_samples_have_the_stated_moments_and_correlations(tmp_path):
    pairs = [correlated("cohesion", "friction_angle", -0.5), correlated("cohesion", "ks", 0.4)]
    study = checked(tmp_path, SOIL, realizations=400, strength_samples=20, correlations=pairs)
    design = study.design
    blocks = np.array([design.sample(number) for number in range(400)])
    ks, weight, cohesion, friction = blocks.reshape(-1, 4).T
    assert np.ptp(blocks[..., 0], axis=1).max() == 0  # one seepage solution serves a realization
    assert (ks.mean(), ks.std()) == pytest.approx((0.25 / 86400, 0.1 / 86400), rel=0.03)
    assert (weight.mean(), weight.std()) == pytest.approx((18.5, 3 / 12**0.5), rel=0.01)
    assert (cohesion.mean(), cohesion.std()) == pytest.approx((8, 1), rel=0.02)
    assert friction.mean() == pytest.approx(30, rel=0.002)
    for other, rho in ((friction, -0.5), (ks, 0.4), (weight, 0)):
        spearman = 6 / np.pi * np.arcsin(rho / 2)  # of a Gaussian copula
        assert stats.spearmanr(cohesion, other).statistic == pytest.approx(spearman, abs=0.03)
    assert np.array_equal(study.design.sample(7), blocks[7])


def test_impossible_tails_are_truncated_and_said_to_be(tmp_path):
    wide = {"distribution": "normal", "mean": 2, "sd": 2}
    study = checked(tmp_path, LOAM | {"cohesion": wide}, strength_samples=2000)
    assert any("15.9%" in line and "truncated" in line for line in study.findings.warnings)
    assert study.design.realizations == 1
    cohesion = study.design.sample(0)
    assert cohesion.min() >= 0
    assert cohesion.mean() == pytest.approx(stats.truncnorm(-1, np.inf, 2, 2).mean(), rel=0.002)


@pytest.mark.parametrize(
    ("soil", "pairs", "words"),
    [
        (LOAM | {"cohesion": {"distribution": "uniform", "min": -1, "max": 5}}, [], "refused"),
        (LOAM, [], "nothing is uncertain"),
        (SOIL, [correlated("cohesoin", "ks", 0.1)], "Did you mean 'soil.cohesion'"),
        (
            SOIL,
            [
                correlated("cohesion", "ks", 0.9),
                correlated("ks", "unit_weight", 0.9),
                correlated("cohesion", "unit_weight", -0.9),
            ],
            "cannot hold together",
        ),
    ],
)
def test_an_impossible_design_is_refused(tmp_path, soil, pairs, words):
    with pytest.raises(InputError, match=words):
        checked(tmp_path, soil, correlations=pairs)


@pytest.mark.parametrize("failures", [0, 7, 200])
def test_independent_samples_get_the_exact_binomial_interval(failures):
    exact = stats.binomtest(failures, 200).proportion_ci()
    assert probability_interval(np.array([failures / 200]), 200, False) == pytest.approx(exact)


def test_the_interval_covers_the_truth_when_samples_share_a_realization():
    generator, truth, covered = np.random.default_rng(0), stats.norm.cdf(-1.2), 0
    for _ in range(300):
        margin = 1.2 + 0.8 * generator.normal(size=(30, 1)) + 0.6 * generator.normal(size=(30, 100))
        low, high = probability_interval((margin < 0).mean(axis=1), 100, True)
        covered += low <= truth <= high
    assert 0.9 <= covered / 300 <= 0.99


def test_ranking_recovers_the_shares_of_a_linear_model():
    generator = np.random.default_rng(1)
    inputs, bedrock = generator.normal(size=(400, 30, 2)), generator.normal(size=(400, 1))
    fs = -(0.6**0.5) * inputs[..., 1] + 0.3**0.5 * bedrock + 0.1**0.5 * inputs[..., 0]
    ranking = rank_inputs(["weak", "strong"], inputs, fs, bedrock=True)
    assert [row["input"] for row in ranking] == ["strong", "bedrock", "weak"]
    assert [row["share"] for row in ranking] == pytest.approx([0.6, 0.3, 0.1], abs=0.05)
    assert ranking[0]["rank_correlation"] < 0
