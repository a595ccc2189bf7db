import numpy as np
import pytest

import seepage
from rainslope.terrain.meshing import mesh_section

GROUND = np.array([[0.0, 0.0], [30.0, 15.0]])


@pytest.fixture(scope="module")
def mesh():
    made = mesh_section(GROUND, GROUND - [0, 6], [GROUND - [0, 1.2]])
    return seepage.Mesh(made.points, made.triangles, made.regions, made.boundaries)


def perched(x, z):
    """Linear in each layer, and 50 times as steep in the lower."""
    depth = x / 2 - z
    return np.where(depth < 1.2, 0.8 * depth, 0.96 - 40 * (depth - 1.2))


@pytest.mark.parametrize("depth", [1.0, 1.195, 1.2, 1.205, 1.5])
def test_a_field_that_kinks_at_a_contact_is_exact_on_both_sides(mesh, depth):
    x = np.linspace(3, 27, 97)
    points = np.column_stack([x, x / 2 - depth])
    found = mesh.interpolator(points)(perched(*mesh.midpoints.T))
    assert found == pytest.approx(perched(*points.T), abs=1e-6)


def test_a_point_on_a_contact_is_read_in_the_soil_asked_for(mesh):
    on_contact = [[10, 3.8], [10, 3.8]]
    assert mesh.regions[mesh.interpolator(on_contact, [0, 1]).cells].tolist() == [0, 1]
    with pytest.raises(ValueError, match="regions"):
        mesh.interpolator(on_contact, [0, 2])
