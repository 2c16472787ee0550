import threading

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from morphospec.test.support import files
from morphospec.test.support.clicks import river_scene
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.marker_user import RIGHT
from morphospec.test.support.qgis_app import run
from morphospec.ui.markers import launch
from morphospec.ui.markers.kinds import BACKGROUND, KINDS, OBJECT, SEED
from morphospec.ui.markers.saving import save_layers

VALUES, RIVER, POND = river_scene()
ON_RIVER, ON_POND, ON_LAND = (49, 2), (12, 30), (85, 100)


def test_clicks_make_snapped_points_of_each_kind_and_show_the_object(user):
    for kind, pixel in zip(KINDS, (ON_RIVER, ON_POND, ON_LAND)):
        user.click(pixel, kind)
        assert user.pixels(kind) == [pixel]
    shapes = {user.panel.layers.find(k).renderer().symbol().symbolLayer(0).shape() for k in KINDS}
    assert len(shapes) == 3
    (band,) = user.drawings()
    assert band.asGeometry().area() == 100 * RIVER.sum()
    assert f"{RIVER.sum():,} pixels" in user.panel.measure.text()
    assert user.panel.plot.preview.spectra[1].tolist() == [VALUES[:, 12, 30].tolist()]
    assert not user.panel.plot.grab().isNull()


def test_move_delete_and_clear_can_all_be_undone(user):
    user.click(ON_RIVER)
    user.drag(ON_RIVER, ON_POND)
    assert (user.pixels(SEED), user.panel.live.result.pixel_count) == ([ON_POND], POND.sum())
    user.click(ON_LAND, BACKGROUND)
    user.click(ON_POND, button=RIGHT)
    assert (user.pixels(SEED), user.drawings()) == ([], [])
    user.press(user.panel.clear)
    states = []
    while user.panel.undo.isEnabled():
        states.append((user.pixels(SEED), user.pixels(BACKGROUND)))
        user.type(Qt.Key.Key_Backspace)
    assert states == [
        ([], []),
        ([], [ON_LAND]),
        ([ON_POND], [ON_LAND]),
        ([ON_POND], []),
        ([ON_RIVER], []),
    ]
    assert user.pixels(SEED) == []


@pytest.mark.parametrize("steps", [0, -6])
def test_the_preview_is_what_the_algorithm_gives(user, tmp_path, steps):
    user.click(ON_RIVER)
    user.click(ON_LAND, BACKGROUND)
    for _ in range(-steps):
        user.type(Qt.Key.Key_PageDown, user.panel.slider)
    shown = user.panel.live.result
    assert (shown.pixel_count == RIVER.sum()) == (steps == 0)
    parameters = user.panel.parameters_for(launch.algorithms_with_samples(user.panel.mode)[0])
    results = run("fusion", **parameters, OUTPUT=tmp_path / "a.gpkg")
    written = [bytes(shape.ExportToIsoWkb()) for shape, _ in files.read_vector(results["OUTPUT"])]
    assert written == [shape for shape, _ in shown.polygons]


def test_any_project_crs_will_do(user):
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    transform = QgsCoordinateTransform(user.image.crs(), degrees, QgsProject.instance())
    user.click(ON_POND)
    user.canvas.setDestinationCrs(degrees)
    user.canvas.setExtent(transform.transformBoundingBox(user.image.extent()))
    assert user.canvas.extent().contains(user.drawings()[0].asGeometry().boundingBox())
    user.drag(ON_POND, ON_RIVER)
    assert (user.pixels(SEED), user.panel.live.result.pixel_count) == ([ON_RIVER], RIVER.sum())


@pytest.mark.parametrize("geotransform", [None, (500e3, 8, 6, 5e6, 6, -8)])
def test_an_unplaced_or_rotated_raster_is_clicked_where_it_is_drawn(user, tmp_path, geotransform):
    path = tmp_path / "odd.tif"
    files.write_raster(path, VALUES, geotransform=geotransform, epsg=geotransform and 32631)
    user.click(ON_POND)
    user.press(user.panel.clear)
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), "Odd"))
    user.panel.image.setLayer(layer)
    user.canvas.setExtent(layer.extent())
    user.click((60, 60))
    assert user.panel.live.result.pixel_count == RIVER.sum()
    assert layer.extent().contains(user.drawings()[0].asGeometry().boundingBox().buffered(-0.01))


def test_keep_adds_the_object_and_makes_way_for_the_next(user):
    for pixel in (ON_RIVER, ON_POND):
        user.click(pixel)
        user.type(Qt.Key.Key_Return)
        assert "Kept in" in user.status
        assert (user.pixels(SEED), user.drawings(), user.panel.keep.isEnabled()) == ([], [], False)
    (kept,) = QgsProject.instance().mapLayersByName("Kept objects")
    assert [f["area"] for f in kept.getFeatures()] == [100 * RIVER.sum(), 100 * POND.sum()]
    assert user.panel.targets.polygon_layer.currentLayer() is None
    user.press(user.panel.undo)
    assert (kept.featureCount(), user.pixels(SEED)) == (1, [ON_POND])


def test_keep_leaves_a_layer_of_the_users_with_unsaved_edits(user):
    lakes = QgsVectorLayer("MultiPolygonZ?crs=EPSG:4326&field=name:string", "Lakes", "memory")
    QgsProject.instance().addMapLayer(lakes)
    assert user.panel.targets.polygon_layer.currentLayer() is None
    user.panel.targets.polygon_layer.setLayer(lakes)
    user.click(ON_POND)
    user.press(user.panel.keep)
    assert (lakes.isModified(), lakes.dataProvider().featureCount()) == (True, 0)
    assert next(lakes.getFeatures()).geometry().centroid().asPoint().x() == pytest.approx(3, 0.01)


def test_saved_markers_go_on_working_and_follow_outside_edits(user, tmp_path):
    user.click(ON_RIVER)
    layer, path = user.panel.layers.find(SEED), tmp_path / "markers.gpkg"
    files.write_vector(path, ["POINT (1 2)"])
    save_layers([layer], path)
    user.drag(ON_RIVER, (60, 60))
    user.press(user.panel.undo)
    assert QgsVectorLayer(f"{path}|layername=Seeds").featureCount() == 1
    assert QgsVectorLayer(f"{path}|layername=features").featureCount() == 1
    assert user.pixels(SEED) == [ON_RIVER]
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromWkt(files.pixel_wkt(*ON_POND)))
    layer.startEditing()
    layer.addFeature(feature)
    user.wait()
    assert user.panel.live.result.pixel_count == RIVER.sum() + POND.sum()
    layer.rollBack()
    user.wait()
    assert user.panel.live.result.pixel_count == RIVER.sum()


def test_every_algorithm_with_samples_is_offered_them(user):
    user.click(ON_RIVER)
    user.click(ON_LAND, BACKGROUND)
    seeds, land = (user.panel.layers.find(kind).id() for kind in (SEED, BACKGROUND))
    offered = {
        a.name(): user.panel.parameters_for(a)
        for a in launch.algorithms_with_samples(user.panel.mode)
    }
    image = {"INPUT": user.image.id()}
    assert offered["fusion"] == {**image, "MARKERS": seeds, "BACKGROUND": land}
    assert offered["coastline"] == {**image, "SEA_SAMPLES": seeds, "LAND_SAMPLES": land}
    assert offered["morphology"] == {**image, "OBJECT": seeds, "BACKGROUND": land}
    assert "mosaic" not in offered


def test_bad_clicks_get_their_cause(user):
    user.click((-4, 50))
    assert "outside the raster" in user.status
    user.click((90, 190))
    assert "on nodata" in user.status
    user.press(user.panel.undo)
    user.click(ON_RIVER, OBJECT)
    user.click(ON_LAND, BACKGROUND)
    user.drag(ON_LAND, ON_RIVER)
    assert "pixel" in user.status
    assert (user.drawings(), user.panel.keep.isEnabled()) == ([], False)
    assert user.panel.plot.preview is not None


def test_a_change_of_nodata_reaches_the_preview(user):
    user.click(ON_RIVER)
    user.image.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 700)])
    user.click(ON_POND)
    assert "on nodata" in user.status


@pytest.mark.parametrize("event", ["remove the image", "new project", "unload"])
def test_nothing_is_left_when_things_vanish_in_the_middle_of_a_task(user, event):
    user.click(ON_POND)
    user.drag(ON_POND, ON_LAND, release=False)
    assert len(user.drawings()) == 2
    user.type(Qt.Key.Key_Escape)
    user.click(ON_RIVER, wait=False)
    wait_until(lambda: user.panel.live.is_busy or user.panel.live.result.pixel_count > POND.sum())
    project = QgsProject.instance()
    {
        "remove the image": lambda: project.removeMapLayer(user.image),
        "new project": project.clear,
        "unload": user.close,
    }[event]()
    wait_until(lambda: not any("preview" in thread.name for thread in threading.enumerate()))
    QTest.qWait(30)
    assert user.drawings() == []
    if event == "unload":
        assert user.canvas.mapTool() is None
    else:
        assert "Add a raster" in user.status
