"""The width of coast that a transect stands for."""

import numpy as np
import pytest

from morphospec.core.methods.shoreline_change.strips import strip_widths


def row(ys, start=0.0, end=200.0):
    return np.array([[(start, y), (end, y)] for y in ys])


def widths(ends):
    return strip_widths(ends, np.full(len(ends), 100.0))


@pytest.mark.parametrize(
    ("ys", "expected"),
    [
        ([0, 50, 100, 150], [50] * 4),
        ([0, 400, 1200, 2100, 2900], [400, 600, 850, 850, 800]),
        ([0, 50, 100, 5000, 5050, 5100], [50] * 6),
        ([0, 50, 100, 150, 9000], [50] * 5),
        ([0, 20, 40, 60, 80, 280, 480, 680], [20, 20, 20, 20, 110, 200, 200, 200]),
        ([0, 50, 50, 100], [50, 25, 25, 50]),
        ([0], [np.nan]),
    ],
)
def test_a_strip_reaches_half_way_to_each_neighbour_and_not_across_a_gap(ys, expected):
    np.testing.assert_allclose(widths(row(ys)), expected)


def test_two_rows_of_other_spacings_each_keep_their_own():
    ys = [*range(0, 300, 10), *range(5000, 5500, 100)]
    np.testing.assert_allclose(widths(row(ys)), [10] * 30 + [100] * 5)


def test_the_far_side_of_a_spit_is_no_neighbour():
    ends = np.vstack([row(range(0, 500, 50), -80, 120), row(range(10, 510, 50), 80, -120)])
    np.testing.assert_allclose(widths(ends), 50)


@pytest.mark.parametrize("seed", range(3))
def test_strips_round_an_island_add_up_to_its_shore_in_any_order(seed):
    angles = np.random.default_rng(seed).permutation(60) * np.pi / 30
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    ends = np.stack([400 * ways, 900 * ways], axis=1)
    assert widths(ends).sum() == pytest.approx(2 * np.pi * 500, 0.01)
