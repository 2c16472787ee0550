"""The baselines do what their names in the tables say."""

import numpy as np

from morphospec.test.benchmarks import class_maps, thresholding


def test_the_trivial_maps_and_their_accuracy():
    test = np.array([[0, 0, 0, 0, 2, 2, 2, 1]])
    assert class_maps.overall_accuracy(class_maps.commonest_class_map(test), test) == 75
    assert class_maps.nearest_example_map(np.array([[1, 0, 0, 2]])).tolist() == [[1, 1, 2, 2]]


def test_the_majority_filter_removes_a_speck_and_keeps_nodata():
    assert class_maps.majority_filter(np.array([[1, 1, 2, 1, 1, 0]]), 3).tolist() == [[1] * 5 + [0]]


def test_only_large_water_on_the_border_is_sea_and_islets_join_it():
    water = np.array(
        [
            [1, 1, 1, 0, 0, 0, 0, 1],
            [1, 0, 1, 0, 1, 1, 0, 0],
            [1, 1, 1, 0, 1, 1, 0, 0],
            [1, 1, 1, 0, 0, 0, 0, 0],
        ],
        float,
    )
    sea = thresholding.thresholded_sea(water, least_share=0.1, least_island=2)
    assert sea.tolist() == [[True] * 3 + [False] * 5] * 4
