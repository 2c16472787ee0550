import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from morphospec import core
from morphospec.core.base.window import Block
from morphospec.core.ops.filters.metric_gradient import metric_gradient
from morphospec.test.support.clicks import patchy_scene
from morphospec.test.support.files import read_raster, write_raster
from morphospec.test.support.forests import catchment_basins


@pytest.mark.parametrize("side", [0, 7, 16])
@pytest.mark.parametrize("seed", range(3))
def test_any_tiling_gives_the_means_of_the_basins_of_the_gradient(tmp_path, limit, side, seed):
    limit(tile_side=side)
    values, valid = patchy_scene(seed)
    image = write_raster(tmp_path / "a.tif", values, nodata=0, names=["x", "y"])
    count = core.mosaic(image, tmp_path / "means.tif", pieces=tmp_path / "pieces.tif")
    basins, expected = catchment_basins(metric_gradient(Block(values, valid)), valid)
    pieces, means = read_raster(tmp_path / "pieces.tif"), read_raster(tmp_path / "means.tif")

    assert count == expected
    assert np.unique(pieces[valid]).tolist() == list(range(1, count + 1))
    assert len(set(zip(pieces[valid], basins[valid]))) == count
    assert not pieces[~valid].any()
    assert np.isnan(means[:, ~valid]).all()
    for band, found in zip(values, means):
        np.testing.assert_allclose(found[valid], ndimage.mean(band, basins, basins[valid]), 1e-6)
    written = gdal.Open(str(tmp_path / "means.tif"))
    assert written.GetRasterBand(2).GetDescription() == "y"


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (40, 40)])
def test_a_constant_raster_is_one_piece(tmp_path, limit, shape):
    limit(tile_side=16)
    image = write_raster(tmp_path / "a.tif", np.full(shape, 7, np.uint8))
    assert core.mosaic(image, tmp_path / "means.tif") == 1
    assert (read_raster(tmp_path / "means.tif") == 7).all()


def test_bands_that_never_overlap_are_refused(tmp_path):
    image = write_raster(tmp_path / "a.tif", np.array([[[1, 0]], [[0, 1]]], np.uint8), nodata=0)
    with pytest.raises(core.InputError, match="No pixel is valid in all"):
        core.mosaic(image, tmp_path / "means.tif")
