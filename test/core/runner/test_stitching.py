"""Labels that are joined across tiles against those of the whole image."""

import numpy as np
import pytest
from skimage.measure import label

from morphospec.core.base.window import Window, tiles
from morphospec.core.ops.graph.basins import SIDES
from morphospec.core.ops.graph.connected_components import flat_zones
from morphospec.core.runner.scratch import Plane
from morphospec.core.runner.stitching import Stitcher, in_reading_order, reading_keys


@pytest.mark.parametrize("side", [1, 4, 7, 40])
def test_tiles_in_any_order_give_the_labels_of_the_whole(side):
    rng = np.random.default_rng(side)
    image = rng.choice([0, 1, 1, 1, 5], (17, 23))
    plane, windows, keys = Plane(image.shape, np.uint32), tiles(image.shape, side), []
    stitcher = Stitcher(plane)
    for index in rng.permutation(len(windows)):
        tile = image[windows[index].slices]
        labels, firsts = flat_zones(tile)
        rims = {way: tile[line] for way, line in SIDES.items()}
        for seam in stitcher.add(windows[index], labels, len(firsts), rims):
            stitcher.link(seam, seam.before == seam.after)
        keys.append(reading_keys(windows[index], firsts))
    numbers = in_reading_order(stitcher.regions(), np.concatenate(keys))
    found = numbers[plane.read(Window(0, 0, *image.shape))]
    np.testing.assert_array_equal(found, label(image, connectivity=1))
