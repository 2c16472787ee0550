"""The designer's own controls, through real events."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from qgis.PyQt.QtCore import QEvent, QPoint, Qt
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from morphospec.core.methods.templates.shapes import Disc, Offsets, Rectangle, Segment
from morphospec.core.methods.templates.template_file import (
    SHIPPED,
    as_template,
    load_template,
    shipped_templates,
)
from morphospec.core.methods.templates.template_writer import save_template
from morphospec.test.support.gestures import answering, choose, click, drag, press, type_in

Button = QMessageBox.StandardButton


def test_elements_are_added_copied_moved_and_removed_and_all_is_undone(rig, shore):
    designer, (land, sea) = rig.designer, shore.elements
    rows = designer.elements.rows
    click(rows.viewport(), rows.visualItemRect(rows.item(1)).center())
    added = replace(sea, shape=Segment(4, 6))
    steps = {
        "Add element": (land, sea, added),
        "Move up": (land, added, sea),
        "Copy element": (land, added, added, sea),
        "Move down": (land, added, sea, added),
        "Remove element": (land, added, sea),
    }
    for command, elements in steps.items():
        press(designer, command)
        assert rig.document.template.elements == elements
        assert rows.count() == len(elements)
    assert designer.windowTitle().startswith("*")
    for _ in steps:
        press(designer, "Undo")
    assert rig.document.template == shore
    assert not designer.windowTitle().startswith("*")
    press(designer, "Redo")
    assert rig.document.template.elements == steps["Add element"]


def test_fields_set_the_element_and_the_template(rig):
    form, whole = rig.designer.element_form, rig.designer.template_form
    type_in(form.band.lineEdit(), "b4 - b3")
    choose(form.type, "At most")
    type_in(form.threshold, "0,05")
    type_in(form.outliers, "25")
    type_in(whole.name, "Dike", enter=False)
    type_in(whole.orientations, "16")
    type_in(whole.scales, "1; 1,5")
    rig.settle()
    element, template = rig.document.element, rig.document.template
    assert (element.band, element.type) == ("b4 - b3", "dilation")
    assert (element.threshold, element.outliers) == (0.05, 0.25)
    assert (template.name, template.orientations, template.scales) == ("Dike", 16, (1, 1.5))
    assert rig.designer.isVisible()


@pytest.mark.parametrize(
    ("field", "text", "reason"),
    [
        (lambda d: d.element_form.band.lineEdit(), "nirr <b>", "did you mean &#x27;nir&#x27;"),
        (lambda d: d.element_form.threshold, "1,200", "Type a number"),
        (lambda d: d.element_form.threshold, "nan", "Type a number"),
        (lambda d: d.template_form.scales, "0", "limits"),
        (lambda d: d.shape_form.sizes[0], "-5000", "limit of 1000"),
    ],
)
def test_bad_text_is_refused_with_its_reason(rig, shore, field, text, reason):
    field = field(rig.designer)
    before = field.text()
    type_in(field, text)
    assert reason in rig.designer.hint.text()
    assert (rig.document.template, field.text()) == (shore, before)


def test_another_band_brings_the_threshold_among_its_values_in_one_step(rig, shore):
    choose(rig.designer.element_form.band, "NDVI")
    assert rig.settle().sample.max() < 1
    assert rig.document.element.band == "(nir - red) / (nir + red)"
    assert -1 < rig.document.element.threshold < 1
    press(rig.designer, "Undo")
    assert rig.document.template == shore


def test_the_histogram_is_a_slider_and_one_drag_is_one_step(rig, shore):
    histogram = rig.designer.element_form.histogram
    drag(histogram, *(QPoint(round(histogram.x_of(value)), 20) for value in (1000, 1500, 2500)))
    assert rig.document.element.threshold == pytest.approx(2500, abs=20)
    QTest.keyClick(histogram, Qt.Key.Key_Right)
    assert rig.document.element.threshold > 2520
    for _ in range(2):
        press(rig.designer, "Undo")
    assert rig.document.template == shore


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("Segment", Segment(-2, 1)),
        ("Rectangle", Rectangle((-2, -2), (1, 2))),
        ("Disc", Disc(5, (1, 2))),
    ],
)
def test_a_drag_on_the_grid_draws_the_kind_of_shape(rig, kind, shape):
    choose(rig.designer.shape_form.kind, kind)
    diagram = rig.designer.diagram
    drag(diagram, *map(diagram.centre_of, [(1, 2), (0, 0), (-2, -2)]))
    assert rig.document.element.shape == shape
    type_in(rig.designer.shape_form.sizes[1], "3")
    assert rig.document.element.shape != shape
    assert rig.designer.shape_form.sizes[1].value() == 3


def test_pixels_are_painted_and_rubbed_out_and_keep_their_heights(rig):
    rig.document.set(heights=(1, 2, 3, 4))
    choose(rig.designer.shape_form.kind, "Drawn")
    diagram = rig.designer.diagram
    drag(diagram, diagram.centre_of((0, -2)), diagram.centre_of((2, -2)))
    drag(diagram, diagram.centre_of((-4, 0)), diagram.centre_of((-2, 0)))
    assert rig.document.element.shape == Offsets(((-1, 0), (0, -2), (1, -2), (2, -2)))
    assert rig.document.element.heights == (4, 0, 0, 0)


def test_a_change_of_unit_keeps_the_matches(rig, shore):
    before = rig.settle().fit
    choose(rig.designer.template_form.unit, "Metres")
    assert rig.document.element.shape == Segment(-40, -10)
    np.testing.assert_array_equal(rig.settle().fit, before)
    choose(rig.designer.template_form.unit, "Pixels")
    assert rig.document.template == shore


@pytest.mark.parametrize("name", shipped_templates())
def test_shipped_templates_open_unchanged_and_are_saved_as_copies(rig, name, tmp_path):
    press(rig.designer, as_template(name).name)
    assert rig.settle() is not None
    with answering(tmp_path / "côte"):
        press(rig.designer, "Save")
    assert load_template(tmp_path / "côte.json") == load_template(SHIPPED / f"{name}.json")


def test_edits_are_not_lost_without_asking(rig, shore, tmp_path):
    designer, path = rig.designer, tmp_path / "a.json"
    save_template(shore, path)
    with answering(path):
        press(designer, "Open…")
    type_in(designer.element_form.threshold, "900", enter=False)
    for leave in (
        designer.close,
        lambda: press(designer, "New"),
        lambda: press(designer, "Wetland"),
    ):
        with answering(Button.Cancel):
            leave()
        assert designer.isVisible()
        assert rig.document.element.threshold == 900
    with answering(Button.Save):
        designer.close()
    assert not designer.isVisible()
    assert load_template(path).elements[0].threshold == 900


def test_a_failed_save_or_open_keeps_the_edits(rig, tmp_path):
    rig.document.mark_saved(str(tmp_path / "coast.tif" / "a.json"))
    rig.document.set_threshold(900)
    with answering(Button.Save, Button.Ok) as said:
        rig.designer.close()
    assert "not saved. Cannot write" in said[1]
    (tmp_path / "broken.json").write_text("{")
    with answering(tmp_path / "broken.json", Button.Discard, Button.Ok) as said:
        press(rig.designer, "Open…")
    assert "line 1, column 2" in said[2]
    assert rig.designer.isVisible()
    assert rig.document.is_modified


def test_it_fits_a_small_screen_with_all_roles_and_long_names(rig):
    rig.document.set(band="red + green + blue + nir + swir" + " + b1" * 50)
    rig.layer.setName("A long name " * 20)
    rig.settle()
    size = rig.designer.minimumSizeHint()
    assert size.width() <= 500
    assert size.height() <= 690


def test_the_window_claims_its_shortcuts_from_qgiss_menus_and_obeys_them_once(rig, shore):
    for count in (2, 4):
        rig.document.edit(functools.partial(replace, shore, orientations=count))
    field, keys = rig.designer.show_matches, (Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    question = QKeyEvent(QEvent.Type.ShortcutOverride, *keys)
    question.ignore()
    QApplication.sendEvent(field, question)
    assert question.isAccepted()
    QTest.keyClick(field, *keys)
    assert rig.document.template.orientations == 2


def test_the_handle_moves_the_elements_that_share_a_threshold_and_none_that_it_passes(rig):
    first = replace(rig.document.element, band=4, threshold=500, range=None)
    others = [
        replace(first, type="dilation"),
        replace(first, band=3),
        replace(first, threshold=600),
    ]
    rig.document.reset(replace(rig.document.template, elements=(first, *others)))
    for value in (600, 700):
        rig.designer.element_form.histogram.slid.emit(value)
    assert [e.threshold for e in rig.document.template.elements] == [700, 700, 500, 600]
    rig.document.set_threshold(800)
    assert [e.threshold for e in rig.document.template.elements] == [800, 700, 500, 600]
