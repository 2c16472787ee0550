"""Smoothed polygons tile their raster, whatever the labels."""

import itertools

import numpy as np
import pytest
from osgeo import ogr
from scipy import ndimage
from skimage.measure import label

from morphospec.core import Progress
from morphospec.core.base.window import Window
from morphospec.core.io.georeference.grid import Grid
from morphospec.core.ops.geometry.crossings import clashing_lines
from morphospec.core.runner.labels import Labels
from morphospec.core.runner.steps.outlines import outlines
from morphospec.core.runner.steps.polygons import polygonise
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support.farmland import parcels

PIXELS = (0, 1, 0, 0, 0, 1)


def outlined(labels, smooth=True):
    with Workspace() as work:
        plane = work.plane(labels.shape, np.uint32)
        plane.write(Window(0, 0, *labels.shape), labels)
        numbers = Labels(plane, np.arange(labels.max() + 1, dtype=np.int32))
        return list(outlines(work, numbers, Grid(labels.shape, PIXELS), smooth, Progress()))


def shapes_of(found):
    return [ogr.CreateGeometryFromWkb(outline.shape) for outline in found]


def awkward_labels(seed):
    """Return specks, threads, corner contacts, islands and nodata, at a grain set by the seed."""
    rng = np.random.default_rng(seed)
    kinds = ndimage.gaussian_filter(rng.random((4, 40, 50)), (0, *[seed % 4 * 0.9] * 2)).argmax(
        axis=0
    )
    is_speck = rng.random(kinds.shape) < 0.02 * (seed % 3)
    return label(
        np.where(is_speck, rng.integers(4, size=kinds.shape), kinds) + seed % 2, connectivity=1
    )


@pytest.mark.parametrize("seed", range(24))
def test_polygons_are_valid_and_leave_no_gap_or_overlap(seed):
    labels = awkward_labels(seed)
    found = outlined(labels)
    shapes, pixels = shapes_of(found), np.bincount(labels.ravel())[1:]
    assert [outline.number for outline in found] == list(range(1, labels.max() + 1))
    assert all(shape.IsValid() for shape in shapes)
    together = ogr.Geometry(ogr.wkbMultiPolygon)
    for shape in shapes:
        together.AddGeometry(shape)
    assert together.UnionCascaded().GetArea() == together.GetArea() == pixels.sum()
    assert [o.area for o in found] == pytest.approx([shape.GetArea() for shape in shapes])
    assert [o.perimeter for o in found] == pytest.approx([s.Boundary().Length() for s in shapes])


@pytest.mark.parametrize("seed", range(4))
def test_unsmoothed_polygons_are_those_of_gdal_on_any_tiling(seed, limit):
    labels = awkward_labels(seed)
    with Workspace() as work:
        grid = Grid(labels.shape, PIXELS)
        expected = dict(polygonise(work, lambda window: labels[window.slices], grid, Progress()))
    smoothed = outlined(labels)
    limit(tile_side=16)
    assert outlined(labels) == smoothed
    for number, shape in enumerate(shapes_of(outlined(labels, smooth=False)), 1):
        assert shape.IsValid()
        assert shape.SymDifference(ogr.CreateGeometryFromWkb(expected[number])).IsEmpty()


@pytest.mark.parametrize("degrees", [0, 7, 30, 45, 62])
def test_a_rectangle_at_any_angle_has_its_four_corners(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[cos, sin], [-sin, cos]])
    places = (np.dstack(np.indices((100, 100))[::-1]) + 0.5 - 50) @ turn.T
    labels = 1 + (abs(places) < (30, 18)).all(axis=2)
    ring = shapes_of(outlined(labels))[1].Boundary()
    vertices = np.array(ring.GetPoints()[:-1]) - 50
    corners = np.array([(30, 18), (-30, 18), (-30, -18), (30, -18)]) @ turn
    assert len(vertices) == 4
    errors = np.linalg.norm(vertices - corners[:, None], axis=2)
    assert errors.min(axis=1).max() <= (0.5 if degrees else 0)


def test_a_straight_border_stays_straight_where_others_end_on_it():
    labels = label(parcels((120, 120), 25, np.random.default_rng(1)), connectivity=1)
    inner = [
        s
        for s in shapes_of(outlined(labels))
        if 0 < min(s.GetEnvelope()) < max(s.GetEnvelope()) < 120
    ]
    assert len(inner) >= 3
    assert all(shape.Boundary().GetPointCount() <= 10 for shape in inner)
    # The ring's start is kept too, which may be a junction amid a side.
    assert all(shape.Simplify(1).Boundary().GetPointCount() <= 6 for shape in inner)


@pytest.mark.parametrize("seed", range(30))
def test_clashes_are_the_meetings_that_geos_finds_away_from_the_ends(seed):
    rng = np.random.default_rng(seed)
    paths = [
        rng.permutation(np.argwhere(np.ones((5, 5))))[: rng.integers(2, 4)] * 12.0 for _ in range(3)
    ]

    def geometry(kind, points):
        return ogr.CreateGeometryFromWkt(f"{kind} ({', '.join(f'{x} {y}' for x, y in points)})")

    lines = [geometry("LINESTRING", path) for path in paths]
    expected = np.array([not line.IsSimple() for line in lines])
    for one, other in itertools.combinations(range(3), 2):
        shared = {*map(tuple, paths[one][[0, -1]])} & {*map(tuple, paths[other][[0, -1]])}
        met = lines[one].Intersection(lines[other])
        met = met.Difference(geometry("MULTIPOINT", shared)) if shared else met
        expected[[one, other]] |= not met.IsEmpty()
    starts = np.cumsum([0, *map(len, paths)], dtype=np.int64)
    assert clashing_lines(np.vstack(paths), starts, np.ones(3, bool)).tolist() == expected.tolist()
