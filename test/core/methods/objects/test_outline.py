"""Polygons from clicks are valid, lie between the pixels, and have few vertices."""

import numpy as np
import pytest
from osgeo import ogr

from morphospec import core
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.simplify import line_vertices, simplify_ring
from morphospec.test.support.clicks import clicks, ordered_clicks, patchy_scene

QUIET = core.Progress(on_warning=lambda text: None)


def image_of(is_inside, side=90):
    """Return three noisy bands whose pixels mix the two sides as a sensor's do."""
    rows, cols = (np.indices((8 * side, 8 * side)) + 0.5) / 8 - 0.5
    share = is_inside(rows, cols).reshape(side, 8, side, 8).mean(axis=(1, 3))
    return 1000 + 500 * share + np.random.default_rng(0).normal(0, 8, (3, side, side))


@pytest.mark.parametrize("degrees", [0, 7, 30, 45, 71])
def test_a_rectangle_has_its_four_corners(degrees):
    sin, cos = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    turn, middle, half = np.array([[cos, sin], [-sin, cos]]), np.array([44.3, 45.1]), (17.4, 26.2)
    image = image_of(lambda *at: (abs((np.stack(at, -1) - middle) @ turn.T) < half).all(axis=-1))
    polygons = core.InMemory()
    core.extract_object(image, polygons, markers=[(44, 45)])
    (ring,) = polygons.paths
    corners = (np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * half) @ turn + middle
    assert len(ring) == 5
    assert np.linalg.norm(ring[:, None] - corners, axis=2).min(axis=0).max() < 0.3


def test_a_pond_is_round_and_has_its_area():
    polygons, boundary = core.InMemory(), core.InMemory()
    image = image_of(lambda rows, cols: np.hypot(rows - 44.3, cols - 45.1) < 25.4)
    core.extract_object(image, polygons, markers=[(44, 45)], boundary=boundary)
    (ring,) = polygons.paths
    assert len(ring) < 30
    assert np.abs(np.hypot(*(ring - (44.3, 45.1)).T) - 25.4).max() < 0.7
    assert polygons.fields["area"][0] == pytest.approx(np.pi * 25.4**2, rel=0.01)
    assert boundary.fields["length"].tolist() == pytest.approx([2 * np.pi * 25.4], rel=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_any_polygon_is_valid_and_agrees_with_the_clicks(seed):
    (values, valid), rng = patchy_scene(seed), np.random.default_rng(seed)
    image = core.Raster(np.ma.masked_array(values, np.broadcast_to(~valid, values.shape)))
    pixels, kinds = rng.permutation(np.argwhere(valid))[:12], np.r_[True, rng.random(11) < 0.6]
    seeds, background = ordered_clicks(image.grid, list(zip(pixels, kinds)))
    polygons, whole = core.InMemory(), ogr.Geometry(ogr.wkbMultiPolygon)
    count = core.extract_object(
        image, polygons, markers=seeds, background=background, progress=QUIET
    )
    for shape in polygons.wkb:
        whole.AddGeometry(ogr.CreateGeometryFromWkb(shape))
    assert whole.IsValid()
    points = [ogr.CreateGeometryFromWkb(click.wkb) for click in clicks(image.grid, pixels)]
    assert [whole.Contains(point) for point in points] == kinds.tolist()
    assert whole.GetArea() == pytest.approx(count, rel=0.12)


def test_a_diagonal_of_single_pixels_is_one_polygon_with_a_centreline():
    image = np.random.default_rng(0).normal(size=(3, 70, 70)) + 50 * np.eye(70)
    polygons, axis = core.InMemory(), core.InMemory()
    assert core.extract_object(image, polygons, markers=[(35, 35)], centreline=axis) == 70
    assert len(polygons.wkb) == 1
    assert ogr.CreateGeometryFromWkb(polygons.wkb[0]).IsValid()
    assert axis.fields["length"].sum() == pytest.approx(70 * 2**0.5, rel=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_a_simplified_path_stays_near_every_point(seed):
    angles, rng = np.linspace(0, 2 * np.pi, 300), np.random.default_rng(seed)
    radii = 40 + sum(rng.normal(0, 3) * np.sin(n * angles) for n in range(1, 8))
    ring = radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    ring[-1] = ring[0]
    for path in (
        simplify_ring(ring, np.full(299, 0.5))[0],
        ring[line_vertices(ring, np.full(300, 0.5))],
    ):
        line = ogr.CreateGeometryFromWkb(wkb.line(path))
        assert len(path) < 60
        assert max(line.Distance(ogr.CreateGeometryFromWkb(wkb.point(*p))) for p in ring) < 0.7
