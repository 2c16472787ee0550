import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.methods.templates.expression import Expression
from morphospec.core.methods.templates.learning import borders
from morphospec.core.methods.templates.learning.border_learner import best_border
from morphospec.core.methods.templates.learning.border_search import with_all_discs
from morphospec.core.methods.templates.learning.cover_edge import CoverEdge, steps
from morphospec.core.methods.templates.learning.covers import (
    ThresholdCover,
    covers_at,
    fitted_bands,
)
from morphospec.core.methods.templates.learning.crossing import find_crossing
from morphospec.core.methods.templates.learning.patch_stack import PatchStack, darkens
from morphospec.core.methods.templates.learning.study_area import StudyArea
from morphospec.test.support.borders import recall_and_precision

WATER = ThresholdCover("b1", 1, 0.0)


def blobs(seed):
    """Return a study area of smooth noise about zero, with a hole and a margin of nodata."""
    values = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(150, 170)), 9)
    values[70:74, 60:66] = np.nan
    stack = PatchStack(np.pad(values, 32, constant_values=np.nan)[None], ["b1"])
    return StudyArea(stack, np.array([[100, 100]]), np.zeros((0, 2), int))


def as_mask(area, fit):
    mask = np.zeros(area.stack.valid.shape, bool)
    mask.flat[fit] = True
    return mask


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_fit_of_a_border_runs_where_its_template_fits(seed):
    area = blobs(seed)
    candidates = list(with_all_discs(area, WATER))[::5]
    assert len(candidates) >= 4
    for candidate in candidates:
        exact = area.stack.fit(candidate.border.template())
        assert min(recall_and_precision(as_mask(area, candidate.fit), exact, 3)) > 0.9


def test_a_share_is_the_mean_over_the_disc_and_nan_on_nodata():
    stack = blobs(0).stack
    mask, width = WATER.mask(stack), stack.valid.shape[1]
    edge, (down, right) = CoverEdge(mask, stack.valid), np.indices(mask.shape)
    edge.keep(np.arange(0, len(edge.pixels), 9))
    middles = np.divmod(edge.pixels + steps(8, width)[edge.poses], width)
    values = np.where(stack.valid, mask, np.nan)
    slow = [values[np.hypot(down - y, right - x) <= 7.3].mean() for y, x in zip(*middles)]
    assert 0 < np.isnan(slow).mean() < 0.5
    np.testing.assert_allclose(edge.share(borders.room_disc(7)), slow)


@pytest.mark.parametrize("shift", [0, 2])
def test_a_mirrored_border_fits_the_same_edge_from_its_other_side(shift):
    area, border = blobs(1), borders.Border(WATER, 4, 0.1, backing=4, shift=shift)
    ahead, behind = (area.stack.fit(border.template(way)) for way in (True, False))
    assert min(recall_and_precision(ahead, behind, 1.5)) > 0.95
    sides = [np.sign(e.shape.pixels()[:, 0].mean() + 0.5) for e in border.template(False).elements]
    assert shift or sides == [1, -1, -1, 1]


def test_the_likeliest_fit_is_the_shortest_through_all_examples():
    stack = blobs(0).stack
    area = StudyArea(stack, np.array([[50, 40], [50, 90], [50, 140]]), np.array([[90, 40]]))

    def columns(*cols, rows=slice(32, 182)):
        mask = np.zeros(stack.valid.shape, bool)
        mask[rows, list(cols)] = True
        return np.flatnonzero(mask)

    others = columns(50, 90), columns(53), columns(50, rows=slice(32, 110)), columns()
    assert all(area.likelihood(columns(50)) > area.likelihood(fit) + 1 for fit in others)
    assert [area.mistakes(fit) for fit in others] == [1, 0, 0, 0]


def test_one_counter_example_removes_a_whole_lake_of_another_tint():
    values = np.random.default_rng(0).normal(100, 2, (2, 160, 160))
    values[0, :, 110:] -= 200
    values[:, 40:100, 20:70] -= np.reshape((200, 20), (2, 1, 1))
    stack = PatchStack(
        np.pad(values, [(0, 0), (32, 32), (32, 32)], constant_values=np.nan), ["b1", "b2"]
    )
    examples = np.array([(110, y) for y in range(20, 150, 14)]) + 32
    fits = []
    for counter_examples in (examples[:0], np.array([(52, 100)])):
        area = StudyArea(stack, examples, counter_examples)
        fits.append(stack.fit(best_border(area, list(with_all_discs(area, WATER)))))
    assert fits[0][:, :120].sum() > 200
    assert not fits[1][:, :120].any()
    assert fits[1][47:177, 140:145].any(axis=1).all()


def test_a_drawn_line_has_no_more_votes_than_a_dozen_points():
    line = np.column_stack([np.full(40, 50), np.arange(40, 80)])
    assert StudyArea(blobs(0).stack, line, line[:0]).weights.sum() < 4


@pytest.mark.parametrize("sign", [1, -1])
def test_no_pixel_is_both_inside_a_cover_and_outside(sign):
    values = np.float32([0] * 50 + [1, 2, 3] * 10 + [200] * 30)
    covers = covers_at("b1", sign, np.array([0, 1, 2.2, 100, 200]), values)
    assert len(covers) >= 3
    assert not any((values == cover.threshold).any() for cover in covers)


def test_the_fitted_distance_parts_a_cover_from_darker_and_brighter_ground():
    random = np.random.default_rng(0)
    inside = random.normal(100, 3, (3, 400))
    outside = random.normal(random.choice([60, 140], 400), 3, (3, 400))
    distance = Expression.parse(fitted_bands(["b1", "b2", "b3"], inside, outside)[1])
    own, other = (distance.evaluate(dict(zip(("b1", "b2", "b3"), s))) for s in (inside, outside))
    assert own.max() < other.min()


def test_silt_is_darker_than_a_wood_though_it_outshines_it_in_the_red():
    wood, silt = np.array([5.0, 40, 30, 200]), np.array([120.0, 150, 140, 60])
    assert darkens(wood, silt)
    assert not darkens(silt, wood)


@pytest.mark.parametrize("seed", range(20))
def test_one_great_step_is_an_edge_whatever_streets_lie_beside_it(seed):
    random = np.random.default_rng(seed)
    visible, infrared = random.normal(70, 3, (3, 30)), random.normal(80, 8, (2, 30))
    visible[:, 10:12] += 60
    infrared[:, 16:] = random.normal(12, 1, (2, 14))
    profile = np.vstack([visible, infrared])[:, None]
    assert find_crossing(profile) == find_crossing(profile, "edge") == (16, "edge")
    position, kind = find_crossing(profile, "line")
    assert (kind, position in (10, 11)) == ("line", True)


@pytest.mark.parametrize("skew", [-0.5, 0, 0.3])
@pytest.mark.parametrize("width", [1, 3, 7])
def test_a_road_that_goes_on_wins_over_a_brighter_roof_and_a_darker_field(skew, width):
    swath = np.random.default_rng(width).normal(60, 2, (3, 9, 41))
    aside, along = np.mgrid[-4:5, :41]
    swath[:, np.abs(along - 16 - np.rint(skew * aside)) < width / 2] += 40
    swath[:, 2:7, 25:29] += 120
    swath[..., 33:] -= 20
    swath[:, 0, :10] = np.nan
    position, kind = find_crossing(swath)
    assert (kind, abs(position - 16) <= 1) == ("line", True)


def test_a_zone_that_leaves_the_sheet_meets_nodata():
    stack = PatchStack(np.arange(6.0).reshape(1, 2, 3), ["b1"])
    points = np.array([(2, 1), (3, 0), (-1, 1), (0, 2), (0, -1)])
    np.testing.assert_array_equal(stack.at(points), [[5, *[np.nan] * 4]])
    assert stack.is_valid(points).tolist() == [True, *[False] * 4]
