import numpy as np
import pytest

from rainslope.terrain.roc import roc, slope_angle
from tests.rainslope.terrain.terrains import CORNER, dtm_of


def test_auc_is_the_share_of_pairs_ranked_rightly_with_ties_as_halves():
    random = np.random.default_rng(0)
    scores, slid = random.choice([-np.inf, 0, 1, 2, np.inf], 200), random.random(200) < 0.4
    slides, stable = scores[slid, None], scores[~slid]
    assert roc(scores, slid)[2] == pytest.approx(
        np.mean((slides > stable) + (slides == stable) / 2)
    )


def test_slope_angle_of_a_plane(tmp_path):
    dtm = dtm_of(tmp_path, lambda x, y: 900 - 0.6 * x + 0.8 * y)
    np.testing.assert_allclose(slope_angle(dtm, *(CORNER + np.array([[99.0, 50]])).T), 45)
