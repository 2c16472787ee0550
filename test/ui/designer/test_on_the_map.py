"""The preview and the map tool, through real events on a real canvas."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterRange
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from morphospec.core.methods.templates.shapes import Disc
from morphospec.core.methods.templates.template_file import as_template
from morphospec.test.support import borders, coasts, files
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.gestures import RIGHT, choose, click, drag, hover, press
from morphospec.test.support.qgis_app import run
from morphospec.ui.designer.document import BLANK
from morphospec.ui.designer.live_matches import MATCH_COLOUR


def whole_fit(rig, tmp_path, **roles):
    template = rig.designer.files.snapshot()
    paths = {"OUTPUT": tmp_path / "valuation.tif", "FIT": tmp_path / "fit.tif"}
    run("hitormiss", INPUT=rig.layer, TEMPLATE=template, **paths, **roles)
    return files.read_raster(paths["FIT"]) == 1


def switch_to(rig, path, values, **options):
    rig.designer.layers.setLayer(rig.load(files.write_raster(path, values, **options)))
    return rig.settle()


@pytest.mark.parametrize(
    "change",
    [
        lambda template: template,
        lambda template: as_template("hard-cliff"),
        lambda t: replace(t, elements=(replace(t.elements[0], heights=(900, 0, 0, 5)),)),
        lambda t: replace(t, elements=(replace(t.elements[1], shape=Disc(6)),), scales=(1, 5)),
    ],
)
def test_the_preview_equals_the_transform_in_any_view(rig, shore, change, tmp_path):
    rig.document.edit(lambda: change(shore))
    rig.layer.dataProvider().setUserNoDataValue(4, [QgsRasterRange(2000, 2020)])
    rig.layer.triggerRepaint()
    expected = whole_fit(rig, tmp_path)
    assert expected.any()
    for factor in (1, 0.4, 0.5, 3):
        rig.canvas.zoomByFactor(factor)
        preview = rig.settle()
        np.testing.assert_array_equal(preview.fit, expected[preview.window.slices])
        assert (preview.window.rows < 96) == (factor != 1)


@pytest.mark.parametrize(
    ("options", "crs", "rotation"),
    [
        ({}, None, 0),
        ({}, "EPSG:4326", 30),
        ({"geotransform": None, "epsg": None}, None, 0),
        ({"geotransform": (500_000, 10, 0, 5_000_000, 0, 14)}, "EPSG:3857", 0),
        ({"geotransform": (500_000, 8, 6, 5_000_000, 6, -8)}, None, 0),
    ],
)
def test_matches_and_clicks_land_where_qgis_draws_the_pixel(
    rig, shore, tmp_path, options, crs, rotation
):
    values = np.ones((20, 30), np.uint8)
    values[4, 21] = 200
    rig.document.reset(
        replace(shore, elements=(replace(shore.elements[0], band=1, threshold=9, shape=Disc(0)),))
    )
    switch_to(rig, tmp_path / "dot.tif", values, **options)
    if crs:
        rig.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
    rig.canvas.setRotation(rotation)
    rig.canvas.setCanvasColor(Qt.GlobalColor.blue)
    rig.canvas.zoomToFullExtent()
    rig.settle()
    ours = np.argwhere(rig.painted(MATCH_COLOUR)).mean(axis=0)
    click(rig.designer.show_matches, QPoint(8, 8))
    rig.settle()
    wait_until(lambda: rig.painted(QColor("white")).any() and not rig.canvas.isDrawing())
    drawn = np.argwhere(rig.painted(QColor("white"))).mean(axis=0)
    # QGIS resamples a rotated raster, which moves its pixels by up to half of one.
    is_resampled = options.get("geotransform") is not None
    assert np.abs(ours - drawn).max() < (9 if is_resampled else 1.5)
    press(rig.designer, "Pick")
    click(rig.canvas.viewport(), QPoint(*ours[::-1].astype(int).tolist()))
    rig.settle()
    assert rig.document.element.threshold == 200
    assert rig.canvas.mapTool() is rig.pan


def test_far_out_a_thin_match_stays_whole_and_further_out_it_says_so(rig, tmp_path):
    values = np.full((4, 1900, 2200), 2000, np.uint16)
    values[:, :, 1101:] = 100
    assert switch_to(rig, tmp_path / "large.tif", values) is None
    assert "No preview" in rig.designer.status.text()
    assert not rig.painted(MATCH_COLOUR).any()
    rig.designer.status.linkActivated.emit("zoom")
    preview = rig.settle()
    assert 300 < preview.window.rows < 500
    np.testing.assert_array_equal(preview.fit, whole_fit(rig, tmp_path)[preview.window.slices])
    for _ in range(4):
        rig.canvas.zoomByFactor(1.3)
        rig.settle()
        assert rig.painted(MATCH_COLOUR)[5:-5].any(axis=1).all()


def test_a_picked_index_passes_at_the_pixel_that_it_came_from(rig, coast):
    rig.document.set(band="(nir - red) / (nir + red)", shape=Disc(0))
    press(rig.designer, "Pick")
    click(rig.canvas.viewport(), rig.at(30, 20))
    click(rig.designer.show_passing, QPoint(8, 8))
    red, nir = coast[2:4, 30, 20].astype(float)
    assert rig.settle().passing[30, 20]
    assert rig.document.element.threshold == pytest.approx((nir - red) / (nir + red))


def test_a_click_tells_which_element_fails_and_by_how_much(rig, shore, coast):
    rig.document.edit(lambda: replace(shore, orientations=1))
    press(rig.designer, "Inspect")

    def verdict(row, col):
        click(rig.canvas.viewport(), rig.at(row, col))
        rig.settle()
        return rig.designer.verdicts.toPlainText()

    assert f"Element 2 fails by {coast[3, 30, 20:24].max() - 1000}:" in verdict(30, 20)
    assert f"Element 1 fails by {1000 - coast[3, 30, 76:80].min()}:" in verdict(30, 80)
    assert "Element 1 fails: it reaches nodata" in verdict(30, 1)
    assert verdict(*np.argwhere(rig.settle().fit)[20]).startswith("Match at 0°")
    click(rig.canvas.viewport(), QPoint(2, 2))
    assert "outside the layer" in rig.designer.hint.text()


def test_the_template_lies_at_the_cursor_at_true_size_and_turns(rig, shore):
    rig.document.edit(lambda: replace(shore, orientations=4))
    rig.canvas.setLayers([])
    click(rig.designer.show_matches, QPoint(8, 8))
    rig.settle()
    wait_until(lambda: rig.painted(QColor("white")).all())
    press(rig.designer, "Inspect")
    hover(rig.canvas.viewport(), rig.at(30, 20))
    for first, last in (((30, 16), (30, 23)), ((27, 20), (34, 20))):
        rows, cols = np.nonzero(~rig.painted(QColor("white")))
        half = (rig.at(0, 10).x() - rig.at(0, 0).x()) / 20
        expected = [rig.at(*first).y() - half, rig.at(*first).x() - half]
        expected += [rig.at(*last).y() + half, rig.at(*last).x() + half]
        assert [rows.min(), cols.min(), rows.max(), cols.max()] == pytest.approx(expected, abs=2)
        click(rig.canvas.viewport(), rig.at(30, 20), RIGHT)
    QTest.keyClick(rig.canvas, Qt.Key.Key_Escape)
    assert rig.painted(QColor("white")).all()
    assert rig.canvas.mapTool() is rig.pan


@pytest.mark.parametrize("ends", [((40, 30), (44, 62)), ((60, 66), (50, 36))])
def test_a_line_across_the_coast_proposes_a_shore_template(rig, shore, coast, ends):
    press(rig.designer, "Propose")
    drag(rig.canvas.viewport(), *(rig.at(*end) for end in ends))
    fit = rig.settle().fit
    land = coasts.Coast(degrees=0, seed=1).land_share(96) > 0.5
    assert (
        min(borders.recall_and_precision(fit, coasts.land_edge(land) | coasts.land_edge(~land)))
        > 0.9
    )
    assert rig.designer.profiles.proposal.profiles[4][0] == coast[(3, *ends[0])]
    assert rig.designer.tabs.currentWidget() is rig.designer.profiles
    # The sea must lie ahead, whichever way the line was drawn.
    rig.document.edit(lambda: replace(rig.document.template, orientations=1))
    assert rig.settle().fit.sum() > 30
    for _ in range(2):
        press(rig.designer, "Undo")
    assert rig.document.template == shore


def test_a_line_across_a_road_proposes_a_line_template(rig, tmp_path):
    values, road = borders.planted_road(0, side=160)
    switch_to(rig, tmp_path / "road.tif", values)
    press(rig.designer, "Propose")
    drag(rig.canvas.viewport(), rig.at(154, 80), rig.at(133, 82))
    recall, precision = borders.recall_and_precision(rig.settle().fit, road)
    assert len(rig.document.template.elements) == 3
    assert recall > 0.5
    assert precision > 0.9


def test_propose_shows_that_it_works_and_takes_the_stroke_again_as_another_kind(rig, tmp_path):
    switch_to(rig, tmp_path / "road.tif", borders.planted_road(0, side=160)[0])
    bar, hint = rig.designer.propose_bar, rig.designer.hint
    assert not bar.isVisible()
    press(rig.designer, "Propose")
    drag(rig.canvas.viewport(), rig.at(154, 80), rig.at(133, 82))
    assert bar.working.isVisible()
    assert "Working" in hint.text()
    rig.settle()
    assert not bar.working.isVisible()
    assert "for a line" in hint.text()
    bar.kinds["edge"].click()
    rig.settle()
    assert rig.designer.profiles.proposal.kind != "line"
    template = rig.document.template
    bar.kinds["line"].click()
    press(rig.designer, "Propose")  # Leaving the mode drops the answer.
    rig.settle()
    assert rig.document.template == template
    assert "Working" not in hint.text()


def test_a_useless_line_is_refused(rig, shore):
    press(rig.designer, "Propose")
    for end, reason in ((QPoint(6, 5), "Drag one of 4"), (QPoint(5, 200), "off the raster")):
        drag(rig.canvas.viewport(), QPoint(5, 5), end)
        rig.settle()
        assert reason in rig.designer.hint.text()
    assert rig.document.template == shore


def test_roles_are_asked_for_where_the_metadata_has_none(rig, coast, tmp_path):
    rig.document.reset(as_template("hard-cliff"))
    assert switch_to(rig, tmp_path / "nameless.tif", coast) is None
    assert "which band is green or nir" in rig.designer.status.text()
    choose(rig.designer.roles.boxes["green"], "b2")
    choose(rig.designer.roles.boxes["nir"], "b4")
    np.testing.assert_array_equal(rig.settle().fit, whole_fit(rig, tmp_path, GREEN=2, NIR=4))


def test_losing_the_layer_closing_or_unloading_mid_task_leaves_nothing(rig, shore):
    designer = rig.designer
    press(designer, "Inspect")
    designer.close()
    rig.canvas.zoomByFactor(0.9)
    assert rig.settle() is None
    assert rig.canvas.mapTool() is rig.pan
    designer.present()
    assert rig.settle().fit.any()

    press(designer, "Propose")
    drag(rig.canvas.viewport(), rig.at(40, 30), rig.at(44, 62))
    QgsProject.instance().clear()
    assert rig.settle() is None
    assert "Add a raster layer" in designer.status.text()
    assert not rig.painted(MATCH_COLOUR).any()

    rig.load(rig.image)
    press(designer, "Propose")
    drag(rig.canvas.viewport(), rig.at(40, 30), rig.at(44, 62))
    designer.dispose()
    rig.designer = None
    rig.canvas.zoomByFactor(0.9)
    QTest.qWait(100)
    assert len(rig.canvas.scene().items()) == rig.item_count


def test_every_odd_raster_gets_a_preview_or_a_reason(rig, data):
    paths = [p for p in (data / "odd_rasters").iterdir() if p.suffix not in (".hdr", ".xml")]
    for path in sorted(paths):
        rig.document.reset(BLANK)
        if not rig.load(path).isValid():
            continue
        rig.designer.layers.setLayer(rig.layer)
        said = [rig.designer.status.text() if rig.settle() is None else "match"]
        middle = rig.canvas.viewport().rect().center()
        for mode in ("Propose", "Inspect"):
            press(rig.designer, mode)
            drag(rig.canvas.viewport(), middle - QPoint(90, 9), middle + QPoint(90, 9))
            rig.settle()
            said.append(rig.designer.hint.text())
            rig.designer.grab()
        assert all(said), path
        assert "MorphoSpec failed" not in str(said), path


def test_a_long_message_covers_no_control(rig):
    designer = rig.designer
    designer.resize(400, 100)
    designer.preview.reported.emit(["A band is nodata on many of the pixels."] * 7)
    QApplication.processEvents()
    assert designer.status.height() >= designer.status.heightForWidth(designer.status.width())
    column = designer.diagram, designer.elements, designer.tabs, designer.show_matches
    for upper, lower in zip(column, (*column[1:], designer.status)):
        assert upper.geometry().bottom() < lower.geometry().top()
