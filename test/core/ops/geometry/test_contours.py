import numpy as np
import pytest
from osgeo import ogr
from scipy import ndimage
from skimage.measure import find_contours

from morphospec.core.base.window import Window, tiles
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.contours import INSIDE, join_steps, trace_window


def rings_of(field, side=99):
    padded = np.pad(field, 1)
    margins = [(w, Window(w.row, w.col, w.rows + 2, w.cols + 2)) for w in tiles(field.shape, side)]
    return list(join_steps([trace_window(padded[m.slices], w, field.shape) for w, m in margins]))


def random_field(seed, nodata=0.0):
    random = np.random.default_rng(seed)
    return (random.integers(1, 255, (13, 17)) * (random.random((13, 17)) >= nodata)).astype(
        np.uint8
    )


def test_a_half_plane_is_closed_along_the_raster_and_free_only_inside():
    (ring,) = rings_of(np.array([[254, 254, 1], [254, 254, 1]], np.uint8))
    assert ogr.CreateGeometryFromWkb(wkb.polygon([ring.points])).GetArea() == 4
    assert not ring.is_hole
    assert [line.tolist() for line in ring.free_lines()] == [[[2, 0], [2, 0.5], [2, 1.5], [2, 2]]]


@pytest.mark.parametrize("seed", range(5))
def test_vertices_are_those_of_marching_squares(seed):
    field = np.pad(random_field(seed), 1, constant_values=1)
    ours = [ring.points for ring in rings_of(field)]
    theirs = find_contours(field.astype(float), INSIDE - 0.5, fully_connected="low")

    def canonical(rings):
        return sorted(sorted({*map(tuple, ring.round(9).tolist())}) for ring in rings)

    assert canonical(ours) == canonical(ring[:, ::-1] + 0.5 for ring in theirs)


@pytest.mark.parametrize("seed", range(20))
def test_rings_form_valid_polygons_whatever_the_tiling(seed):
    field = random_field(seed, nodata=0.15)
    rings = rings_of(field)
    assert [ring.points.tolist() for ring in rings_of(field, 3)] == [
        r.points.tolist() for r in rings
    ]
    bodies, count = ndimage.label(field >= INSIDE)
    for body in range(1, count + 1):
        group = sorted(
            (r for r in rings if bodies[tuple(r.pixel)] == body), key=lambda r: r.is_hole
        )
        polygon = ogr.CreateGeometryFromWkb(wkb.polygon([ring.points for ring in group]))
        assert polygon.IsValid()
        covered = [
            polygon.Contains(ogr.CreateGeometryFromWkb(wkb.point(col + 0.5, row + 0.5)))
            for row, col in np.ndindex(field.shape)
        ]
        np.testing.assert_array_equal(covered, (bodies == body).ravel())
