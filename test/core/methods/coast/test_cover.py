import numpy as np
import pytest

from morphospec.core.base.window import Block
from morphospec.core.methods.coast import cover, visibility
from morphospec.core.methods.coast.calibration import Calibration
from morphospec.core.methods.coast.levels import Levels
from morphospec.core.ops.filters.smoothing import smooth
from morphospec.core.sample import spectra

SEA, SAND, FOREST, CROPS, SOIL, TOWN = (
    np.array(spectrum, float)[[1, 3, 4]]
    for spectrum in (spectra.DEEP_WATER, spectra.SAND, *spectra.COVERS[:3], spectra.COVERS[4])
)
OF_LAND = cover.LAND | cover.DRY | cover.DOUBTFUL
# Green, NIR and SWIR as reflectance x 10000, the flags that it must have, and those it must not.
MATERIALS = {
    "deep water": (SEA, cover.WATER | cover.OPEN | cover.LIKE_SEA, OF_LAND | cover.WHITE),
    "turbid water": ((1300, 400, 110), cover.WATER | cover.OPEN, OF_LAND | cover.LIKE_SEA),
    "hazy water": (SEA + 400, cover.WATER, OF_LAND),
    "foam": ((2500, 1000, 250), cover.WATER, OF_LAND | cover.SNOW | cover.WHITE),
    "snow": ((8000, 7000, 600), cover.SNOW, OF_LAND | cover.WHITE),
    "thick cloud": ((6100, 6400, 5200), cover.WHITE, cover.WATER | cover.DRY | cover.SNOW),
    "sand": (SAND, cover.LAND | cover.DRY, cover.WATER | cover.WHITE),
    "wet sand": (SAND / 2, cover.LAND | cover.DRY, cover.WATER | cover.WHITE),
    "forest": (FOREST, cover.LAND | cover.DRY, cover.WATER | cover.WHITE),
    "shaded forest": ((450, 500, 400), 0, cover.WATER | cover.OPEN),
    "crops": (CROPS, cover.LAND | cover.DRY, cover.WATER | cover.WHITE),
    "bare soil": (SOIL, cover.LAND | cover.DRY, cover.WATER | cover.WHITE),
    "town": (TOWN, cover.LAND | cover.DRY, cover.WATER | cover.WHITE),
}


def flags_of(values, sea=SEA, valid=None):
    """Return the flags in a scene of that sea, with fields behind its surf."""
    count = len(values)
    calibration, sea = Calibration(np.zeros(count), np.ones(count), 300.0), np.float32(sea[:count])
    levels = Levels(calibration, sea, 0.65, -0.5, 2500.0, 10.0, sea, sea, True, False)
    valid = np.ones(values.shape[1:], bool) if valid is None else valid
    return cover.cover_flags(Block(np.float32(values), valid), levels)


def patch(spectrum):
    return np.ones((1, 5, 5)) * np.reshape(spectrum, (-1, 1, 1))


@pytest.mark.parametrize(
    ("name", "count"),
    # Only SWIR tells snow from cloud.
    [(name, count) for name in MATERIALS for count in (3, 2) if (name, count) != ("snow", 2)],
)
def test_each_material_is_known_by_its_spectrum_with_and_without_swir(name, count):
    spectrum, required, forbidden = MATERIALS[name]
    flags = flags_of(patch(spectrum[:count]))
    assert (flags & required == required).all()
    assert not (flags & forbidden).any()


def test_a_dike_makes_the_water_beside_it_rough_and_is_doubtful_itself():
    values = patch(SEA)
    values[:, :, 2] = SOIL[:, None]
    flags = flags_of(values)[2]
    assert cover.has(flags, cover.WATER).tolist() == [1, 0, 0, 0, 1]
    assert cover.has(flags, cover.OPEN).tolist() == [1, 0, 0, 0, 1]
    assert cover.has(flags, cover.DOUBTFUL).tolist() == [0, 0, 1, 0, 0]


def test_clear_water_beside_a_muddy_sea_has_settled():
    muddy = np.array([1800, 500, 100])
    assert cover.has(flags_of(patch(SEA), muddy), cover.SETTLED).all()
    assert not cover.has(flags_of(patch(muddy), muddy), cover.SETTLED).any()


def test_nodata_has_no_flags_and_does_not_make_its_neighbours_rough():
    values, valid = patch(SEA), np.eye(5) == 0
    values[:, ~valid] = 9000
    np.testing.assert_array_equal(flags_of(values, valid=valid), flags_of(patch(SEA)) * valid)


def test_means_at_pixels_are_those_of_a_smoothed_image():
    random = np.random.default_rng(0)
    images, zone = np.float32(random.random((2, 30, 50))), random.random((30, 50)) < 0.3
    zone[:, 30:] = False
    rows, cols = np.indices(zone.shape).reshape(2, -1)
    expected = [smooth(image, zone, 3.0).ravel() for image in images]
    assert np.isnan(expected).any()
    np.testing.assert_allclose(visibility.means_at(images, zone, rows, cols, 3.0), expected, 1e-4)
