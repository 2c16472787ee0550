"""Export > Save As on a class map, in the real desktop."""

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication

from .desktop import wait_until


def walk(iface, original, copy):
    layer, project = iface.addRasterLayer(original, "Map"), QgsProject.instance()

    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.findChild(QgsFileWidget, "mFilename").setFilePath(copy)
        dialog.accept()

    QTimer.singleShot(500, answer)
    iface.actionLayerSaveAs().trigger()
    wait_until(lambda: len(project.mapLayers()) == 2)
    (added,) = (own for own in project.mapLayers().values() if own is not layer)
    labels = ([entry.label for entry in own.renderer().classes()] for own in (added, layer))
    assert next(labels) == next(labels)
