"""What Keep writes, and into which layers."""

import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsFeature,
    QgsFieldConstraints,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLineEdit

from morphospec.test.support import files
from morphospec.test.support.gestures import filling_in
from morphospec.test.support.marker_user import EAST, FIELD_AREA, POND, ROAD_START, WEST
from morphospec.ui.markers.kinds import KEPT, KEPT_LINES, SEED
from morphospec.ui.markers.saving import save_layers


def target(user, source, provider="memory"):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(source), "Mine", provider))
    user.panel.targets.polygon_layer.setLayer(layer)
    user.wait()
    return layer


def give_class(user, field, text):
    box = user.panel.targets.class_field
    box.setCurrentText(field)
    box.activated.emit(box.currentIndex())
    user.wait()
    user.panel.targets.class_value.setEditText(text)


def rectangle(top, left, bottom, right):
    corners = files.to_map(
        [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    )
    return files.line_wkt(corners).replace("LINESTRING ", "POLYGON (") + ")"


def put(layer, wkt, *values):
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromWkt(wkt))
    feature.setAttributes(list(values))
    assert layer.dataProvider().addFeatures([feature])[0]


def age(feature):
    return feature.id() < 0, abs(feature.id())


def column(layer, name):
    return [feature[name] for feature in sorted(layer.getFeatures(), key=age)]


@pytest.mark.parametrize(
    ("name", "kind", "epsg"),
    [
        ("a.gpkg", ogr.wkbPolygon, 32631),
        ("a.gpkg", ogr.wkbMultiPolygonZM, 4326),
        ("a.gpkg", ogr.wkbPolygonM, 3857),
        ("a.gpkg", ogr.wkbMultiSurface, 2154),
        ("a.gpkg", ogr.wkbCurvePolygonZ, 32632),
        ("a.shp", ogr.wkbPolygon25D, 4326),
    ],
)
def test_any_layer_takes_neighbours_once_and_gives_them_back(farmer, tmp_path, name, kind, epsg):
    driver = gdal.GetDriverByName("GPKG" if name.endswith("gpkg") else "ESRI Shapefile")
    dataset = driver.Create(str(tmp_path / name), 0, 0, 0)
    dataset.CreateLayer("a", files.crs(epsg), kind).CreateField(ogr.FieldDefn("AREA", ogr.OFTReal))
    del dataset
    layer = target(farmer, tmp_path / name, "ogr")
    farmer.keep(WEST)
    assert layer.commitChanges()
    farmer.keep(WEST, EAST)
    assert "fitted to its neighbours" in farmer.status
    assert layer.commitChanges()
    assert column(layer, "AREA") == pytest.approx([FIELD_AREA] * 2, rel=0.01)
    west, east = (feature.geometry() for feature in layer.getFeatures())
    assert (west.isGeosValid(), east.isGeosValid()) == (True, True)
    assert west.intersection(east).area() < 1e-9 * west.area()
    farmer.keep(EAST)
    assert "already in 'Mine'" in farmer.status
    assert (layer.isModified(), farmer.pixels(SEED)) == (False, [])
    for _ in range(3):
        farmer.type(Qt.Key.Key_Backspace)
    assert (len(column(layer, "AREA")), farmer.pixels(SEED)) == (1, [WEST, EAST])


@pytest.mark.parametrize(("kind", "count"), [("Polygon", 2), ("MultiPolygon", 1)])
def test_an_object_in_two_parts_is_one_feature_where_it_can_be(farmer, kind, count):
    layer = target(farmer, f"{kind}?crs=EPSG:32631&field=area:double")
    farmer.keep(WEST, POND)
    assert all(f["area"] == pytest.approx(f.geometry().area()) for f in layer.getFeatures())
    assert layer.featureCount() == count


def test_the_area_is_that_of_what_is_stored(farmer):
    farmer.keep(POND)
    kept = farmer.panel.layers.with_role(KEPT)
    put(kept, rectangle(0, 0, 60, 30), 0, "", "")
    farmer.keep(WEST)
    last = list(kept.getFeatures())[-1]
    assert last["area"] == pytest.approx(last.geometry().area())
    assert last["area"] == pytest.approx(0.75 * FIELD_AREA, rel=0.01)
    assert "9 ha" in farmer.status


def test_a_class_stays_for_the_next_object_and_survives_the_project(farmer, tmp_path):
    farmer.keep(POND)
    farmer.panel.targets.class_value.setEditText("rye")
    farmer.keep(WEST)
    farmer.keep(EAST)
    project = QgsProject.instance()
    assert project.write(str(tmp_path / "a.qgz"))
    assert project.read(str(tmp_path / "a.qgz"))
    classes = column(farmer.panel.layers.with_role(KEPT), "class")
    assert [value or None for value in classes] == [None, "rye", "rye"]


def test_a_class_goes_only_where_it_fits(farmer):
    farmer.panel.targets.class_value.setEditText("rye")
    layer = target(farmer, "Polygon?crs=EPSG:32631&field=owner:string(3)&field=crop:integer")
    farmer.keep(POND)
    assert not any(next(layer.getFeatures()).attributes())
    farmer.click(WEST)
    for field, text in (("crop", "rye"), ("crop", "2.5"), ("owner", "Jensen")):
        give_class(farmer, field, text)
        farmer.keep()
        assert f"'{text}' does not fit the field '{field}'" in farmer.status
        assert (layer.featureCount(), farmer.pixels(SEED)) == (1, [WEST])
    layer.setEditorWidgetSetup(1, QgsEditorWidgetSetup("ValueMap", {"map": [{"Rye": "7"}]}))
    give_class(farmer, "crop", "Rye")
    assert farmer.panel.targets.class_value.itemText(0) == "Rye"
    farmer.keep()
    assert column(layer, "crop")[1] == 7


def test_the_users_fields_keep_their_meaning(farmer):
    fields = "field=area:double&field=tolerance:double&field=ha:double&field=source:string"
    layer = target(farmer, f"Polygon?crs=EPSG:32631&{fields}")
    put(layer, rectangle(0, 0, 60, 30), 18.0, 0.5, 18.0, "survey")
    layer.setDefaultValueDefinition(2, QgsDefaultValue("area($geometry) / 10000"))
    layer.setDefaultValueDefinition(3, QgsDefaultValue("'clicks'"))
    farmer.keep(WEST)
    area, tolerance, hectares, source = (column(layer, name)[-1] for name in layer.fields().names())
    assert (area or None, tolerance or None, source) == (None, None, "clicks")
    assert hectares == pytest.approx(9, rel=0.01)


@pytest.mark.parametrize("reason", ["asked for", "required"])
def test_the_form_fills_every_part_and_cancel_keeps_the_clicks(farmer, tmp_path, reason):
    path = tmp_path / "a.gpkg"
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    field = ogr.FieldDefn("owner", ogr.OFTString)
    field.SetNullable(reason != "required")
    dataset.CreateLayer("a", files.crs(32631), ogr.wkbPolygon).CreateField(field)
    del dataset
    layer = target(farmer, path, "ogr")
    farmer.panel.targets.with_form.setChecked(reason == "asked for")
    with filling_in(None):
        farmer.keep(WEST, POND)
    assert (farmer.pixels(SEED), layer.isEditable()) == ([WEST, POND], False)
    with filling_in(lambda form: form.findChild(QLineEdit, "owner").setText("Jensen")):
        farmer.keep()
    assert layer.commitChanges()
    assert [row for _, row in files.read_vector(path)] == [{"owner": "Jensen"}] * 2


def test_a_form_leaves_earlier_edits_and_a_required_class_needs_none(farmer):
    layer = target(farmer, "Polygon?crs=EPSG:32631&field=crop:string")
    layer.setFieldConstraint(0, QgsFieldConstraints.Constraint.ConstraintNotNull)
    give_class(farmer, "crop", "rye")
    with filling_in():
        farmer.keep(WEST)
    farmer.panel.targets.with_form.setChecked(True)
    with filling_in(None, lambda form: None):
        farmer.keep(POND)
        farmer.keep()
    assert column(layer, "crop") == ["rye", "rye"]
    layer.undoStack().undo()
    assert column(layer, "crop") == ["rye"]


def test_a_centreline_is_kept_with_its_object_and_only_once(farmer):
    farmer.press(farmer.panel.targets.with_line)
    farmer.panel.targets.class_value.setEditText("road")
    farmer.click(ROAD_START)
    assert "m wide" in farmer.panel.measure.text()
    assert len(farmer.drawings()) == 2
    farmer.keep()
    farmer.keep(ROAD_START)
    assert "already in 'Kept lines'" in farmer.status
    (line,) = farmer.panel.layers.with_role(KEPT_LINES).getFeatures()
    assert line.attributes() == [pytest.approx(2000, rel=0.05), pytest.approx(50, rel=0.1), "road"]
    assert column(farmer.panel.layers.with_role(KEPT), "class") == ["road"]


@pytest.mark.parametrize("fault", ["read-only", "refusing"])
def test_if_one_layer_fails_nothing_changes(farmer, tmp_path, fault):
    polygons = target(farmer, "Polygon?crs=EPSG:32631")
    farmer.press(farmer.panel.targets.with_line)
    farmer.keep(POND, ROAD_START)
    farmer.type(Qt.Key.Key_Backspace)
    lines = farmer.panel.layers.with_role(KEPT_LINES)
    if fault == "read-only":
        lines = QgsProject.instance().addMapLayer(QgsVectorLayer("LineString", "Roads", "memory"))
        lines.setReadOnly(True)
        farmer.panel.targets.line_layer.setLayer(lines)
    else:
        save_layers([lines], tmp_path / "a.gpkg")
        refusal = "BEFORE INSERT ON \"Kept lines\" BEGIN SELECT RAISE(ABORT, 'no'); END"
        ogr.Open(str(tmp_path / "a.gpkg"), 1).ExecuteSQL(f"CREATE TRIGGER refuse {refusal}")
    farmer.keep()
    assert "writable" in farmer.status
    assert (list(polygons.getFeatures()), farmer.pixels(SEED)) == ([], [POND, ROAD_START])
    assert farmer.panel.keep.isEnabled()
