from qgis.PyQt.QtCore import QThreadPool, QTimer

from morphospec.test.support.desktop import wait_until
from morphospec.test.support.marker_user import EAST, WEST
from morphospec.ui.markers.kinds import SEED


def test_a_click_while_the_map_is_being_drawn_leaves_a_marker(farmer):
    def click_before_the_picture_arrives():
        QThreadPool.globalInstance().waitForDone()
        farmer.click(EAST, wait=False)

    def start():
        canvas.renderStarting.disconnect(start)
        QTimer.singleShot(0, click_before_the_picture_arrives)

    canvas = farmer.canvas
    farmer.click(WEST)
    farmer.panel.live.reported.connect(farmer.panel.live.clear)
    canvas.setCachingEnabled(True)
    canvas.renderStarting.connect(start)
    canvas.setLayers([farmer.panel.layers.find(SEED)])
    wait_until(lambda: farmer.colour_at(EAST) == SEED.colour, 20)
    assert farmer.pixels(SEED) == [WEST, EAST]
