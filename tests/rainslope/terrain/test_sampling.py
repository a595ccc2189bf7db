import numpy as np
import pytest

from rainslope.errors import SectionError
from rainslope.terrain.sampling import given_profile, profile_along
from tests.rainslope.terrain.terrains import CORNER, dtm_of, plane


def along(dtm, line, depth=lambda x, y: 2.0):
    return profile_along(CORNER + line, dtm, depth)


def test_a_bent_line_mirrors_when_reversed(tmp_path):
    dtm, line = dtm_of(tmp_path, plane), [[10, 100], [130, 150], [301, 150]]
    down, up = along(dtm, line), along(dtm, line[::-1])
    assert down.length == pytest.approx(301) and not down.warnings
    np.testing.assert_allclose(
        down.ground[:, 1], plane(*(down.on_map(down.ground[:, 0]) - CORNER).T)
    )
    np.testing.assert_allclose(down.bedrock[:, 1], up.ground[::-1, 1] - 2)


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ([[120, 9], [180, 9]], "bridged"),
        ([[300, 9], [450, 9]], "ends"),
        ([[9, 9], [59, 200]], "fall line"),
    ],
)
def test_what_is_mended_or_doubtful_is_reported(tmp_path, line, warning):
    profile = along(dtm_of(tmp_path, lambda x, y: np.where(x == 151, np.nan, plane(x, y))), line)
    assert warning in " ".join(profile.warnings)
    np.testing.assert_allclose(
        profile.ground[:, 1], plane(*(profile.on_map(profile.ground[:, 0]) - CORNER).T)
    )


@pytest.mark.parametrize(
    ("line", "cause"), [([[9, 9], [300, 9]], "Fill the gap"), ([[900, 9], [990, 9]], "off the DTM")]
)
def test_a_line_without_ground_fails(tmp_path, line, cause):
    with pytest.raises(SectionError, match=cause):
        along(dtm_of(tmp_path, lambda x, y: np.where(abs(x - 150) < 20, np.nan, plane(x, y))), line)


def test_outcrops_get_a_skin(tmp_path):
    profile = along(dtm_of(tmp_path, plane), [[9, 9], [99, 9]], lambda x, y: 0 * x)
    np.testing.assert_allclose((profile.ground - profile.bedrock)[:, 1], 0.05)
    assert "crops out" in profile.warnings[0]


def test_a_given_profile_may_fall_in_x_and_have_a_vertical_face():
    ground = given_profile([[20, 0], [10, 0], [10, 5], [0, 5]], 8.0).ground
    assert (np.diff(ground[:, 0]) > 0).all()
    np.testing.assert_allclose(ground, [[0, 5], [10, 5], [10, 0], [20, 0]], atol=0.003)


def test_given_bedrock_is_clipped_to_the_ground_and_must_span_it():
    profile = given_profile([[0, 10], [10, 0]], [[-5, 4], [15, 4]])
    np.testing.assert_allclose(profile.bedrock, [[0, 4], [6, 4], [10, 0]])
    assert "above the ground" in profile.warnings[0]
    with pytest.raises(SectionError, match="Extend the bedrock"):
        given_profile([[0, 10], [10, 0]], [[1, -4], [10, -4]])
