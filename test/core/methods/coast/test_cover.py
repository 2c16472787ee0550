import numpy as np
import pytest

from morphospec.core.base.window import Block
from morphospec.core.methods.coast import cover, visibility
from morphospec.core.methods.coast.calibration import Calibration
from morphospec.core.methods.coast.channels import Channels
from morphospec.core.methods.coast.levels import Levels
from morphospec.core.ops.filters.flat import gradient
from morphospec.core.ops.filters.footprints import square
from morphospec.core.ops.filters.smoothing import smooth


def slow_flags(block, levels):
    """Return each flag's mask, by the rules as the manual gives them."""
    channels, contrast, land = Channels(block, levels), levels.contrast, levels.land_infrared
    whole, brightest, ndwi = channels.bands[0], channels.bands[1:].max(axis=0), channels.ndwi()
    green, nir, swir = channels.above_sea[[0, 1, -1]]
    height = channels.land_signal
    foam = (green > 0.25 * contrast) & (nir < 1.05 * green)
    if levels.has_swir:
        height = np.maximum(height, (nir - green.clip(min=0)) / 2).clip(min=0)
        foam &= swir < 0.45 * green
        froth, is_sand = foam, swir > 0.7 * green
        shadow = (swir > 0.1 * contrast) & (np.minimum(nir, swir) > 1.5 * green + 0.1 * contrast)
    else:
        foam &= levels.has_surf
        froth, is_sand = np.zeros_like(foam), ndwi < -0.1
        shadow = levels.has_surf & (green < 0) & (nir > 0.08 * contrast) & (ndwi < 0.15)
    rough = gradient(height, square(1), block.valid)
    white = (green > 0.2 * contrast) & (nir > 0.85 * green) & (brightest < 1.25 * whole) & ~froth
    flat = (height > 0.2 * contrast) & (rough < height / 2) & (nir > 1.5 * green) & is_sand
    wet = ((ndwi >= -0.1) | (np.maximum(nir, swir) < 1.35 * green)) & (rough <= 0.2 * land)
    tinted = (brightest > 1.45 * whole) & (np.minimum(nir, swir) > 0.2 * contrast)
    return {
        cover.WATER: froth | (wet & ~shadow & ~flat & ~(white & (green > 1.5 * contrast))),
        cover.OPEN: (ndwi >= 0.3 * levels.sea_ndwi) & (rough <= 0.08 * land),
        cover.LAND: flat | (ndwi < 0.75 * levels.land_ndwi),
        cover.DOUBTFUL: (rough > 0.2 * land) & (ndwi < levels.sea_ndwi / 2) & ~foam,
        cover.DRY: (tinted | (nir > 1.6 * green.clip(min=0) + 0.2 * contrast)) & (ndwi < 0),
        cover.WHITE: white,
        cover.SNOW: froth & (green > contrast) & (nir > 0.6 * green),
        cover.LIKE_SEA: (green > -0.08 * land) & (green < 0.2 * land) & (abs(swir) < 0.1 * land),
        cover.SETTLED: green < -0.3 * land,
    }


@pytest.mark.parametrize(("count", "has_surf"), [(3, True), (2, True), (2, False)])
def test_the_flags_are_those_of_the_rules(count, has_surf):
    random = np.random.default_rng(count)
    values = (4000 * random.random((count, 40, 40)) ** 2).repeat(4, 1).repeat(4, 2)
    valid = random.random(values.shape[1:]) < 0.95
    block = Block(np.float32(values * valid), valid)
    sea = np.float32([800, 150, 90][:count])
    calibration = Calibration(np.zeros(count), np.ones(count), 300.0)
    levels = Levels(calibration, sea, 0.7, -0.4, 2000.0, 10.0, sea, sea, has_surf, False)
    flags = cover.cover_flags(block, levels)
    np.testing.assert_array_equal(flags > 0, valid)
    for flag, expected in slow_flags(block, levels).items():
        assert expected.any() or (flag, count) == (cover.SNOW, 2)
        np.testing.assert_array_equal(cover.has(flags, flag), expected & valid, str(flag))


def test_means_at_pixels_are_those_of_a_smoothed_image():
    random = np.random.default_rng(0)
    images, zone = np.float32(random.random((2, 30, 50))), random.random((30, 50)) < 0.3
    zone[:, 30:] = False
    rows, cols = np.indices(zone.shape).reshape(2, -1)
    expected = [smooth(image, zone, 3.0).ravel() for image in images]
    assert np.isnan(expected).any()
    np.testing.assert_allclose(visibility.means_at(images, zone, rows, cols, 3.0), expected, 1e-4)
