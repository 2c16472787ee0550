import sys
from pathlib import Path

import pytest
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRasterLayer,
    QgsVectorLayer,
)

from morphospec.algorithms.common import styles
from morphospec.test.support.files import pixel_wkt, write_vector
from morphospec.test.support.qgis_app import run

TEMPORARY = "TEMPORARY_OUTPUT"


def test_names_go_from_the_training_layer_through_a_vote_to_the_legend(scene, tmp_path):
    points = [pixel_wkt(row, col) for row in range(5, 95, 10) for col in (10, 25, 70, 85)]
    training = write_vector(tmp_path / "t.gpkg", points, cover=["terre", "terre", "mer", "mer"] * 9)
    results = run(
        "classify",
        INPUT=scene.image,
        TRAINING=training,
        FIELD="cover",
        OUTPUT=TEMPORARY,
        SEGMENTS=TEMPORARY,
    )
    voted = run(
        "regionvote", INPUT=results["OUTPUT"], SEGMENTS=results["SEGMENTS"], OUTPUT=TEMPORARY
    )["OUTPUT"]
    layer = QgsRasterLayer(voted)
    styles.classes(layer)
    assert [entry.label for entry in layer.renderer().classes()] == ["mer", "terre"]
    assert run("accuracy", INPUT=voted, REFERENCE=training, FIELD="cover") == {
        "OA": 100,
        "AA": 100,
        "KAPPA": 1,
    }


def test_what_is_missing_is_named(scene, monkeypatch):
    with pytest.raises(
        QgsProcessingException, match=r"either 'Training features' .* or a 'Training raster'"
    ):
        run("classify", INPUT=scene.image, OUTPUT=TEMPORARY)
    with pytest.raises(QgsProcessingException, match="Choose the 'Class field'"):
        run("classify", INPUT=scene.image, TRAINING=scene.truth, OUTPUT=TEMPORARY)
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(QgsProcessingException, match=r"needs scikit-learn.*install"):
        run("classify", INPUT=scene.image, TRAINING_RASTER=scene.examples, OUTPUT=TEMPORARY)


def test_water_is_blue_and_no_two_classes_share_a_colour(scene, tmp_path):
    points = [pixel_wkt(row, col) for row in range(5, 95, 10) for col in (10, 60, 85)]
    covers = ["Dry land", "Open water", "Sea"] * 9
    training = write_vector(tmp_path / "t.gpkg", points, cover=covers)
    results = run("classify", INPUT=scene.image, TRAINING=training, FIELD="cover", OUTPUT=TEMPORARY)
    layer = QgsRasterLayer(results["OUTPUT"])
    styles.classes(layer)
    colours = {entry.label: entry.color for entry in layer.renderer().classes()}
    assert 200 < colours["Open water"].hue() < 240
    assert len({colour.name() for colour in colours.values()}) == 3


def test_colours_and_names_reach_another_scene_and_the_reports_name_their_inputs(scene, tmp_path):
    points = [pixel_wkt(row, col) for row in range(5, 95, 10) for col in (10, 85)]
    training = write_vector(tmp_path / "t.gpkg", points, cover=["cleared", "sea"] * 9)
    given = {"INPUT": scene.image, "TRAINING": training, "FIELD": "cover", "OUTPUT": TEMPORARY}
    made = run("classify", **given, COLOURS="Sea,#000080", MODEL=TEMPORARY, REPORT=TEMPORARY)
    assert f"{training}, field" in Path(made["REPORT"]).read_text("utf-8")
    applied = run("applymodel", INPUT=scene.image, MODEL=made["MODEL"], OUTPUT=TEMPORARY)["OUTPUT"]
    layer = QgsRasterLayer(applied)
    styles.classes(layer)
    colours = {entry.label: entry.color.name() for entry in layer.renderer().classes()}
    assert colours == {"cleared": "#d9a066", "sea": "#000080"}

    scratch, feedback = (
        QgsVectorLayer(training).materialize(QgsFeatureRequest()),
        QgsProcessingFeedback(),
    )
    scratch.setName("Field notes")
    checked = run(
        "accuracy", feedback, INPUT=applied, REFERENCE=scratch, FIELD="cover", REPORT=TEMPORARY
    )
    assert "Field notes, field" in Path(checked["REPORT"]).read_text("utf-8")
    assert "The reference pixels also trained the map" in feedback.textLog()
    for colours, fault in (("sea,navy", "Write it as #"), ("sea,#000080,cleared", "in pairs")):
        with pytest.raises(QgsProcessingException, match=fault):
            run("classify", **given, COLOURS=colours)
