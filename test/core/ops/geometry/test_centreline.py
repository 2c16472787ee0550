from collections import Counter

import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.base.window import Window
from morphospec.core.ops.geometry.centreline import centre_lines, outline_points
from morphospec.core.ops.geometry.pixel_polygons import pixel_polygons
from morphospec.core.ops.graph.runs import Runs

Y, X = np.indices((120, 120)) + 0.5 - 60


def lines_of(mask, spur=1.0):
    polygons = pixel_polygons(Runs.of_mask(mask, Window(0, 0, *mask.shape)))
    return [line for rings in polygons for line in centre_lines(outline_points(rings), spur)]


def ends_of(lines):
    return Counter(tuple(point) for line in lines for point in line.points[[0, -1]])


@pytest.mark.parametrize("width", [4, 9, 20])
@pytest.mark.parametrize("degrees", [0, 20, 45, 90, 150])
def test_a_strip_has_one_line_down_its_middle(width, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    mask = (abs(Y * cos - X * sin - 0.1) < width / 2) & (abs(X * cos + Y * sin) < 50)
    (line,) = lines_of(mask)
    x, y = (line.points - 60).T
    assert abs(y * cos - x * sin).max() < 0.8
    assert 100 - 1.6 * width - 2 < np.ptp(x * cos + y * sin) < 100
    assert line.width == pytest.approx(mask.sum() / 100, abs=0.5)


def test_a_channel_one_pixel_wide_keeps_its_line():
    (line,) = lines_of((Y == 0.5) & (abs(X) < 30))
    np.testing.assert_allclose(line.points[:, 1], 60.5, atol=0.02)
    assert line.width == pytest.approx(1, abs=0.05)


def test_branches_meet_exactly_while_spurs_and_pinholes_are_ignored():
    mask = (abs(Y) < 6) | ((abs(X) < 2) & (Y > 0)) | ((abs(X - 30) < 2) & (abs(Y) < 12))
    mask[58:60, 20:22] = False
    lines = lines_of(mask)
    assert sorted(ends_of(lines).values()) == [1, 1, 1, 3]
    assert sorted(line.width for line in lines) == pytest.approx([4, 12, 12], abs=1)
    assert len(lines_of(mask, spur=0.2)) > 3


def test_a_ring_gives_a_loop_and_a_disc_nothing():
    radius = np.hypot(X, Y)
    (line,) = lines_of(abs(radius - 40) < 5)
    assert (line.points[0] == line.points[-1]).all()
    np.testing.assert_allclose(np.hypot(*(line.points - 60).T), 40, atol=0.5)
    assert lines_of(radius < 40) == []


@pytest.mark.parametrize("seed", range(12))
def test_any_shape_gives_one_network_that_stays_on_it(seed):
    noise = np.random.default_rng(seed).normal(size=X.shape)
    labels = ndimage.label(
        ndimage.gaussian_filter(noise, seed % 4) > -0.02 - 0.3 * (seed % 4 == 0)
    )[0]
    mask = labels == np.bincount(labels[labels > 0]).argmax()
    lines = lines_of(mask)
    reached = {tuple(lines[0].points[0])}
    for _ in lines:
        reached |= {end for line in lines if reached & set(ends := ends_of([line])) for end in ends}
        if reached == set(ends_of(lines)):
            break
    assert reached == set(ends_of(lines))
    x, y = np.vstack([line.points for line in lines]).astype(int).T
    assert ndimage.binary_dilation(mask, iterations=2)[y, x].all()
