import numpy as np
import pytest
from osgeo import gdal

from morphospec.core import InputError, accuracy
from morphospec.core.io.georeference.grid import Grid
from morphospec.test.support.files import UTM, crs, write_raster


def test_without_georeferencing_y_runs_down_from_zero_as_in_qgis():
    assert Grid((4, 4)).to_map([[1.5, 2.5]]).tolist() == [[1.5, -2.5]]


def test_control_points():
    gcps = ((100, 50, 0, 0, 0), (120, 50, 0, 10, 0), (100, 20, 0, 0, 10), (120, 20, 0, 10, 10))
    grid = Grid((10, 10), gcps=gcps)
    np.testing.assert_allclose(grid.to_map([[5, 5]]), [[110, 35]])
    np.testing.assert_allclose(grid.to_pixel([[110, 35]]), [[5, 5]])


def test_one_control_point_is_no_georeferencing():
    assert Grid((4, 4), gcps=((9, 9, 0, 0, 0),)).to_map([[1, 2]]).tolist() == [[1, -2]]


def test_rotated_round_trip_and_mirroring():
    grid = Grid((4, 4), (7, 3, 1, 9, 2, -4))
    assert grid.to_map([[1, 2]]).tolist() == [[12, 3]]
    np.testing.assert_allclose(grid.to_pixel([[12, 3]]), [[1, 2]])
    assert not grid.is_mirrored
    assert Grid((4, 4), (0, 1, 0, 5, 0, 1)).is_mirrored


@pytest.mark.parametrize(
    ("geotransform", "epsg", "expected"),
    [
        (UTM, 32631, (10, 10)),
        ((0, 100, 0, 0, 0, -50), 2263, (30.48, 15.24)),
        ((0, 0.001, 0, 60.001, 0, -0.001), 4326, (55.80, 111.41)),
    ],
)
def test_pixel_size_in_metres(geotransform, epsg, expected):
    grid = Grid((2, 2), geotransform, crs(epsg).ExportToWkt())
    assert grid.pixel_size_in_metres() == pytest.approx(expected, abs=0.01)


def test_metres_need_a_crs():
    with pytest.raises(InputError, match="no CRS"):
        Grid((2, 2), UTM).pixel_size_in_metres()


def test_rasters_with_the_same_imprecise_control_points_lie_on_the_same_pixels(tmp_path):
    places = ((0, 0, 0, 0), (90, 0, 40, 0), (0, -80, 0, 40), (130, -120, 40, 40), (30, -60, 20, 20))

    def raster(name, shift):
        points = [gdal.GCP(x + shift, y, 0, col, row) for x, y, col, row in places]
        path = write_raster(tmp_path / "plain.tif", np.ones((40, 40), np.uint8), geotransform=None)
        gdal.Translate(str(tmp_path / name), path, GCPs=points)
        return tmp_path / name

    assert accuracy(raster("a.tif", 0), reference_raster=raster("b.tif", 0)).overall == 100
    with pytest.raises(InputError, match="same pixels"):
        accuracy(tmp_path / "a.tif", reference_raster=raster("c.tif", 5))
