"""From the Raster menu to a named coastline, in the real desktop."""

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QApplication, QDialog

from .desktop import choose_in_menu, wait_until


def walk(iface, image):
    iface.addRasterLayer(image, "Any name")
    choose_in_menu(iface, "Trace a coastline…")
    shown = [w for w in QApplication.topLevelWidgets() if isinstance(w, QDialog) and w.isVisible()]
    (dialog,) = [window for window in shown if "Coastline" in window.windowTitle()]
    dialog.runButton().click()
    title = "Any name: coastline"
    wait_until(lambda: QgsProject.instance().mapLayersByName(title), 200)
    (line,) = QgsProject.instance().mapLayersByName(title)[0].getFeatures()
    assert line["date"] == "2022-01-04"
