"""Outputs open again with their legend and style, with no help from the plugin."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

from morphospec import core
from morphospec.algorithms.common import change_styles
from morphospec.test.support import export_walk, files, pictures
from morphospec.test.support.desktop import on_desktop
from morphospec.test.support.qgis_app import run

YELLOW = "#ffd92f"


def legend(layer):
    return {int(e.value): (e.label, e.color.name()) for e in layer.renderer().classes()}


def first_symbol(layer):
    return layer.renderer().rootRule().children()[0].symbol()


@pytest.fixture
def training(tmp_path):
    points = [files.pixel_wkt(row, col) for col in (5, 90) for row in (10, 50, 80)]
    path = files.write_vector(tmp_path / "t.gpkg", points, cover=["forêt"] * 3 + ["water"] * 3)
    return {"TRAINING": path, "FIELD": "cover"}


@pytest.mark.parametrize("name", ["r.gpkg", "r.shp", "r.geojson", "r.sqlite", "a.gpkg|layername=r"])
def test_rates_open_as_they_were_loaded(scene, tmp_path, name):
    output = run("shorelinechange", **scene.change, SLOPE=0.1, OUTPUT=tmp_path / name)["OUTPUT"]
    opened, loaded = QgsVectorLayer(output), QgsVectorLayer(output)
    change_styles.rates(loaded)
    labels = ([part.label() for part in own.renderer().ranges()] for own in (opened, loaded))
    assert next(labels) == next(labels)
    np.testing.assert_array_equal(
        *(pictures.brightness([own], 200, "white") for own in (opened, loaded))
    )


def test_a_class_map_has_its_legend_even_without_its_style(scene, training, tmp_path):
    path = tmp_path / "map.tif"
    run("classify", INPUT=scene.image, **training, COLOURS="water,#123456", OUTPUT=path)
    expected = {1: ("forêt", "#1e6b34"), 2: ("water", "#123456")}
    assert legend(QgsRasterLayer(str(path))) == expected
    # The library writes no style, and takes away that of the earlier map.
    core.classify(
        scene.image,
        path,
        training=training["TRAINING"],
        field="cover",
        colours={"water": "#123456"},
    )
    assert not path.with_suffix(".qml").exists()
    assert legend(QgsRasterLayer(str(path))).items() >= expected.items()


def test_a_map_of_very_many_classes_gets_no_legend_entry_for_each(tmp_path):
    labels = files.write_raster(tmp_path / "a.tif", np.arange(1, 3601, dtype="u2").reshape(60, 60))
    output = run("regionvote", INPUT=labels, SEGMENTS=labels, OUTPUT=tmp_path / "b.tif")["OUTPUT"]
    assert QgsRasterLayer(output).renderer().type() == "singlebandpseudocolor"


def test_the_users_own_styles_stay(scene, tmp_path):
    outputs = {"OUTPUT": tmp_path / "coast.gpkg", "SEA": tmp_path / "sea.tif"}
    run("coastline", INPUT=scene.image, **outputs)
    line, sea = QgsVectorLayer(str(outputs["OUTPUT"])), QgsRasterLayer(str(outputs["SEA"]))
    first_symbol(line).setOpacity(0.25)
    line.saveStyleToDatabase("Mine", "", True, "")
    sea.renderer().setOpacity(0.25)
    sea.saveDefaultStyle()
    del line, sea
    run("coastline", INPUT=scene.image, **outputs)
    line = QgsVectorLayer(str(outputs["OUTPUT"]))
    assert first_symbol(line).opacity() == 0.25
    assert QgsRasterLayer(str(outputs["SEA"])).renderer().opacity() == 0.25


def test_a_raster_and_a_shapefile_of_one_name_each_have_theirs(scene, tmp_path):
    line, sea = tmp_path / "bay.shp", tmp_path / "bay.tif"
    for outputs in (
        {"OUTPUT": line, "SEA": sea},
        {"OUTPUT": line},
        {"OUTPUT": "memory:", "SEA": sea},
    ):
        run("coastline", INPUT=scene.image, **outputs)
        assert legend(QgsRasterLayer(str(sea))) == {1: ("Sea", "#2b7bba")}
        layer = QgsVectorLayer(str(line))
        assert first_symbol(layer).symbolLayer(1).color().name() == YELLOW


def test_an_image_of_the_same_name_is_not_restyled(scene, tmp_path):
    image = tmp_path / "bay.vrt"
    gdal.Translate(str(image), scene.image)
    run("coastline", INPUT=image, OUTPUT=tmp_path / "bay.shp", SEA=tmp_path / "bay.tif")
    assert not (tmp_path / "bay.qml").exists()


def test_accuracy_takes_the_names_of_a_map_from_its_style(scene, training, tmp_path):
    named, bare = tmp_path / "named.tif", tmp_path / "bare.tif"
    run("classify", INPUT=scene.image, **training, OUTPUT=named)
    files.write_raster(bare, files.read_raster(named), nodata=0)
    reference = {"REFERENCE": training["TRAINING"], "FIELD": "cover"}
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(bare)))
    layer.loadNamedStyle(str(named.with_suffix(".qml")))
    assert run("accuracy", INPUT=layer.id(), **reference)["OA"] == 100
    QgsProject.instance().clear()
    shutil.copy(named.with_suffix(".qml"), bare.with_suffix(".qml"))
    assert run("accuracy", INPUT=bare, **reference)["OA"] == 100


def test_the_case_of_a_legend(cases, tmp_path):
    folder = shutil.copytree(cases / "legend-names", tmp_path / "case")
    reference = {"REFERENCE": folder / "points.geojson", "FIELD": "level_2"}
    assert run("accuracy", INPUT=folder / "map.tif", **reference)["OA"] == pytest.approx(100)


@pytest.mark.desktop
def test_a_class_map_keeps_its_legend_through_save_as(scene, training, tmp_path):
    original, copy = tmp_path / "map.tif", tmp_path / "copy.tif"
    run("classify", INPUT=scene.image, **training, OUTPUT=original)
    on_desktop(tmp_path, export_walk.walk, original, copy)
    assert legend(QgsRasterLayer(str(copy))) == legend(QgsRasterLayer(str(original)))
    assert core.accuracy(copy, reference=training["TRAINING"], field="cover").overall == 100
