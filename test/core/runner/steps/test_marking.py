import numpy as np
import pytest
from osgeo import osr

from morphospec.core import InputError
from morphospec.core.base.window import Window
from morphospec.core.io.georeference.grid import Grid
from morphospec.core.io.vector.features import as_features
from morphospec.core.runner.scratch import Stack
from morphospec.core.runner.steps.marking import MarkedRuns, mark_pixels
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support.files import UTM, crs, to_map, write_vector

VALID = np.arange(25).reshape(5, 5) != 24


def marked(tmp_path, log, wkts, grid=None, epsg=None):
    grid = grid or Grid((5, 5))
    features = as_features(write_vector(tmp_path / "a.gpkg", wkts, epsg=epsg), grid.crs)
    source = Stack.of(np.ones((1, 5, 5)), VALID)
    marks = mark_pixels(Workspace(), features, grid, source, "markers", log)
    return sorted(zip(marks.rows.tolist(), marks.cols.tolist()))


@pytest.mark.parametrize(
    ("wkt", "expected"),
    [
        ("POINT (2.9 -1.1)", [(1, 2)]),
        ("MULTIPOINT Z ((0.5 -0.5 9), (3.5 -2.5 9))", [(0, 0), (2, 3)]),
        ("LINESTRING (-50 -0.5, 2.5 -0.5)", [(0, 0), (0, 1), (0, 2)]),
        ("POLYGON ((0.9 -0.9, 3.1 -0.9, 3.1 -2.1, 0.9 -2.1, 0.9 -0.9))", [(1, 1), (1, 2)]),
        ("POLYGON ((1.1 -1.1, 1.2 -1.1, 1.2 -1.2, 1.1 -1.1))", [(1, 1)]),
        ("POLYGON ((1.9 -1.1, 2.1 -1.1, 2.1 -1.2, 1.9 -1.1))", [(1, 1), (1, 2)]),
        ("POLYGON ((0 -1, 2 -2, 2 -1, 0 -2, 0 -1))", [(1, 0), (1, 1)]),
    ],
)
def test_marked_pixels(tmp_path, log, wkt, expected):
    assert marked(tmp_path, log, [wkt]) == expected
    assert not log.warnings


def test_strokes_reach_just_the_windows_in_which_they_mark_a_pixel():
    rng = np.random.default_rng(0)
    rows, starts = np.sort(rng.integers(0, 20, 9)), rng.integers(0, 20, 9)
    strokes = MarkedRuns(rows, starts, starts + rng.integers(1, 5, 9), np.arange(9))
    windows = [Window(row, col, 3, 4) for row, col in np.ndindex(22, 26)]
    expected = [strokes.painted(window).any() for window in windows]
    assert [strokes.reach(window) for window in windows] == expected
    assert len(set(expected)) == 2


def test_another_crs(tmp_path, log):
    transform = osr.CoordinateTransformation(crs(32631), crs(4326))
    latitude, longitude, _ = transform.TransformPoint(*to_map([3.5, 1.5]))
    grid = Grid((5, 5), UTM, crs(32631).ExportToWkt())
    assert marked(tmp_path, log, [f"POINT ({longitude} {latitude})"], grid, 4326) == [(1, 3)]


def test_unusable_features_are_named(tmp_path, log):
    wkts = ["POINT (0.5 -0.5)", None, "POINT (9 9)", "POINT (4.5 -4.5)", "POLYGON EMPTY"]
    assert marked(tmp_path, log, wkts) == [(0, 0)]
    assert log.warnings == [
        "Some markers are left out: 2 without a usable geometry (features 2, 5); "
        "1 outside the raster (feature 3); 1 on nodata (feature 4)."
    ]


def test_no_usable_feature_is_an_error(tmp_path, log):
    with pytest.raises(InputError, match="None of the markers can be used: 1 outside the raster"):
        marked(tmp_path, log, ["POINT (9 9)"])
