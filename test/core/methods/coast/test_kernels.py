"""The coastline's fast steps against slow, obvious ones."""

import itertools

import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.base.window import Block
from morphospec.core.methods.coast import cells, cues, edges, surface, trees
from morphospec.core.ops.filters.smoothing import smooth

SEEDS = pytest.mark.parametrize("seed", range(3))


def random_block(seed, shape=(20, 28)):
    random = np.random.default_rng(seed)
    valid = random.random(shape) < 0.8
    return Block(np.float32(random.random((2, *shape)) * valid), valid)


@SEEDS
def test_trees_give_what_a_walk_down_each_does(seed):
    random = np.random.default_rng(seed)
    table = {
        number: [random.integers(6, size=15), random.normal(size=15), random.normal(size=16) / 4]
        for number in range(10)
    }
    values = np.float32(random.normal(size=(6, 1100)))
    values[0, ::3] = np.nan

    def walked(column):
        odds = 0
        for asked, thresholds, leaves in table.values():
            node = 0
            while node < 15:
                node = 2 * node + 1 + (column[asked[node]] > thresholds[node])
            odds += leaves[node - 15]
        return 1 / (1 + np.exp(-odds))

    found = trees.Trees.of(table).probabilities(values)
    np.testing.assert_allclose(found, [walked(column) for column in values.T], atol=1e-5)


def test_the_later_trees_are_asked_only_where_the_first_leave_doubt():
    def stump(low, high):
        return [[0] * 15, [0] * 15, [low] * 8 + [high] * 8]

    table = dict(enumerate([stump(1, 6), *[stump(-0.25, -1)] * 4]))
    found = trees.Trees.of(table).probabilities(np.array([[-1, 1]]))
    np.testing.assert_allclose(found, 1 / (1 + np.exp([0, -6])), atol=1e-6)


@SEEDS
def test_cells_hold_the_means_of_their_valid_pixels(seed):
    values, valid = block = random_block(seed, (14, 10))
    found = cells.cells_of(block, 4)
    for row, col in np.ndindex(3, 2):
        own = np.s_[1 + 4 * row : 5 + 4 * row, 1 + 4 * col : 5 + 4 * col]
        layers = (*values, cells.roughness(block))
        expected = [*(layer[own][valid[own]].mean() for layer in layers), valid[own].mean()]
        np.testing.assert_allclose(found[:, row, col], expected, rtol=1e-5)


@pytest.mark.parametrize("side", [2, 3, 12])
def test_cells_are_interpolated_between_their_centres(side):
    layers = random_block(side, (6, 7)).values
    rows, cols = np.indices((4 * side, 5 * side)).reshape(2, -1)
    places = (np.array([rows, cols]) + 0.5) / side + 0.5
    expected = [ndimage.map_coordinates(layer, places, order=1) for layer in layers]
    np.testing.assert_allclose(cells.interpolated(layers, side, rows, cols), expected, atol=1e-5)


@SEEDS
@pytest.mark.parametrize("sign", [1, -1])
def test_a_ridge_is_its_height_above_both_sides_in_the_best_direction(seed, sign):
    (image, _), valid = random_block(seed)
    places = np.argwhere(valid[2:-2, 2:-2]) + 2

    def drop(place, step):
        others = (tuple(place + far * step) for far in (1, 2))
        return max([0, *(sign * (image[tuple(place)] - image[at]) for at in others if valid[at])])

    steps = np.array([(0, 1), (1, 0), (1, 1), (1, -1)])
    expected = [max(min(drop(own, s), drop(own, -s)) for s in steps) for own in places]
    found = cues._ridges(image, valid, *places.T.copy(), np.float32(sign))
    np.testing.assert_allclose(found, expected, atol=1e-6)


@SEEDS
def test_a_square_is_stood_for_by_its_darkest_calm_pixel_and_its_brightest(seed):
    (image, rough), valid = random_block(seed)
    valid[2:10, 2:10] = False
    rows, cols = surface._extremes(image, rough, valid)
    assert rows[:, 0, 0].tolist() == [-1, -1]
    for down, across in itertools.islice(np.ndindex(2, 3), 1, None):
        own = np.s_[2 + 8 * down : 10 + 8 * down, 2 + 8 * across : 10 + 8 * across]
        dark, bright = zip(rows[:, down, across] + 2, cols[:, down, across] + 2)
        assert (image + rough)[dark] == (image + rough)[own][valid[own]].min()
        assert image[bright] == image[own][valid[own]].max()


@SEEDS
def test_means_at_pixels_are_those_of_the_whole_filter(seed):
    images, zone = random_block(seed)
    rows, cols = np.nonzero(zone)
    expected = [smooth(image, zone, 2.5)[zone] for image in images]
    np.testing.assert_allclose(edges.means_at(images, zone, rows, cols, 2.5), expected, rtol=1e-4)
