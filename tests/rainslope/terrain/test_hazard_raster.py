import numpy as np
import rasterio

from rainslope.terrain.depth_raster import write_depth_raster
from rainslope.terrain.hazard_raster import write_hazard_raster
from rainslope.terrain.kriging import DepthModel
from tests.rainslope.terrain.terrains import CORNER, dtm_of, plane


def test_cells_take_the_nearest_section_and_a_failed_one_is_unassessed(tmp_path):
    dtm = dtm_of(tmp_path, lambda x, y: np.where(x > 150, np.nan, plane(x, y)))
    sections = [
        (CORNER + np.array([[11, y], [201, y]]), None if fs is None else np.full(2, fs))
        for y, fs in [(51, 2.0), (71, 1.1), (91, None), (201, np.inf)]
    ]
    write_hazard_raster(tmp_path / "fs.tif", dtm, sections, reach=20)
    expected = {
        (99, 55): 2,
        (99, 61): 1.1,
        (99, 85): np.nan,
        (99, 205): np.inf,
        (99, 141): np.nan,
        (181, 51): np.nan,
    }
    with rasterio.open(tmp_path / "fs.tif") as raster:
        found = np.ravel(list(raster.sample(CORNER + list(expected))))
    np.testing.assert_allclose(found, list(expected.values()), rtol=1e-6)


def test_the_depth_raster_holds_each_hole_in_its_cell(tmp_path):
    holes = CORNER + np.array([[11, 21], [301, 101], [151, 351]])
    model = DepthModel.fit(*holes.T, [1, 2, 5])
    write_depth_raster(tmp_path / "depth.tif", model, dtm_of(tmp_path, plane))
    with rasterio.open(tmp_path / "depth.tif") as raster:
        np.testing.assert_allclose(list(raster.sample(holes)), [[1, 0], [2, 0], [5, 0]])
