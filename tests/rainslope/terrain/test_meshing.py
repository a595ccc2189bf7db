import importlib

import numpy as np
import pytest
import shapely

from rainslope.errors import InputError, SectionError
from rainslope.terrain.mesh_system import SYSTEM_PACKAGES, require_gmsh
from rainslope.terrain.mesh_triangles import widest_cosines
from rainslope.terrain.meshing import MeshSettings, mesh_section
from tests.rainslope.terrain.mesh_cases import drawn_section, rough_section


def areas(mesh):
    return shapely.area(shapely.polygons(mesh.points[mesh.triangles] - mesh.points[0]))


def plane(length, cover, degrees=30):
    ground = np.array([[0, 0], [length, length * np.tan(np.radians(degrees))]])
    return ground, ground - [0, cover]


@pytest.mark.parametrize("make", [rough_section, drawn_section])
@pytest.mark.parametrize("seed", range(20))
def test_hard_sections_keep_their_shape_and_avoid_wide_angles(make, seed):
    ground, bedrock, bottoms = make(seed)
    mesh = mesh_section(ground, bedrock, bottoms)
    top = mesh.polyline("ground")
    assert (top[[0, -1], 0] == ground[[0, -1], 0]).all()
    assert (np.diff(top[:, 0]) > 0).all()
    assert shapely.distance(shapely.points(ground), shapely.LineString(top)).max() < 0.1001
    x = np.linspace(*ground[[0, -1], 0], 20_001)
    cover = np.maximum(np.interp(x, *ground.T) - np.interp(x, *bedrock.T), 0)
    assert areas(mesh).sum() == pytest.approx(np.trapezoid(cover, x), rel=0.03)
    wide = widest_cosines(mesh.points, mesh.triangles) < np.cos(np.radians(121))
    assert areas(mesh)[wide].sum() < 0.01 * areas(mesh).sum()


def test_layers_that_pinch_out_or_cross_the_bedrock_get_their_exact_areas():
    ground, bedrock = [[0, 4], [40, 4]], [[0, 0], [40, 0]]
    bottoms = [[[0, 6], [40, 2]], [[0, 2], [40, -2]], [[0, 9], [40, 9]]]
    mesh = mesh_section(ground, bedrock, bottoms)
    assert np.bincount(mesh.regions, areas(mesh)) == pytest.approx([20, 120, 0, 20])


@pytest.mark.parametrize(("length", "cover", "most"), [(200, 1.5, 4000), (400, 15, 8000)])
def test_a_plane_is_cheap_and_nearly_right_angled(length, cover, most):
    mesh = mesh_section(*plane(length, cover))
    assert len(mesh.triangles) < most
    assert np.mean(widest_cosines(mesh.points, mesh.triangles) < -0.02) < 0.05


def test_refine_shrinks_rows_and_columns_together():
    coarse, fine = (mesh_section(*plane(60, 2, 0), settings=MeshSettings(refine=r)) for r in (1, 2))
    rows = [-np.diff(mesh.polyline("left")[:, 1]) for mesh in (coarse, fine)]
    assert rows[0].max() < 1.02 * 2 / 6
    assert rows[1][[0, -1]] == pytest.approx(rows[0][[0, -1]] / 2, rel=0.15)
    assert len(fine.triangles) == pytest.approx(4 * len(coarse.triangles), rel=0.1)


def test_bare_rock_is_reported_and_keeps_the_section_in_one_piece():
    mesh = mesh_section([[0, 5], [30, 5]], [[0, 2], [10, 5], [20, 5], [30, 2]])
    assert "10 m of the section is bare rock" in mesh.warnings[0]
    assert shapely.union_all(shapely.polygons(mesh.points[mesh.triangles])).geom_type == "Polygon"


@pytest.mark.parametrize("lines", [rough_section(3), plane(20, 1)], ids=["rough", "rectangles"])
def test_meshing_is_silent_and_repeatable(capfd, lines):
    first, second = (mesh_section(*lines) for _ in range(2))
    assert np.array_equal(first.points, second.points)
    assert np.array_equal(first.triangles, second.triangles)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("ground", "settings", "message"),
    [
        ([[0, 1], [5, np.nan]], MeshSettings(), "finite"),
        ([[0, 1], [5, 2], [4, 3]], MeshSettings(), "overhang"),
        ([[0, 0], [5, 0]], MeshSettings(), "no soil"),
        ([[0, 1], [5, 1]], MeshSettings(size=1e-7), r"max_cells \(2,000,000\)"),
        ([[0, 1], [5, 1]], MeshSettings(max_cells=100), r"max_cells \(100\)"),
    ],
)
def test_what_cannot_be_meshed_says_why(ground, settings, message):
    with pytest.raises(SectionError, match=message):
        mesh_section(ground, [[0, 0], [5, 0]], settings=settings)


def test_a_missing_system_library_gives_the_command_that_installs_it(monkeypatch):
    def fail(name):
        raise OSError("libGLU.so.1: cannot open shared object file")

    monkeypatch.setattr(importlib, "import_module", fail)
    with pytest.raises(InputError, match="apt-get install -y " + " ".join(SYSTEM_PACKAGES)):
        require_gmsh()


def test_bedrock_under_a_sampled_slope_costs_no_columns_of_its_own():
    x = np.arange(0, 301, 5.0)
    ground = np.column_stack([x, 0.65 * x + 2 * np.sin(x / 12)])
    mesh = mesh_section(ground, ground - [0, 1.5])
    assert len(mesh.boundaries["ground"]) < 1.3 * len(x)
    base = mesh.polyline("base")
    assert np.interp(base[:, 0], *ground.T) - base[:, 1] == pytest.approx(1.5, rel=0.05)
