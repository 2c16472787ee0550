import numpy as np
import pytest

from morphospec import core


@pytest.mark.parametrize("side", [0, 16])
@pytest.mark.parametrize(
    ("dtype", "gap", "kinds"), [(np.uint8, 1, 3), (np.uint32, 10**6, 3), (np.float32, 7, 200)]
)
def test_the_vote_is_each_segments_commonest_class(limit, log, side, dtype, gap, kinds):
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
