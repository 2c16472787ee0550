"""A new user's first minutes with the marker tool, in the real desktop."""

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDockWidget

from morphospec.ui.markers.modes import TOLERANCE_MODE

from .clicks import river_scene
from .desktop import choose_in_menu, wait_until
from .marker_user import MarkerUser


def open_from_menu(iface):
    choose_in_menu(iface, "Digitise with clicks")
    dock = iface.mainWindow().findChild(QDockWidget, "MorphoSpecMarkers")
    QTest.qWait(300)
    return dock, MarkerUser(iface.mapCanvas(), dock.widget())


def walk(iface, image):
    import qgis.utils

    iface.addRasterLayer(image, "River")
    dock, user = open_from_menu(iface)
    user.choose(TOLERANCE_MODE)
    user.click((60, 60))
    assert user.panel.live.result.pixel_count == river_scene()[1].sum()
    user.type(Qt.Key.Key_Return, user.panel.slider)
    assert "Kept in" in user.status

    user.panel.run.menu().aboutToShow.emit()
    user.panel.run.menu().actions()[0].trigger()
    shown = [w for w in QApplication.topLevelWidgets() if isinstance(w, QDialog) and w.isVisible()]
    (dialog,) = [window for window in shown if "Fusion" in window.windowTitle()]
    parameters = dialog.createProcessingParameters()
    assert parameters["MARKERS"]
    assert not parameters["BACKGROUND"]
    dialog.runButton().click()
    wait_until(lambda: iface.activeLayer().name() == "River: object")
    dialog.close()
    assert [f["area"] for f in iface.activeLayer().getFeatures()] == [100 * river_scene()[1].sum()]
    user.type(Qt.Key.Key_Backspace, user.panel.slider)

    dock.close()
    assert user.drawings() == []
    assert iface.mapCanvas().mapTool() is not user.panel.map_tool
    open_from_menu(iface)
    user.wait()
    assert len(user.drawings()) == 1
    user.click((12, 30), wait=False)
    QApplication.processEvents()
    assert qgis.utils.unloadPlugin("morphospec")
    QTest.qWait(300)
    assert user.drawings() == []
    assert iface.mainWindow().findChild(QDockWidget, "MorphoSpecMarkers") is None
