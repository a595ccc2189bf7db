import numpy as np
import shapely

from rainslope.terrain.fall_lines import FallLineSettings, tiles, trace_tile
from tests.rainslope.terrain.terrains import CORNER, dtm_of


def traced(dtm, area=None, **settings):
    chosen = FallLineSettings(spacing=40, **settings)
    return [
        line - CORNER
        for tile in tiles(dtm, chosen, area)
        for line in trace_tile(dtm, tile, chosen, area).values()
    ]


def test_lines_follow_a_gradient_between_the_grid_directions(tmp_path):
    lines = traced(dtm_of(tmp_path, lambda x, y: 900 - 0.5 * x - 0.2 * y))
    legs = np.vstack([np.diff(line, axis=0) for line in lines])
    np.testing.assert_allclose(legs[:, 1] / legs[:, 0], 0.4, atol=1e-3)


def test_lines_run_from_divide_to_valley(tmp_path):
    lines = traced(dtm_of(tmp_path, lambda x, y: 500 + 20 * np.cos(np.pi * x / 200)))
    assert len(lines) >= 20
    np.testing.assert_allclose(
        [abs(line[[0, -1], 0] - 200) for line in lines], [[200, 0]] * len(lines), atol=10
    )


def test_gentle_ground_nodata_and_ground_outside_the_area_get_no_line(tmp_path):
    dtm = dtm_of(tmp_path, lambda x, y: np.where(x > 300, np.nan, 900 - 0.3 * x))
    points = np.vstack(traced(dtm, shapely.box(*CORNER, *(CORNER + np.array([400, 100])))))
    assert (points.max(axis=0) <= [300, 100]).all()
    assert not traced(dtm, min_slope=20)
