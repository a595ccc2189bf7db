"""Lenses, fills and cuts, as layers and from a config to FS."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.in_process import run_study
from rainslope.config.geometry import Mesh
from rainslope.config.works import Lens
from rainslope.model.earthworks import with_earthworks
from rainslope.model.mesh import mesh_of
from rainslope.model.section import Section, Stratum
from rainslope.terrain.sampling import given_profile
from tests.rainslope.studies import LOAM, small_study

GROUND = np.array([[0, 14], [8, 13], [24, 5], [32, 4.0]])
STRATA = {"": [Stratum("upper", 2.0), Stratum("lower", None)]}


def star(rng):
    """A polygon that need not be convex, and may reach out of the soil."""
    angles, x = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 9))), rng.uniform(2, 30)
    rays = rng.uniform(0.3, 1, (len(angles), 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return (rays * [6, 2.5] + [x, np.interp(x, *GROUND.T) - rng.uniform(0, 6)]).round(1)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_each_cell_has_the_soil_of_the_last_polygon_over_it(seed):
    shapes = [shapely.Polygon(star(np.random.default_rng([seed, n]))) for n in range(2)]
    shapes = [shape for shape in shapes if shape.is_valid and shape.area > 0.1]
    lenses = [Lens(soil=f"{n}", polygon=s.exterior.coords[:-1]) for n, s in enumerate(shapes)]
    section = with_earthworks(Section(given_profile(GROUND, 6)), lenses, [])
    mesh, soils = mesh_of(section, STRATA, Mesh()), section.layers(STRATA).soils
    x, z = mesh.points[mesh.triangles].mean(axis=1).T
    depth = np.interp(x, *GROUND.T) - z
    expected, clear = np.where(depth < 2, "upper", "lower"), np.abs(depth - 2) > 0.1
    for n, shape in enumerate(shapes):
        expected[shapely.contains_xy(shape, x, z)] = f"{n}"
        clear &= shapely.distance(shape.exterior, shapely.points(x, z)) > 0.1
    assert (np.array(soils)[mesh.regions] == expected)[clear].all()


def lowest(study, out):
    row = next(run_study(study, out)[0].rows())
    return row["fs_min"], row["storage_change_m2"]


def hillside(**changes):
    storm = {"rain": {"intensity": "15 mm/h", "duration": "12 h"}}
    study = small_study(bedrock={"depth": 4}, scenarios={"storm": storm})
    study["soils"][0] |= {"texture": "sandy_loam", "ks": 2e-5}
    study["seepage"] = {"initial": {"water_table_depth": 5}, "output_every": "6 h"}
    return study | {"sections": {"profiles": {"slope": {"ground": GROUND.tolist()}}}} | changes


def test_a_tight_lens_perches_water_as_the_same_soil_does_as_a_layer(tmp_path):
    clay = LOAM | {"name": "clay", "texture": "clay", "ks": 1e-9, "cohesion": 15}
    (soil,) = hillside()["soils"]
    layers = [soil | {"bottom": 0.5}, clay | {"bottom": 1.5}, soil | {"name": "below"}]
    polygon = np.vstack([GROUND - [0, 0.5], GROUND[::-1] - [0, 1.5]])
    polygon[:, 0] = polygon[:, 0].clip(0.3, 31.7)
    lens = hillside(lenses=[{"soil": clay, "polygon": polygon.tolist()}])
    found, expected = lowest(lens, tmp_path), lowest(hillside(soils=layers), tmp_path)
    assert found == pytest.approx(expected, rel=0.03)
    assert found[0] < 0.9 * lowest(hillside(), tmp_path)[0]


def test_a_cut_and_a_fill_give_the_section_that_is_drawn_so(tmp_path):
    """The layers, the bedrock and the water table stay where they were."""
    (soil,) = hillside()["soils"]
    weak, rock = soil | {"name": "weak", "cohesion": 1}, (GROUND - [0, 4]).tolist()
    works = [
        {"kind": "cut", "line": [[4, 13.5], [7, 11], [12, 11]]},
        {"kind": "fill", "soil": "soil", "polygon": [[20, 7], [23, 7], [26, 4.75], [24, 4.5]]},
    ]
    built = hillside(soils=[soil | {"bottom": 1}, weak], works=works)
    ground = [[0, 14], [4, 13.5], [7, 11], [12, 11], [20, 7], [23, 7], [26, 4.75], [32, 4]]
    drawn = hillside(
        soils=[soil | {"bottom": (GROUND - [0, 1]).tolist()}, weak],
        sections={"profiles": {"slope": {"ground": ground, "bedrock": rock}}},
    )
    drawn["seepage"]["initial"] = {"water_table": (GROUND - [0, 5]).tolist()}
    assert lowest(built, tmp_path) == pytest.approx(lowest(drawn, tmp_path), rel=0.01)


def test_a_wall_with_a_vertical_face_holds_its_backfill_and_can_slide_on_its_base(tmp_path):
    concrete = LOAM | {"name": "concrete", "unit_weight": 24, "cohesion": 400, "ks": 1e-9}
    works = [
        {"kind": "wall", "soil": concrete, "polygon": [[10, 0], [12, 0], [12, 3], [10, 3]]},
        {"kind": "fill", "soil": "soil", "polygon": [[0, 0], [10, 0], [10, 3], [0, 3]]},
    ]
    level = {"profiles": {"wall": {"ground": [[0, 0], [20, 0]]}}}
    study = hillside(sections=level, works=works, scenarios={"dry": {}})
    study["soils"][0] |= {"cohesion": 0, "friction_angle": 30}
    # Coulomb's wedge behind it, and its base. Without wall friction, FS^2 = 3 W tan(phi) / Pa.
    plane = [[10 - 3 / float(np.tan(np.radians(52))), 3], [10, -0.02], [12.5, -0.02], [12.6, 0.01]]
    study["stability"] = {"method": "janbu", "water": "none", "shapes": []}
    study["stability"]["surfaces"] = [{"polyline": plane}]
    fs = lowest(study, tmp_path)[0]
    mobilized = np.arctan(np.tan(np.radians(30)) / fs)
    push = 19 * 3**2 / 2 / np.tan(np.radians(52)) * np.tan(np.radians(52) - mobilized)
    assert push == pytest.approx(24 * 6 * np.tan(mobilized), rel=0.06)
