"""Polygons tile their raster, whatever the labels."""

import itertools
from collections import namedtuple

import numpy as np
import pytest
from osgeo import gdal, gdal_array, ogr
from scipy import ndimage
from skimage.measure import label

from morphospec.core import InputError, Progress
from morphospec.core.base.window import Window
from morphospec.core.io.georeference.grid import Grid
from morphospec.core.ops.geometry.crossings import clashing_lines
from morphospec.core.runner.labels import Labels
from morphospec.core.runner.steps.outlines import outlines
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support.farmland import parcels

PIXELS = (0, 1, 0, 0, 0, 1)


Outlined = namedtuple("Outlined", "number shape area perimeter")


def outlined(labels, smooth=True, grid=None):
    grid = grid or Grid(labels.shape, PIXELS)
    with Workspace() as work:
        plane = work.plane(labels.shape, np.uint32)
        plane.write(Window(0, 0, *labels.shape), labels)
        numbers = Labels(plane, np.arange(labels.max() + 1, dtype=np.int32))
        return [
            Outlined(*row)
            for batch in outlines(work, numbers, labels.shape, smooth, Progress())
            for row in zip(batch.numbers, batch.to_wkb(grid), *batch.measure(grid))
        ]


def polygonised_by_gdal(labels):
    raster = gdal_array.OpenArray(labels.astype(np.int32))
    raster.SetGeoTransform(PIXELS)
    vectors = ogr.GetDriverByName("Memory").CreateDataSource("")
    layer = vectors.CreateLayer("regions")
    layer.CreateField(ogr.FieldDefn("label", ogr.OFTInteger))
    gdal.Polygonize(raster.GetRasterBand(1), raster.GetRasterBand(1), layer, 0)
    return {feature["label"]: feature.GetGeometryRef().MakeValid() for feature in layer}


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
    expected = polygonised_by_gdal(labels)
    smoothed = outlined(labels)
    limit(tile_side=16)
    assert outlined(labels) == smoothed
    for number, shape in enumerate(shapes_of(outlined(labels, smooth=False)), 1):
        assert shape.IsValid()
        assert shape.SymDifference(expected[number]).IsEmpty()


def test_unsmoothed_polygons_that_do_not_fit_in_memory_at_once_are_the_same(limit, monkeypatch):
    labels = label(np.random.default_rng(0).integers(4, size=(120, 120)), connectivity=1)
    expected = outlined(labels, smooth=False)
    limit(memory_mb=64)
    monkeypatch.setattr("morphospec.core.runner.steps.outlines._JUNCTION_BYTES", 7000)
    with pytest.raises(InputError, match="Outlining so many segments"):
        outlined(labels)
    assert outlined(labels, smooth=False) == expected


def test_control_points_place_the_polygons():
    labels = awkward_labels(0)
    grid = Grid(labels.shape, gcps=((0, 0, 0, 0, 0), (9, 0, 0, 9, 0), (0, -9, 0, 0, 9)))
    for number, shape in enumerate(shapes_of(outlined(labels, False, grid)), 1):
        x, y = shape.PointOnSurface().GetPoint_2D()
        assert shape.GetArea() == pytest.approx((labels == number).sum())
        assert labels[int(-y), int(x)] == number


def test_a_raster_of_nodata_has_no_polygon():
    assert outlined(np.zeros((5, 7), np.int64), smooth=False) == []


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
