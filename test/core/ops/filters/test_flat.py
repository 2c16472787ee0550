import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.ops.filters import flat
from morphospec.core.ops.filters.footprints import disc, square


def by_definition(image, offsets, valid, extreme, neutral):
    result = np.empty_like(image)
    for row, col in np.ndindex(image.shape):
        pixels = [(row + dy, col + dx) for dx, dy in offsets]
        inside = [p for p in pixels if 0 <= p[0] < image.shape[0] and 0 <= p[1] < image.shape[1]]
        result[row, col] = extreme([image[p] for p in inside if valid[p]], default=neutral)
    return result


@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [
        (bool, False, True),
        (np.int8, -128, 127),
        (np.uint16, 0, 65535),
        (np.float32, -np.inf, np.inf),
    ],
)
@pytest.mark.parametrize("seed", range(4))
def test_equals_the_definition(monkeypatch, dtype, low, high, seed):
    monkeypatch.setattr(flat, "_STRIP_BYTES", 1)
    random = np.random.default_rng(seed)
    image = random.integers(0, 2 if dtype is bool else 99, (19, 11)).astype(dtype)
    offsets = square(seed + 1)[random.random((2 * seed + 3) ** 2) < 0.6] + (seed - 1, 0)
    valid = random.random(image.shape) < 0.8
    for ours, extreme, neutral in ((flat.erode, min, high), (flat.dilate, max, low)):
        expected = by_definition(image, offsets, valid, extreme, neutral)
        np.testing.assert_array_equal(ours(image, offsets, valid), expected)


def test_a_disc_equals_scipy():
    image = np.random.default_rng(0).integers(0, 999, (700, 300), np.uint16)
    footprint = np.hypot(*np.mgrid[-5:6, -5:6]) <= 5
    expected = ndimage.minimum_filter(image, footprint=footprint, mode="constant", cval=999)
    np.testing.assert_array_equal(flat.erode(image, disc(5)), expected)


@pytest.mark.parametrize("seed", range(5))
def test_openings_are_idempotent_and_dual_to_closings(seed):
    random = np.random.default_rng(seed)
    image, valid = random.random((20, 20)), random.random((20, 20)) < 0.9
    offsets = square(2)[random.random(25) < 0.4]
    opened = flat.opening(image, offsets, valid)
    assert (opened <= image)[valid].all()
    np.testing.assert_array_equal(flat.opening(opened, offsets, valid)[valid], opened[valid])
    np.testing.assert_array_equal(-flat.closing(-image, -offsets, valid), opened)
