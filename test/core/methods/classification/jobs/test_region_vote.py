import numpy as np
import pytest

from morphospec import core
from morphospec.core.methods.classification.jobs import region_vote


@pytest.mark.parametrize(("side", "is_large"), [(0, False), (16, False), (16, True)])
@pytest.mark.parametrize(
    ("dtype", "gap", "kinds"),
    [(np.uint8, 1, 3), (np.uint32, 10**6, 3), (np.int16, 9, 5), (np.float32, 7, 200)],
)
def test_the_vote_is_each_segments_commonest_class(
    limit, log, monkeypatch, side, is_large, dtype, gap, kinds
):
    if is_large:  # No room for the images of most tiles, or for one table of the votes.
        monkeypatch.setattr(region_vote, "_IMAGE_COST", 10**5)
        monkeypatch.setattr(region_vote, "_MOST_CELLS", 0)
    limit(tile_side=side)
    random = np.random.default_rng(0)
    segments = random.integers(0, 30, (10, 12)).repeat(5, 0).repeat(5, 1)
    classes = random.integers(0, kinds + 1, segments.shape)
    slow = classes.copy()
    for number in np.unique(segments[segments > 0]):
        voters = (segments == number) & (classes > 0)
        slow[voters] = np.bincount(classes[voters]).argmax()
    voted = core.InMemory()
    core.region_vote(classes.astype(dtype), (segments * gap).astype(dtype), voted, progress=log)
    np.testing.assert_array_equal(voted.array.filled(0), slow)
    np.testing.assert_array_equal(np.ma.getmaskarray(voted.array), slow == 0)


@pytest.mark.parametrize("lowest", [1, 200, 65_500, 2**32 - 300])
@pytest.mark.parametrize("count", [3, 254, 255, 256, 257])
def test_numbers_near_the_limit_of_a_narrow_type_stay_apart(log, lowest, count):
    order = np.arange(count).repeat(20).reshape(count, 20)
    classes, voted = np.uint8(1 + order % 2), core.InMemory()
    noisy = np.where(np.arange(20) == 7, np.uint8(3), classes)
    core.region_vote(noisy, np.uint32(order) + np.uint32(lowest), voted, progress=log)
    np.testing.assert_array_equal(voted.array, classes)
