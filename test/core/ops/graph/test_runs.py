import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.base.window import Window, tiles
from morphospec.core.ops.graph.runs import Runs

WHOLE = Window(0, 0, 17, 23)


def random_mask(seed):
    rng = np.random.default_rng(seed)
    return rng.random(WHOLE.shape) < rng.uniform(0.2, 0.9)


@pytest.mark.parametrize("seed", range(10))
def test_runs_of_tiles_and_of_pixels_are_the_runs_of_the_whole(seed):
    mask = random_mask(seed)
    runs = Runs.of_mask(mask, WHOLE)
    parts = [Runs.of_mask(mask[tile.slices], tile) for tile in tiles(mask.shape, 5)[::-1]]
    np.testing.assert_array_equal(Runs.union(parts * 2), runs)
    np.testing.assert_array_equal(Runs.of_pixels(*np.nonzero(mask)), runs)
    np.testing.assert_array_equal(runs.mask(WHOLE.grown(2)), np.pad(mask, 2))
    np.testing.assert_array_equal(runs.mask(Window(3, 4, 5, 6)), mask[3:8, 4:10])
    coarse = np.pad(mask, (0, 1)).reshape(9, 2, 12, 2).any(axis=(1, 3))
    np.testing.assert_array_equal(runs.coarsened(2).mask(Window(0, 0, 9, 12)), coarse)


@pytest.mark.parametrize("radius", [1, 2.25, 4])
def test_dilating_and_holding_are_those_of_the_mask(radius):
    mask, window = np.random.default_rng(0).random((30, 40)) < 0.02, Window(0, 0, 30, 40)
    wide = Runs.of_mask(mask, window).dilated(radius)
    expected = ndimage.distance_transform_edt(~mask) <= radius
    np.testing.assert_array_equal(wide.mask(window), expected)
    np.testing.assert_array_equal(wide.holds(*np.indices(mask.shape)), expected)
    assert not wide.holds(np.array([-1, 5, 99]), np.array([5, -1, 5])).any()


@pytest.mark.parametrize("seed", range(5))
def test_operations_on_two_sets_are_those_of_their_masks(seed):
    one, other = np.random.default_rng(seed).random((2, 18, 24)) < [[[0.4]], [[0.2]]]
    window, labels = Window(0, 0, 18, 24), ndimage.label(one, np.ones((3, 3)))[0]
    first, second = Runs.of_mask(one, window), Runs.of_mask(other, window)
    for found, expected in (
        (first.without(second), one & ~other),
        (first.within(second), one & other),
        (first.touching(second), np.isin(labels, labels[one & other])),
        (first.sampled(3), one[1::3, 1::3]),
        (first.enlarged(3), one.repeat(3, axis=0).repeat(3, axis=1)),
    ):
        np.testing.assert_array_equal(found, Runs.of_mask(expected, Window(0, 0, *expected.shape)))
    assert first.parts(diagonal=True).max() + 1 == labels.max()
    bridged = first.bridged().mask(window)
    assert (bridged >= one).all()
    assert len(set(zip(labels[one], ndimage.label(bridged)[0][one]))) == labels.max()
