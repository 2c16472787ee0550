import numpy as np
import pytest
from osgeo import ogr
from scipy import ndimage

from morphospec.core.base.window import Window
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.pixel_polygons import pixel_polygons
from morphospec.core.ops.graph.runs import Runs

WHOLE = Window(0, 0, 17, 23)


@pytest.mark.parametrize("seed", range(30))
def test_polygons_are_valid_and_are_the_connected_components(seed):
    rng = np.random.default_rng(seed)
    mask = rng.random(WHOLE.shape) < rng.uniform(0.2, 0.9)
    labels, count = ndimage.label(mask)
    polygons = pixel_polygons(Runs.of_mask(mask, WHOLE))
    assert len(polygons) == count
    for label, rings in enumerate(polygons, start=1):
        polygon = ogr.CreateGeometryFromWkb(wkb.polygon(rings))
        assert polygon.IsValid()
        assert polygon.GetArea() == (labels == label).sum()
        for row, col in np.argwhere(labels == label)[::7]:
            assert polygon.Contains(ogr.CreateGeometryFromWkb(wkb.point(col + 0.5, row + 0.5)))


def test_no_pixel_gives_no_polygon():
    runs = Runs.union([Runs.of_mask(np.zeros(WHOLE.shape, bool), WHOLE)])
    assert (runs.area, pixel_polygons(runs), runs.mask(WHOLE).any()) == (0, [], False)
