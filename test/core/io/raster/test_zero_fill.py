"""Zeros that are fill become nodata, with a warning; other zeros stay values."""

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.test.support import coasts
from morphospec.test.support.files import write_raster

SIDE = 96
IMAGE = coasts.generated_scene(coasts.Coast(degrees=0, seed=1), SIDE).clip(min=1)
ROWS, COLS = np.indices((SIDE, SIDE))
RANDOM = np.random.default_rng(0)
SMOOTH = ndimage.gaussian_filter(RANDOM.normal(size=(SIDE, SIDE)), 3, mode="wrap")
SMOOTH /= SMOOTH.std()
FILLS = {
    "collar": ROWS + COLS < 30,
    "masked cloud": (np.hypot(ROWS - 40, COLS - 50) < 9) | ((ROWS == 70) & (COLS == 20)),
    "stripes": (ROWS + COLS // 7) % 16 < 2,
    "one row": ROWS == 50,
}


def valid_of(source, bands=None, **options):
    raster = core.Raster(source, **options)
    return raster.select(bands or raster.spectral_numbers).read(Window(0, 0, *raster.grid.shape))[1]


def warnings_of(source, log, **options):
    core.gradient(source, core.InMemory(), progress=log, **options)
    return log.warnings


@pytest.mark.parametrize("name", FILLS)
@pytest.mark.parametrize("image", [IMAGE, np.uint8(IMAGE[:3] // 30 + 1), IMAGE / 1e4])
def test_fill_is_nodata_with_a_warning_unless_it_is_kept(name, image, log):
    filled = image * ~FILLS[name]
    np.testing.assert_array_equal(valid_of(filled), ~FILLS[name])
    np.testing.assert_array_equal(valid_of(filled, [2]), ~FILLS[name])
    assert ["'Zeros' to 'Keep as values' (keep)" in text for text in warnings_of(filled, log)] == [
        True
    ]
    assert valid_of(filled, zeros="keep").all()


def test_fill_is_found_in_noise_and_behind_a_blurred_rim():
    noise = RANDOM.integers(100, 4000, (3, SIDE, SIDE))
    np.testing.assert_array_equal(valid_of(noise * ~FILLS["stripes"]), ~FILLS["stripes"])
    faded = np.uint16(IMAGE * ((ROWS + COLS - 29) / 6).clip(0, 1) ** 3 + ~FILLS["collar"])
    np.testing.assert_array_equal(valid_of(faded), ~FILLS["collar"])


def test_a_band_that_ends_early_costs_only_the_runs_that_use_it(log):
    image = IMAGE.copy()
    image[4, 80:] = 0
    np.testing.assert_array_equal(valid_of(image), ROWS < 80)
    assert valid_of(image, [1, 2]).all()
    assert "Band 5 is zero where other bands go on" in warnings_of(image, log)[0]


VALUES = {
    "black shadow": np.uint8(
        (90 + 50 * SMOOTH + RANDOM.normal(0, 9, (3, SIDE, SIDE))).clip(0, 255)
    ),
    "a sea that is black in the infrared": IMAGE
    * ((IMAGE > 1000) | (np.arange(5) < 3)[:, None, None]),
    "small whole numbers": RANDOM.integers(0, 6, (2, SIDE, SIDE)),
    "clipped noise": RANDOM.normal(0, 99, (2, SIDE, SIDE)).clip(min=0),
    "masks": np.uint8([SMOOTH > 0.5, SMOOTH < -0.5]) * 255,
    "a legend's colours": np.uint8([(SMOOTH > 0) * 200, (SMOOTH > 1) * 90, (SMOOTH > 0) * 33]),
    "one band": IMAGE[3] * ~FILLS["collar"],
}


@pytest.mark.parametrize("name", VALUES)
def test_other_zeros_stay_values_unless_the_user_says(name, log):
    image = VALUES[name]
    assert (image == 0).mean() > 0.02
    assert valid_of(image).all()
    assert not [text for text in warnings_of(image, log) if "count as nodata" in text]
    blank = (image.reshape(-1, SIDE, SIDE) == 0).all(axis=0)
    np.testing.assert_array_equal(valid_of(image, zeros="nodata"), ~blank)


def test_a_few_black_specks_stay_values():
    image = IMAGE.copy()
    image[:, 20:23, 60:63], image[:, 0, 0] = 0, 0
    assert valid_of(image).all()


def test_water_that_is_black_in_the_bands_used_is_no_fill():
    image = IMAGE * ~FILLS["collar"]
    image[3:] *= IMAGE[3] > 1000
    np.testing.assert_array_equal(valid_of(image, [4, 5]), ~FILLS["collar"])


def test_another_nodata_value_does_not_make_fill_data(tmp_path):
    path = write_raster(tmp_path / "a.tif", IMAGE * ~FILLS["collar"], nodata=65535)
    np.testing.assert_array_equal(valid_of(path), ~FILLS["collar"])


def test_with_nodata_settings_of_the_layer_zeros_are_values_except_to_the_coastline(tmp_path, log):
    filled = IMAGE * ~FILLS["collar"]
    path = write_raster(tmp_path / "a.tif", filled, names=coasts.BANDS)
    ranges = {1: [(65535, 65535)]}
    assert valid_of(path, nodata_ranges=ranges).all()
    raster = core.Raster(path, nodata_ranges=ranges)
    assert "'Zeros' to 'Treat as nodata' (nodata)" in warnings_of(raster, log)[0]
    sea = core.InMemory()
    core.coastline(raster, core.InMemory(), sea=sea, progress=log)
    np.testing.assert_array_equal(sea.array.mask, FILLS["collar"])
    declared = write_raster(tmp_path / "b.tif", filled, nodata=0)
    assert valid_of(declared, ignore_nodata=range(1, 6)).all()


def test_fill_that_the_sample_misses_is_still_nodata_and_said_once(log, limit):
    limit(tile_side=128)
    image = np.tile(IMAGE[:2], (1, 12, 12))
    image[:, 600:603, 300:440] = 0
    assert core.Raster(image).fill.is_presumed
    edges = core.InMemory()
    core.gradient(image, edges, method="euclidean", progress=log)
    np.testing.assert_array_equal(edges.array.mask, image[0] == 0)
    assert ["look like fill" in text for text in log.warnings] == [True]


def test_a_result_keeps_its_fill_as_nodata_and_its_own_zeros_as_values(tmp_path, log):
    for operation in ("erosion", "top-hat"):
        path = tmp_path / f"{operation}.tif"
        core.vector_morphology(IMAGE * ~FILLS["collar"], path, operation=operation, progress=log)
        np.testing.assert_array_equal(valid_of(path), ~FILLS["collar"])
    log.warnings.clear()
    assert not warnings_of(tmp_path / "top-hat.tif", log)


def test_a_band_that_costs_many_pixels_is_named_if_it_is_used(tmp_path, log):
    image = IMAGE.copy()
    image[2, :24] = 0
    path = write_raster(tmp_path / "a.tif", image, nodata=0, names=coasts.BANDS)
    assert not warnings_of(path, log, bands=[1, 2])
    assert "Band 3 (red) is nodata on about 25%" in warnings_of(path, log)[0]


@pytest.mark.parametrize(
    ("fourth", "names", "is_mask"),
    [
        (IMAGE[3] // 30 * (ROWS > 8), (), False),
        ((ROWS > 8) * 255, coasts.BANDS[:4], False),
        ((ROWS > 8) * 255, (), True),
        ((ROWS > 8) * 128, (), True),
        ((ROWS - 8).clip(0, 15) * 17, (), True),
    ],
    ids=["an image", "named", "opaque", "translucent", "feathered"],
)
def test_a_fourth_byte_band_is_a_mask_only_if_it_looks_like_one(tmp_path, fourth, names, is_mask):
    path = write_raster(tmp_path / "a.tif", np.uint8([*IMAGE[:3] // 30 + 1, fourth]), names=names)
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(4).SetColorInterpretation(gdal.GCI_AlphaBand)
    del dataset
    np.testing.assert_array_equal(valid_of(path, [1, 2]), (ROWS > 8) | (not is_mask))
    assert len(core.Raster(path).spectral_numbers) == 4 - is_mask


@pytest.mark.parametrize(
    ("image", "is_map"),
    [
        (np.digitize(SMOOTH, [-1, 0, 1]) * 10 + 11, True),
        (np.uint8(SMOOTH > 0) + 1, True),
        (np.uint8(SMOOTH > 0), False),
        (IMAGE[3], False),
        (RANDOM.integers(1, 9, (SIDE, SIDE)), False),
    ],
)
def test_a_class_map_as_the_image_gets_a_warning(image, is_map, log):
    assert ["looks like a class map" in text for text in warnings_of(image, log)] == [True] * is_map
