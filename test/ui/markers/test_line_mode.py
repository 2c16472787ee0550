"""The mode Line, on a straight road 50 m wide."""

import pytest
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt

from morphospec.test.support.marker_user import ROAD_END, ROAD_START
from morphospec.ui.markers.kinds import BACKGROUND, KEPT, KEPT_LINES, SEED
from morphospec.ui.markers.modes import LINE_MODE, OBJECT_MODE


@pytest.fixture
def surveyor(farmer):
    farmer.choose(LINE_MODE)
    return farmer


def columns_in_order(user):
    seeds = sorted(user.panel.layers.features(SEED), key=lambda seed: seed["order"])
    return [int((seed.geometry().asPoint().x() - 500_000) // 10) for seed in seeds]


def test_one_click_asks_for_the_other_end_and_two_give_length_and_width(surveyor):
    panel = surveyor.panel
    surveyor.click(ROAD_START)
    assert (surveyor.status, panel.keep.isEnabled()) == ("Click on the other end.", False)
    surveyor.click(ROAD_END)
    ((_, measures),) = panel.live.result.lines
    assert measures == [pytest.approx(1800, rel=0.02), pytest.approx(50, rel=0.15)]
    assert panel.measure.text().endswith("m wide")
    assert "km long" in panel.measure.text()
    assert (len(surveyor.drawings()), panel.kind_buttons[BACKGROUND].isVisible()) == (1, False)


def test_a_click_between_two_is_on_the_way_and_any_other_goes_on(surveyor):
    for col in (10, 150, 80, 190, 40):
        surveyor.click((80, col))
    assert columns_in_order(surveyor) == [10, 40, 80, 150, 190]
    surveyor.type(Qt.Key.Key_Backspace)
    assert columns_in_order(surveyor) == [10, 80, 150, 190]


@pytest.mark.parametrize("is_kept", [False, True], ids=["shown", "kept"])
def test_the_preview_is_what_open_in_gives(surveyor, tmp_path, is_kept):
    surveyor.press(surveyor.panel.targets.with_polygon)
    for pixel in (ROAD_END, ROAD_START, (81, 90)):
        surveyor.click(pixel)
    shown = surveyor.panel.live.result
    assert shown.polygons
    if is_kept:
        surveyor.keep()
        assert surveyor.pixels(SEED) == []
    assert surveyor.run_as_opened(tmp_path, "OUTPUT", "POLYGONS") == [shown.lines, shown.polygons]


def test_a_line_is_kept_once_and_goes_on_from_where_the_last_ended(surveyor):
    uri = "MultiLineStringZ?crs=EPSG:4326&field=length:double&field=width:double"
    roads = QgsProject.instance().addMapLayer(QgsVectorLayer(uri, "Roads", "memory"))
    surveyor.panel.targets.line_layer.setLayer(roads)
    surveyor.keep(ROAD_START, (80, 100))
    surveyor.keep((81, 99), (79, 12))
    assert "already in 'Roads'" in surveyor.status
    surveyor.keep((80, 50), ROAD_END)
    one, other = roads.getFeatures()
    assert [one["length"], other["length"]] == pytest.approx([900, 900], rel=0.03)
    assert one["width"] == pytest.approx(50, rel=0.15)
    assert one.geometry().distance(other.geometry()) < 1e-12
    assert surveyor.panel.layers.with_role(KEPT) is None


def test_its_polygon_can_be_kept_instead_and_each_mode_has_its_own_ticks(surveyor):
    targets, layers = surveyor.panel.targets, surveyor.panel.layers
    surveyor.press(targets.with_line)
    surveyor.keep(ROAD_START, ROAD_END)
    assert "Tick Centreline" in surveyor.status
    surveyor.press(targets.with_polygon)
    surveyor.keep()
    (strip,) = layers.with_role(KEPT).getFeatures()
    assert strip["area"] == pytest.approx(1800 * 50, rel=0.15)
    assert layers.with_role(KEPT_LINES) is None
    surveyor.press(targets.with_line)
    surveyor.choose(OBJECT_MODE)
    assert (targets.with_polygon.isChecked(), targets.with_line.isChecked()) == (True, False)


def test_a_line_without_banks_is_shown_and_kept_without_a_width(surveyor):
    surveyor.click((4, 110))
    surveyor.click((4, 135))
    assert "no two banks" in surveyor.status
    assert surveyor.panel.measure.text().endswith("m long")
    surveyor.keep()
    (line,) = surveyor.panel.layers.with_role(KEPT_LINES).getFeatures()
    assert not line["width"]
    assert line["length"] > 200
