"""The scores, on arrays that can be checked by eye."""

import numpy as np
import pytest

from morphospec.test.benchmarks import scores


def mask(*rows):
    return np.array([[cell == "#" for cell in row] for row in rows])


def test_the_largest_object_is_8_connected_and_other_objects_are_not_scored():
    truth, scored = scores.largest_object(np.array([[2, 1, 1, 2], [1, 2, 1, 2], [2, 0, 1, 1]]))
    assert (truth == mask("#...", ".#..", "#...")).all()
    assert (scored == mask("###.", "###.", "#.##")).all()


def test_fields_are_sampled_evenly_among_those_of_100_pixels():
    labels = np.repeat([0, 1, 2, 4, 5, 7, 9], [200, 99, 100, 100, 100, 100, 100])[None]

    def ids(count):
        return [labels[field][0] for field in scores.sampled_fields(labels, count)]

    assert ids(3) == [2, 5, 9]
    assert ids(20) == [2, 4, 5, 7, 9]


def test_iou_ignores_what_is_not_scored():
    assert scores.iou(mask(".####"), mask("###.."), mask("####.")) == 2 / 4


def test_the_user_clicks_deepest_in_the_worse_error_and_never_twice():
    truth, found = mask("#....", ".....", "....."), mask("..###", "..###", "..###")
    user = scores.SimulatedUser(truth, np.ones_like(truth))
    clicks = [user.next_click(found) for _ in range(3)]
    assert clicks == [((1, 3), False), ((0, 0), True), ((0, 2), False)]
    assert user.next_click(truth) is None


def test_the_user_ignores_what_is_not_scored():
    assert scores.SimulatedUser(mask("#.."), mask("##.")).next_click(mask("#.#")) is None


def test_a_careless_user_stays_near_the_deepest_pixel():
    truth = mask("#####....", "#####.###", "#####.###", "#####.###", "#####....")
    rng, nothing = np.random.default_rng(0), np.zeros_like(truth)
    users = [scores.SimulatedUser(truth, ~nothing, 0.5, rng) for _ in range(60)]
    pixels = {user.next_click(nothing)[0] for user in users}
    assert pixels == {(row, col) for row in (1, 2, 3) for col in (1, 2, 3)}


def test_a_refused_click_keeps_the_last_mask_and_a_right_mask_gets_no_more_clicks():
    truth, asked = mask("###."), []
    answers = [mask("#..#"), None, truth]

    def segment(seeds, background):
        asked.append((list(seeds), list(background)))
        return answers.pop(0)

    assert scores.click_scores(segment, truth, np.ones_like(truth), 4) == [1 / 4, 1 / 4, 1, 1]
    assert asked[-1] == ([(0, 0), (0, 1), (0, 2)], [])


def test_the_share_of_a_chord():
    assert scores.share_of_chord(mask("##.."), (0, 0), (0, 3)) == 0.5


def test_road_ends_lie_far_apart_either_side_of_a_bend():
    road = np.zeros((150, 150), bool)
    road[5, 5:145] = True
    assert scores.road_ends(road, np.random.default_rng(0)) == []
    road[5:145, 5] = True
    pairs = scores.road_ends(road, np.random.default_rng(0))
    assert len(pairs) == 5
    for (top, right), (bottom, left) in map(sorted, pairs):
        assert top == left == 5
        assert np.hypot(bottom - top, right - left) >= 100


def test_each_field_of_30_pixels_gets_its_best_iou():
    labels = np.array([[1, 1, 1, 0, 4, 4, 4, 4, 2, 2]] * 10)
    segments = np.array([[7, 7, 7, 7, 7, 0, 0, 3, 3, 3]] * 10)
    assert scores.best_ious(segments, labels) == pytest.approx([3 / 5, 2 / 4])
