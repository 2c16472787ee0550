import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.ops.filters.smoothing import blur, smooth, smoothing_halo


@pytest.mark.parametrize("sigma", [0, 0.1, 0.5, 2, 9])
@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (37, 21)])
def test_the_blur_equals_scipys(shape, sigma):
    image = np.random.default_rng(0).random(shape, np.float32)
    expected = ndimage.gaussian_filter(image, sigma, mode="constant", truncate=3)
    np.testing.assert_allclose(blur(image, sigma), expected, 1e-5)


def test_a_window_with_its_halo_gives_the_very_same_numbers():
    rng, halo = np.random.default_rng(0), smoothing_halo(2)
    image, valid = rng.random((50, 70), np.float32), rng.random((50, 70)) > 0.3
    part = smooth(image[3:, 5:61], valid[3:, 5:61], 2)[halo:, halo:-halo]
    np.testing.assert_array_equal(part, smooth(image, valid, 2)[3 + halo :, 5 + halo : 61 - halo])
