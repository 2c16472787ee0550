"""Files and results go through one reader, whether their features or their fields are wanted."""

import pytest
from osgeo import ogr

from morphospec.core import InMemory, InputError
from morphospec.core.io.georeference.grid import Grid
from morphospec.core.io.vector.features import as_features, features_on, text_fields
from morphospec.core.ops.geometry import wkb
from morphospec.core.runner.workspace import Workspace

GRID = Grid((9, 9))
POINTS = [wkb.point(1, -2), wkb.point(3, -4), wkb.point(5, -6)]


@pytest.fixture(params=["a.gpkg", "a.shp", None])
def layer(request, tmp_path):
    target = tmp_path / request.param if request.param else InMemory()
    with Workspace() as work:
        rows = zip(POINTS, [("sea", 1), (None, 2), ("land", None)])
        fields = {"land_cover_name": str, "code": int}
        work.vector_output(target, GRID).write(ogr.wkbPoint, fields, rows)
    return target


def test_a_field_is_found_in_any_case_and_as_a_shapefile_cuts_it(layer):
    features = as_features(layer, "", "LAND_COVER_NAME")
    assert [feature.wkb for feature in features] == POINTS
    assert [feature.value for feature in features] == ["sea", None, "land"]


def test_a_missing_field_is_refused_where_it_is_needed(layer):
    with pytest.raises(InputError, match=r"has no field 'order'\. Choose one of: land_cover"):
        as_features(layer, "", "order")
    assert [feature.value for feature in features_on(layer, GRID, "order")] == [None] * 3
    assert [feature.value for feature in features_on(layer, GRID, "code")] == [1, 2, None]


def test_text_fields_are_those_of_few_values(layer):
    assert list(text_fields(layer, 2).values()) == [{"sea", "land"}]
    assert text_fields(layer, 1) == {}
