from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from rainslope.config.geometry import Mesh
from rainslope.model.history import WINDOW, first_failure, windows
from rainslope.model.mesh import mesh_of
from rainslope.model.peaks import with_peaks
from rainslope.model.section import Section, Stratum
from rainslope.model.storms import Hyetograph, Storm
from rainslope.terrain.profile import Profile

GROUND = np.array([[0.0, 50.0], [100.0, 0.0]])
PROFILE = Profile(GROUND, GROUND - [0, 2], plan=np.array([[0, 1000, 0], [100, 1100, 0.0]]))


def test_each_soil_fills_its_own_zone_and_depth():
    zones = [(0, ""), (30, "clay"), (70, "")]
    strata = {
        "": [Stratum("top", 0.5), Stratum("base", None)],
        "clay": [Stratum("crust", 1.5), Stratum("soft", None)],
    }
    section = Section(PROFILE, zones)
    mesh = mesh_of(section, strata, Mesh())
    cells = shapely.polygons(mesh.points[mesh.triangles])
    names = section.layers(strata).soils
    areas = dict(zip(names, np.bincount(mesh.regions, shapely.area(cells)), strict=True))
    expected = {"top": 60 * 0.5, "base": 60 * 1.5, "crust": 40 * 1.5, "soft": 40 * 0.5}
    assert areas == pytest.approx(expected, abs=1.5)
    x = shapely.get_x(shapely.centroid(cells))
    assert np.all(np.abs(x[np.isin(np.array(names)[mesh.regions], ["crust", "soft"])] - 50) < 22)


def test_a_section_takes_the_gauge_nearest_to_its_middle():
    places = [(990, 0), (1050, 55), (1110, 0)]
    gauges = [Hyetograph(name="", times=[0], rates=[], at=at) for at in places]
    assert Storm(gauges=gauges, rain_ends=0, ends=0).nearest_gauge(PROFILE) == 1


def test_the_end_of_the_rain_is_an_output_time():
    assert Storm(gauges=[], rain_ends=25.0, ends=42.0).output_times(20).tolist() == [
        0,
        20,
        25,
        40,
        42,
    ]
    assert Storm(gauges=[], rain_ends=0.0, ends=0.0).output_times(20).tolist() == [0]


def kept_steps(heads):
    states = [
        SimpleNamespace(time=n, is_output=n in (0, len(heads) - 1), pressure_head=np.array(head))
        for n, head in enumerate(heads)
    ]
    return [state.time for state in with_peaks(states, np.array([0.01, 1.0]), np.full(2, 2.0))]


def test_a_peak_of_pressure_between_outputs_is_kept():
    assert kept_steps([[0, -1], [0, -0.2], [0, 0.4], [0, 0.1], [0, -0.5]]) == [0, 2, 4]


def test_a_steady_rise_and_showers_on_the_skin_add_no_times():
    assert kept_steps([[-1, -1], [0, -0.5], [-1, 0], [-1, 0.4]]) == [0, 3]


@pytest.mark.parametrize("count", [1, 2, WINDOW, WINDOW + 1, 3 * WINDOW])
def test_windows_cover_every_time_and_every_interval(count):
    spans = [range(count)[window] for window in windows(count)]
    assert (spans[0][0], spans[-1][-1]) == (0, count - 1)
    assert [span[0] for span in spans[1:]] == [span[-1] for span in spans[:-1]]


def test_time_of_failure_is_interpolated_at_each_station():
    fs = np.array(
        [[1.5, 0.9, 2.0, np.inf, np.inf], [1.1, 0.8, 1.2, np.inf, 1.1], [0.7, 2, 2, 0.5, 2]]
    )
    assert first_failure(np.array([0, 10, 30.0]), fs) == pytest.approx([15, 0, np.inf, 10, np.inf])
