"""Unmixing an edge, against its definition."""

import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.ops.filters.smoothing import blur_within
from morphospec.core.ops.spectral.unmixing import edge_fractions, refine_mask, unmix


def by_definition(values, row, col, sides, window):
    """Return one pixel's fraction, contrast, difference and variance."""
    taper = np.zeros(values.shape[1:])
    taper[row, col] = 1
    taper = ndimage.convolve(taper, np.outer(window, window), mode="constant")
    means, variance = [], 0
    for weights in (taper * side for side in sides):
        means.append((values * weights).sum(axis=(1, 2)) / weights.sum())
        variance += ((values.T - means[-1]).T ** 2 * weights).sum() / weights.sum()
    step = means[0] - means[1]
    fraction = np.clip((values[:, row, col] - means[1]) @ step / (step @ step), 0, 1)
    return fraction, step @ step, step.sum(), variance


@pytest.mark.parametrize("share", [0.05, 0.4, 1])
def test_unmixing_with_any_weights_and_window(share):
    rng = np.random.default_rng(0)
    values, sides = rng.normal(size=(3, 9, 21)).astype("f4"), rng.random((2, 9, 21), "f4")
    pixels, window = np.flatnonzero(rng.random((9, 21)) < share), np.array([1, 2, 4, 7, 4, 2, 1])
    found, scaled = (
        unmix(values, pixels, *sides, window, np.array([2, 0, 1])),
        values * [[[2]], [[0]], [[1]]],
    )
    expected = [by_definition(scaled, *divmod(pixel, 21), sides, window) for pixel in pixels]
    for column, wanted in zip(found, zip(*expected)):
        np.testing.assert_allclose(column, wanted, atol=1e-5)


def test_a_pixel_that_sees_only_one_side_has_no_fraction():
    band = np.array([[10, 10, 40, 50, 50]])
    found = unmix(band[None], np.array([0, 2]), band == 10, band == 50, np.ones(3))
    np.testing.assert_allclose(found.fractions, [np.nan, 0.25])


@pytest.mark.parametrize("seed", range(3))
def test_the_fractions_of_an_edge_blend_unmixing_and_smoothing(seed):
    inside = np.indices((16, 16)).sum(axis=0) < 15
    values = np.random.default_rng(seed).normal(size=(2, 16, 16)).astype("f4") + 4 * inside
    is_edge = ndimage.maximum_filter(inside, 3) & ndimage.maximum_filter(~inside, 3)
    sides = np.where(is_edge, 0.03, 1) * [inside, ~inside]
    smooth, expected = 0.5 + 1.5 * (blur_within(inside, 1.2) - 0.5), 1.0 * inside
    for row, col in np.argwhere(is_edge):
        fraction, contrast, _, variance = by_definition(values, row, col, sides, np.ones(11))
        trust = contrast / (contrast + 2 * (variance + 0.5))
        expected[row, col] = np.clip(trust * fraction + (1 - trust) * smooth[row, col], 0, 1)
    np.testing.assert_allclose(edge_fractions(values, inside, ~inside), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("start", "rounds", "end"), [(7, 1, 8), (7, 3, 10), (7, 5, 10), (12, 2, 10)]
)
def test_a_mask_moves_to_the_edge_by_a_pixel_a_round(start, rounds, end):
    cols = np.indices((8, 20))[1]
    found = refine_mask(100.0 * (cols < 10)[None], cols < start, cols >= start, rounds=rounds)
    np.testing.assert_array_equal(found, cols < end)
