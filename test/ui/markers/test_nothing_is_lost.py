"""Markers and kept objects, through saving, clearing and reopening."""

import random

import pytest
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

from morphospec.test.support import files
from morphospec.test.support.clicks import river_scene
from morphospec.test.support.gestures import answering
from morphospec.test.support.marker_user import RIGHT
from morphospec.test.support.qgis_app import start_qgis
from morphospec.ui.markers.kinds import BACKGROUND, SEED

VALUES, RIVER, POND = river_scene()
ON_RIVER, ON_POND, ON_LAND = (49, 2), (12, 30), (85, 100)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "markers.gpkg"


def save(user, *answers):
    with answering(*answers):
        user.press(user.panel.save)


def keep(user, pixel):
    user.click(pixel, SEED)
    user.press(user.panel.keep)


def in_file(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
    counts = {layer.GetName(): len(list(layer)) for layer in layers}
    counts.pop("layer_styles", None)
    return counts


def in_project():
    layers = QgsProject.instance().mapLayers().values()
    return {
        layer.name(): sorted(
            (f.geometry().asWkt(), repr(f.attributes())) for f in layer.getFeatures()
        )
        for layer in layers
        if isinstance(layer, QgsVectorLayer)
    }


def reopen(user, path):
    project = QgsProject.instance()
    assert project.write(str(path))
    assert not project.isDirty()
    project.clear()
    assert project.read(str(path))
    user.wait()


def test_save_writes_the_kept_objects_and_those_that_come_later(user, path, tmp_path):
    keep(user, ON_POND)
    save(user, path)
    keep(user, ON_RIVER)
    user.click(ON_LAND, BACKGROUND)
    assert in_file(path) == {"Seeds": 1, "Kept objects": 2, "Background samples": 1}
    seeds = QgsVectorLayer(f"{path}|layername=Seeds")
    assert seeds.renderer().symbol().color().name() == SEED.colour
    save(user)
    assert not user.panel.save.isEnabled()
    before = in_project()
    reopen(user, tmp_path / "a.qgz")
    assert in_project() == before
    (kept,) = QgsProject.instance().mapLayersByName("Kept objects")
    assert [f["area"] for f in kept.getFeatures()] == [100 * POND.sum(), 100 * RIVER.sum()]


@pytest.mark.parametrize("name", ["a.qgz", "a.qgs"])
def test_without_save_the_project_holds_them(user, tmp_path, name):
    keep(user, ON_POND)
    user.click(ON_RIVER)
    before = in_project()
    assert [len(rows) for rows in before.values()] == [1, 1]
    for _ in range(2):
        reopen(user, tmp_path / name)
        assert in_project() == before
    assert user.panel.live.result.pixel_count == RIVER.sum()
    user.press(user.panel.clear)
    assert QgsProject.instance().isDirty()
    reopen(user, tmp_path / name)
    assert user.pixels(SEED) == []


def test_a_project_saved_again_without_the_plugin_still_holds_them(user, tmp_path):
    keep(user, ON_POND)
    before, plugin = in_project(), start_qgis()[1]
    plugin.unload()
    try:
        for _ in range(2):
            reopen(user, tmp_path / "a.qgz")
    finally:
        plugin.initProcessing()
    assert in_project() == before


@pytest.mark.parametrize("removal", ["clear", "keep", "right click", "drag"])
def test_only_save_takes_a_marker_out_of_the_file(user, path, removal):
    user.click(ON_RIVER)
    save(user, path)
    saved = [shape.ExportToWkt() for shape, _ in files.read_vector(path)]
    {
        "clear": lambda: user.press(user.panel.clear),
        "keep": lambda: user.press(user.panel.keep),
        "right click": lambda: user.click(ON_RIVER, button=RIGHT),
        "drag": lambda: user.drag(ON_RIVER, ON_POND),
    }[removal]()
    assert ON_RIVER not in user.pixels(SEED)
    assert [shape.ExportToWkt() for shape, _ in files.read_vector(path)] == saved
    save(user)
    assert in_file(path)["Seeds"] == (removal == "drag")


def test_any_run_of_edits_undos_and_saves_leaves_the_file_as_the_map_shows(user, path):
    user.click(ON_RIVER)
    save(user, path)
    rng, states = random.Random(0), [[], [ON_RIVER]]
    spots = [(row, col) for row in (10, 40, 70) for col in range(20, 170, 20)]
    for _ in range(40):
        now, spot = states[-1], rng.choice([s for s in spots if s not in states[-1]])
        step = rng.choice(["add", "add", "move", "delete", "undo", "save"] if now else ["add"])
        if step == "add":
            user.click(spot)
            states.append(sorted([*now, spot]))
        elif step == "move":
            user.drag(now[0], spot)
            states.append(sorted([*now[1:], spot]))
        elif step == "delete":
            user.click(now[0], button=RIGHT)
            states.append(now[1:])
        elif step == "undo":
            user.press(user.panel.undo)
            states.pop()
        else:
            save(user)
            assert in_file(path) == {"Seeds": len(now)}
        assert user.pixels(SEED) == states[-1], step


@pytest.mark.parametrize("shift", [0, 2500], ids=["overlapping", "apart"])
def test_keep_leaves_the_seeds_of_another_raster(user, tmp_path, shift):
    user.click(ON_POND)
    first, x, *rest = user.image, *files.UTM
    other = files.write_raster(tmp_path / "b.tif", VALUES, geotransform=(x + shift, *rest))
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(other, "Other"))
    user.panel.image.setLayer(layer)
    user.canvas.setExtent(layer.extent().buffered(100))
    keep(user, ON_RIVER)
    assert "other images stay" in user.status
    user.panel.image.setLayer(first)
    assert user.pixels(SEED) == [ON_POND]


def test_save_leaves_a_files_other_tables_and_refuses_what_is_no_geopackage(user, path, tmp_path):
    user.click(ON_RIVER)
    path.write_text("notes")
    save(user, path)
    assert "Choose a GeoPackage" in user.status
    assert (path.read_text(), user.pixels(SEED)) == ("notes", [ON_RIVER])
    other, raster = tmp_path / "b.gpkg", files.write_raster(tmp_path / "r.tif", POND.astype("u1"))
    gdal.Translate(str(other), raster, creationOptions=["RASTER_TABLE=seeds"])
    save(user, other)
    assert in_file(other) == {"Seeds 2": 1}
    assert files.read_raster(other).any()


def test_save_says_that_a_layer_of_the_users_is_still_to_be_saved(user, path):
    lakes = QgsProject.instance().addMapLayer(QgsVectorLayer("Polygon", "Lakes", "memory"))
    user.panel.targets.polygon_layer.setLayer(lakes)
    keep(user, ON_POND)
    save(user, path)
    assert "'Lakes' still has edits" in user.status
    assert lakes.isModified()
