"""The mode Object: ordered clicks, the box, the keys, and the way to the algorithm."""

import shutil

import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QComboBox, QSlider, QTabBar

from morphospec.test.support import files
from morphospec.test.support.marker_user import EAST, FIELD_AREA, POND, RIGHT, ROAD_START, WEST
from morphospec.ui.markers import summary
from morphospec.ui.markers.kinds import BACKGROUND, BOX, KEPT, OBJECT, SEED
from morphospec.ui.markers.launch import algorithms_with_samples
from morphospec.ui.markers.modes import OBJECT_MODE, TOLERANCE_MODE


def area(user):
    return sum(values[0] for _, values in user.panel.live.result.polygons)


def orders(user):
    layers = user.panel.layers
    return [sorted(f["order"] for f in layers.features(kind)) for kind in (SEED, BACKGROUND)]


def test_it_is_the_default_and_shows_the_area_but_no_tolerance(farmer):
    panel = farmer.panel
    farmer.click(WEST)
    assert (panel.mode, panel.measure.text()) == (OBJECT_MODE, "12 ha, 1,200 pixels")
    tuning = (panel.slider, panel.plot, panel.kind_buttons[OBJECT])
    assert not any(widget.isVisible() for widget in tuning)
    farmer.choose(TOLERANCE_MODE)
    assert all(widget.isVisible() for widget in tuning)
    assert panel.measure.text() == "12 ha, 1,200 pixels"


def test_it_says_that_it_is_getting_ready(farmer):
    farmer.panel.suspend()
    farmer.panel.resume()
    QApplication.processEvents()
    assert farmer.status == summary.GETTING_READY
    farmer.wait()
    assert farmer.status == OBJECT_MODE.hint


def test_clicks_are_counted_across_both_kinds_and_a_moved_one_keeps_its_place(farmer):
    farmer.click(WEST)
    farmer.click(POND, shift=True)
    farmer.click(EAST)
    farmer.drag(WEST, (30, 30))
    assert (orders(farmer), farmer.pixels(BACKGROUND)) == ([[1, 3], [2]], [POND])
    assert area(farmer) == pytest.approx(2 * FIELD_AREA, rel=0.01)


@pytest.mark.parametrize("mode", [OBJECT_MODE, TOLERANCE_MODE], ids=lambda mode: mode.label)
@pytest.mark.parametrize("is_kept", [False, True], ids=["shown", "kept"])
def test_the_preview_is_what_open_in_gives(farmer, tmp_path, mode, is_kept):
    farmer.drag((10, 10), (90, 120))
    farmer.choose(mode)
    farmer.press(farmer.panel.targets.with_line)
    farmer.panel.slider.setValue(-2)
    farmer.click(ROAD_START if mode is TOLERANCE_MODE else (80, 30))
    farmer.click((65, 70), shift=True)
    farmer.click(WEST)
    shown = farmer.panel.live.result
    assert shown.polygons
    assert shown.lines
    if is_kept:
        farmer.keep()
        assert farmer.pixels(SEED) == []
    assert farmer.run_as_opened(tmp_path, "OUTPUT", "CENTRELINE") == [shown.polygons, shown.lines]


def test_open_in_forgets_the_kept_clicks_at_the_next_seed(farmer, tmp_path):
    farmer.drag((10, 10), (60, 70))
    farmer.keep(WEST)
    farmer.click(POND)
    assert farmer.run_as_opened(tmp_path, "OUTPUT") == [farmer.panel.live.result.polygons]


def test_a_box_confines_and_can_be_replaced_removed_and_undone(farmer):
    farmer.click((35, 30))
    farmer.drag((10, 10), (60, 39), release=False)
    assert len(farmer.drawings()) == 2
    farmer.type(Qt.Key.Key_Escape)
    shares = []
    for act in (
        lambda: farmer.drag((10, 10), (60, 39)),
        lambda: farmer.drag((60, 49), (10, 10)),
        lambda: farmer.click((10, 25), button=RIGHT),
        lambda: farmer.type(Qt.Key.Key_Backspace),
        lambda: farmer.type(Qt.Key.Key_Backspace),
    ):
        act()
        shares.append((len(farmer.panel.layers.features(BOX)), area(farmer) / FIELD_AREA))
    expected = [(1, 0.5), (1, 0.75), (0, 1), (1, 0.75), (1, 0.5)]
    assert shares == [pytest.approx(pair, abs=0.03) for pair in expected]
    assert farmer.panel.targets.polygon_layer.findText(BOX.layer_name) < 0
    QgsProject.instance().removeMapLayer(farmer.panel.layers.find(BOX))
    farmer.wait()
    assert area(farmer) == pytest.approx(FIELD_AREA, rel=0.03)


def test_a_hasty_click_is_no_box(farmer):
    farmer.drag(WEST, (36, 41))
    assert (farmer.pixels(SEED), farmer.panel.layers.features(BOX)) == ([WEST], [])


def test_warnings_and_refusals_of_the_core_are_shown(farmer):
    farmer.drag((10, 10), (60, 70))
    farmer.click(POND)
    assert "Move one into it" in farmer.status
    assert not farmer.panel.keep.isEnabled()
    farmer.click(WEST)
    assert "outside the confining area" in farmer.status
    assert farmer.panel.keep.isEnabled()


def test_keep_clears_all_the_objects_clicks_and_undo_brings_them_back(farmer):
    def counts():
        return [len(farmer.panel.layers.features(kind)) for kind in (SEED, BACKGROUND, BOX)]

    farmer.drag((10, 10), (60, 110))
    farmer.click(EAST, shift=True)
    farmer.keep(WEST)
    assert (counts(), farmer.drawings()) == ([0, 0, 0], [])
    farmer.type(Qt.Key.Key_Backspace)
    assert (counts(), orders(farmer)) == ([1, 1, 1], [[2], [1]])
    assert farmer.panel.layers.with_role(KEPT).featureCount() == 0


def test_enter_waits_for_the_preview_of_the_last_click(farmer):
    farmer.click(WEST)
    farmer.click(EAST, wait=False)
    farmer.type(Qt.Key.Key_Return)
    (kept,) = farmer.panel.layers.with_role(KEPT).getFeatures()
    assert kept["area"] == pytest.approx(2 * FIELD_AREA, rel=0.01)


def test_enter_and_backspace_work_on_every_control(farmer):
    panel = farmer.panel
    farmer.choose(TOLERANCE_MODE)
    farmer.click(WEST)
    controls = panel.findChildren((QAbstractButton, QComboBox, QSlider, QTabBar))
    for control in (c for c in controls if c.isEnabled() and c.isVisible()):
        farmer.type(Qt.Key.Key_Return, control)
        assert farmer.pixels(SEED) == [], control
        is_text = control is panel.targets.class_value
        farmer.type(Qt.Key.Key_Backspace, None if is_text else control)
        assert farmer.pixels(SEED) == [WEST], control


def test_backspace_in_the_class_edits_its_text(farmer):
    box = farmer.panel.targets.class_value
    farmer.click(WEST)
    QTest.keyClicks(box, "ryes")
    farmer.type(Qt.Key.Key_Backspace, box)
    assert (box.currentText(), farmer.pixels(SEED)) == ("rye", [WEST])


def test_markers_of_an_earlier_release_gain_an_order(farmer, tmp_path):
    stored = shutil.copytree(files.ROOT / "test" / "releases" / "0.1.0", tmp_path / "stored")
    assert QgsProject.instance().read(str(stored / "project.qgs"))
    farmer.canvas.setExtent(farmer.image.extent())
    farmer.click((20, 60))
    farmer.click((5, 5), shift=True)
    layers, crs = farmer.panel.layers, farmer.image.crs()
    values = [[f.value for f in layers.projected(kind, crs)] for kind in (SEED, BACKGROUND)]
    assert values == [[None, None, 1], [None, None, None, 2]]
    assert farmer.run_as_opened(tmp_path, "OUTPUT") == [farmer.panel.live.result.polygons]


def test_the_view_of_the_first_click_hints_at_the_size(farmer, tmp_path):
    def hint():
        return farmer.panel.parameters_for(algorithms_with_samples(OBJECT_MODE)[0]).get("VIEW")

    assert hint() is None
    farmer.look_at(5, 30, 65, 50)
    farmer.click(WEST)
    result = farmer.panel.live.result
    assert hint() == farmer.panel._request[2].view == 60
    farmer.look_at(-100, 0, 200, 200)
    assert farmer.panel.live.result is result
    farmer.click(EAST)
    farmer.drag(WEST, (30, 30))
    assert hint() == farmer.panel._request[2].view == 60
    polygons = farmer.panel.live.result.polygons
    farmer.keep()
    assert hint() == 60
    assert farmer.run_as_opened(tmp_path, "OUTPUT")[0][0][0] == polygons[0][0]
    farmer.click(POND)
    assert hint() == 300
