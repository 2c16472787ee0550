"""The splits keep training and test pixels apart as the manual says."""

from types import SimpleNamespace

import numpy as np
import pytest

from morphospec.test.benchmarks import splits


def test_a_square_lies_where_its_class_is_pure_and_test_pixels_keep_away():
    labels = np.array([[1, 1, 1, 0, 0, 0, 1, 1, 0]] * 3)
    training, test = splits.few_squares(labels, 3, SimpleNamespace(integers=lambda count: 0))
    assert training.tolist() == [[1, 1, 1, 0, 0, 0, 0, 0, 0]] * 2 + [[0] * 9]
    assert test.tolist() == [[0, 0, 0, 0, 0, 0, 0, 1, 0]] * 3


@pytest.mark.parametrize("seed", range(3))
def test_a_large_class_gets_three_whole_squares(seed):
    training, _ = splits.few_squares(np.ones((60, 60), int), 5, np.random.default_rng(seed))
    assert np.bincount(splits.fields_of(training).ravel())[1:].tolist() == [25, 25, 25]


@pytest.mark.parametrize("seed", range(3))
def test_held_out_fields_never_train_and_a_lone_field_always_does(seed):
    labels = np.array([[1, 1, 0, 1, 1, 2, 2]])
    training, test = splits.whole_fields(labels, np.random.default_rng(seed))
    assert test.tolist() in ([[1, 1, 0, 0, 0, 0, 0]], [[0, 0, 0, 1, 1, 0, 0]])
    assert (training + test == labels).all()
    assert splits.share_in_training_fields(labels, training, test) == 0


def test_the_share_of_test_pixels_whose_field_trains():
    labels = np.array([[1, 1, 1, 1, 0, 1]])
    training = np.array([[1, 0, 0, 0, 0, 0]])
    assert splits.share_in_training_fields(labels, training, labels - training) == 75


def test_a_spur_is_thin_from_its_second_pixel():
    labels = np.array([[1, 1, 1, 0, 0, 0], [1, 1, 1, 1, 1, 1], [1, 1, 1, 0, 0, 2]])
    assert np.argwhere(splits.thin_pixels(labels)).tolist() == [[1, 4], [1, 5], [2, 5]]


def test_rare_classes_become_unlabelled():
    assert splits.without_rare_classes(np.array([[1, 1, 2, 0]]), 2).tolist() == [[1, 1, 0, 0]]
