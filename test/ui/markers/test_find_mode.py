"""The mode Find, from one outline to the count of the whole image."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QEnterEvent
from qgis.PyQt.QtWidgets import QApplication

from morphospec.test.support import files
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.gestures import answering, click
from morphospec.test.support.marker_user import RIGHT, SHED, TANKS, tank_scene
from morphospec.ui.markers.finding.form import FIND_ALL
from morphospec.ui.markers.kinds import EXAMPLE, FIND_KINDS, MISS, REJECTION, SEED
from morphospec.ui.markers.look import OUTLINE
from morphospec.ui.markers.modes import FIND_MODE, OBJECT_MODE

FIRST, SECOND, THIRD = TANKS[0], TANKS[6], TANKS[13]
BARE = (142, 200)


@pytest.fixture
def user(counter):
    """Return someone who has outlined one tank, and asked for more."""
    counter.click(FIRST)
    counter.press(counter.panel.find_more)
    return counter


def assert_at(pixels, wanted):
    assert len(pixels) == len(wanted)
    gaps = np.linalg.norm(np.array(pixels)[:, None] - np.array(wanted), axis=2)
    assert gaps.min(axis=0).max() <= 3


def marks(user):
    return [len(user.panel.layers.features(kind)) for kind in FIND_KINDS]


def shown(user):
    return [(found.point, found.outline) for found in user.panel.finder.live.objects]


def loaded(name):
    (layer,) = QgsProject.instance().mapLayersByName(f"Tanks: {name}")
    return layer


def corrected(user):
    user.click(SECOND)
    user.click(SHED)
    user.panel.finder.slider.setValue(60)
    user.wait()
    assert marks(user) == [1, 1, 1]


def test_one_outline_finds_the_rest(counter):
    panel = counter.panel
    assert not panel.find_more.isEnabled()
    counter.click(FIRST)
    area = panel.live.result.polygons[0][1][0]
    wait_until(lambda: panel.finder.live.is_ready)
    assert len(counter.drawings()) == 1
    counter.press(panel.find_more)
    assert panel.mode is FIND_MODE
    assert_at(counter.finds(), TANKS)
    assert panel.finder.count.text() == "15 in view, with 1 example"
    (example,) = panel.layers.features(EXAMPLE)
    assert example.geometry().area() == pytest.approx(area, rel=0.01)
    assert counter.pixels(SEED) == []
    colours = {band.strokeColor().name() for band in counter.drawings()}
    assert len(colours | {REJECTION.colour}) == 3


def test_the_search_starts_unseen_when_the_mouse_comes_to_the_panel(counter):
    panel, live = counter.panel, counter.panel.finder.live
    counter.click(FIRST)
    QApplication.sendEvent(panel, QEnterEvent(*[QPointF()] * 3))
    wait_until(lambda: live.result is not None)
    ahead = live.result
    assert (len(counter.drawings()), marks(counter)) == (1, [0, 0, 0])
    counter.press(panel.find_more)
    assert live.result is ahead
    assert_at(counter.finds(), TANKS)
    assert (len(counter.drawings()), panel.finder.count.text()) == (2, "15 in view, with 1 example")


def test_a_first_click_starts_it_and_undo_gives_the_outline_back_to_correct(counter):
    counter.choose(FIND_MODE)
    assert not counter.panel.finder.find_all.isEnabled()
    counter.click(FIRST)
    assert_at(counter.finds(), TANKS)
    counter.type(Qt.Key.Key_Backspace)
    assert (counter.pixels(SEED), counter.finds(), marks(counter)) == ([FIRST], [], [0, 0, 0])
    assert counter.panel.finder.outline.isChecked()
    assert "Enter finds more" in counter.status
    counter.type(Qt.Key.Key_Return)
    assert_at(counter.finds(), TANKS)
    assert counter.panel.finder.correct.isChecked()


def test_the_finds_follow_the_view(user):
    user.look_at(0, 0, 45, 90)
    assert_at(user.finds(), TANKS[:2])
    user.look_at(85, 145, 125, 230)
    assert_at(user.finds(), TANKS[-2:])
    assert user.panel.finder.count.text() == "2 in view"
    user.look_at(1000, 1000, 1100, 1100)
    assert (user.drawings(), user.panel.finder.count.text()) == ([], "")
    assert "out of view" in user.status


def test_the_slider_sets_how_many(user):
    user.panel.finder.slider.setValue(0)
    user.wait()
    assert_at(user.finds(), [FIRST])
    for value in range(1, 51):
        user.panel.finder.slider.setValue(value)
        user.panel._refresh()
    user.wait()
    assert_at(user.finds(), TANKS)


@pytest.mark.parametrize("crs", ["EPSG:32631", "EPSG:4326"])
def test_a_click_rejects_or_adds_and_another_takes_that_back(user, crs):
    user.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
    user.canvas.setExtent(
        user.canvas.mapSettings().layerExtentToOutputExtent(user.image, user.image.extent())
    )
    user.wait()
    user.click((SECOND[0] + 4, SECOND[1] - 3))
    assert_at(user.pixels(REJECTION), [SECOND])
    assert min(np.hypot(*np.subtract(user.finds(), SECOND).T)) > 20
    user.click((SECOND[0] - 4, SECOND[1] + 3))
    assert marks(user) == [1, 0, 0]
    assert_at(user.finds(), TANKS)

    user.click(SHED)
    assert user.pixels(MISS) == [SHED]
    assert "2 examples" in user.panel.finder.count.text()
    user.click((SHED[0] + 3, SHED[1] + 3))
    user.click(BARE, button=RIGHT)
    assert marks(user) == [1, 0, 0]
    user.click(FIRST)
    assert (marks(user), user.drawings()) == ([0, 0, 0], [])


def test_a_second_click_before_the_answer_takes_the_rejection_back(user):
    user.click(SECOND, wait=False)
    user.click(SECOND)
    assert marks(user) == [1, 0, 0]


def test_a_further_outline_is_an_example_and_overrules_a_rejection(user):
    user.click(SECOND)
    user.press(user.panel.finder.outline)
    user.click(SECOND)
    assert len(user.drawings()) == 1
    user.press(user.panel.find_more)
    assert marks(user) == [2, 0, 0]
    assert user.panel.finder.count.text() == "15 in view, with 2 examples"


def test_selected_polygons_are_copied_once(counter, tmp_path):
    rings = [
        files.to_map(8 * files.on_circle(np.arange(25) % 24 / 24) + (col + 0.5, row + 0.5))
        for row, col in (FIRST, SECOND, THIRD, (900, 900))
    ]
    shapes = [f"POLYGON ({files.line_wkt(ring)[11:]})" for ring in rings]
    files.write_vector(tmp_path / "own.gpkg", shapes)
    own = QgsProject.instance().addMapLayer(QgsVectorLayer(str(tmp_path / "own.gpkg"), "Own"))
    page = counter.panel.finder
    counter.choose(FIND_MODE)
    page.source.setLayer(own)
    counter.press(page.add_selected)
    assert "select some" in counter.status
    own.selectByIds([4])
    counter.press(page.add_selected)
    assert "outside the raster" in counter.status
    own.selectByIds([1, 3, 4])
    for _ in range(2):
        counter.press(page.add_selected)
        assert page.count.text() == "15 in view, with 2 examples"
    assert (marks(counter), own.featureCount(), own.isEditable()) == ([2, 0, 0], 4, False)


def test_clear_is_one_step_and_other_modes_leave_the_marks(user):
    corrected(user)
    before = shown(user)
    user.choose(OBJECT_MODE)
    assert user.drawings() == []
    user.click(THIRD)
    user.press(user.panel.clear)
    user.choose(FIND_MODE)
    assert shown(user) == before
    user.press(user.panel.clear)
    assert (marks(user), user.drawings(), user.panel.finder.sensitivity) == ([0, 0, 0], [], 0.5)
    user.press(user.panel.undo)
    assert marks(user) == [1, 1, 1]


def test_each_image_has_its_own_marks(user, tmp_path):
    first, path = user.image, files.write_raster(tmp_path / "b.tif", tank_scene())
    user.panel.image.setLayer(QgsProject.instance().addMapLayer(QgsRasterLayer(path, "Other")))
    user.wait()
    assert user.drawings() == []
    assert "other images" in user.status
    user.click(SECOND)
    assert user.panel.finder.count.text() == "15 in view, with 1 example"
    assert len(user.run_as_opened(tmp_path, "OUTPUT")[0]) == 15
    user.press(user.panel.clear)
    user.panel.image.setLayer(first)
    user.wait()
    assert marks(user) == [1, 0, 0]
    assert_at(user.finds(), TANKS)


@pytest.mark.parametrize("is_in_file", [False, True])
def test_the_marks_come_back_with_the_project(user, tmp_path, is_in_file):
    corrected(user)
    before, project = shown(user), QgsProject.instance()
    if is_in_file:
        with answering(tmp_path / "markers.gpkg"):
            user.press(user.panel.save)
    assert project.write(str(tmp_path / "a.qgz"))
    project.clear()
    user.wait()
    assert user.drawings() == []
    assert project.read(str(tmp_path / "a.qgz"))
    user.wait()
    assert shown(user) == before


def test_the_whole_image_and_the_dialog_give_what_the_view_shows(user, tmp_path):
    corrected(user)
    before, page = shown(user), user.panel.finder
    points, outlines = user.run_as_opened(tmp_path, "OUTPUT", "POLYGONS")
    assert [(point, outline) for (point, _), (outline, _) in zip(points, outlines)] == before
    user.look_at(0, 0, 45, 90)
    user.press(page.find_all)
    shapes = (
        [bytes(f.geometry().asWkb()) for f in loaded(name).getFeatures()]
        for name in ("objects", "outlines")
    )
    assert list(zip(*shapes)) == before
    assert page.count.text().endswith(f"\n{len(before)} in the whole image")
    assert f"Objects: {len(before)}. Examples among them: 2" in user.status
    node = QgsProject.instance().layerTreeRoot().findLayer(loaded("objects"))
    assert node.isVisible()
    user.press(user.panel.undo)
    assert not node.isVisible()
    assert "whole image" not in page.count.text()


def test_the_whole_image_can_be_cancelled(user):
    page, count = user.panel.finder, QgsProject.instance().count()
    click(page.find_all)
    assert page.find_all.text().startswith("Cancel")
    user.press(page.find_all)
    assert (page.find_all.text(), user.status) == (FIND_ALL, "Cancelled. Nothing was written.")
    assert QgsProject.instance().count() == count


def test_a_change_during_the_run_is_pointed_out(user):
    click(user.panel.finder.find_all)
    user.panel.finder.slider.setValue(0)
    user.panel._refresh()
    user.wait()
    assert loaded("objects").featureCount() == 15
    assert "have changed since" in user.status


def test_many_finds_are_points_that_can_be_rejected(counter, tmp_path):
    rows, cols = np.indices((400, 440))
    values = np.random.default_rng(0).normal(
        100 + 80 * (np.hypot(rows % 20 - 10, cols % 20 - 10) < 5), 3
    )
    path = files.write_raster(tmp_path / "many.tif", values.astype(np.uint8))
    counter.panel.image.setLayer(QgsProject.instance().addMapLayer(QgsRasterLayer(path, "Many")))
    counter.look_at(0, 0, 400, 440)
    counter.choose(FIND_MODE)
    counter.click((210, 210))
    assert counter.panel.finder.count.text() == "440 in view, with 1 example"
    assert sorted(band.numberOfVertices() for band in counter.drawings()) == [1, 439]
    assert counter.colour_at((110, 110)) == OUTLINE
    counter.click((112, 111))
    assert_at(counter.pixels(REJECTION), [(110, 110)])


def test_closing_the_panel_leaves_nothing_on_the_map(user):
    user.panel.suspend()
    assert (user.drawings(), user.canvas.mapTool()) == ([], None)
    user.panel.start(user.image)
    user.wait()
    assert_at(user.finds(), TANKS)
