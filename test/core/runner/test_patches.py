import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.base.window import Window
from morphospec.core.ops.graph.runs import Runs
from morphospec.core.runner.patches import find_patches
from morphospec.core.runner.workspace import Workspace

SHAPE = (23, 31)
WHOLE = Window(0, 0, *SHAPE)


@pytest.mark.parametrize("share", [0, 0.55, 1])
@pytest.mark.parametrize("side", [1, 7, 64])
def test_patches_are_the_labels_of_the_whole_mask(limit, log, side, share):
    limit(tile_side=side)
    random = np.random.default_rng(side)
    mask, other = random.random(SHAPE) < share, random.random(SHAPE) < 0.3
    found = find_patches(Workspace(), SHAPE, lambda w: (mask[w.slices], [other[w.slices]]), log)
    labels, count = ndimage.label(mask)

    def counts(chosen):
        return np.bincount(labels[chosen], minlength=count + 1)[1:].tolist()

    assert found.at(*np.nonzero(mask)).tolist() == (labels[mask] - 1).tolist()
    assert found.areas.tolist() == counts(mask)
    assert found.counts[0].tolist() == counts(other)
    beside = Runs.of_mask(other, WHOLE).grown()
    assert found.overlap(beside).tolist() == counts(ndimage.binary_dilation(other))
    rim = ~ndimage.binary_erosion(np.ones(SHAPE, bool))
    assert found.overlap(Runs.rim_of(SHAPE)).tolist() == counts(rim)
    odd = found.pixels_of(np.arange(count) % 2 == 0).mask(WHOLE)
    np.testing.assert_array_equal(odd, labels % 2 == 1)
