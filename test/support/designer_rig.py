"""The designer beside a real canvas, without the rest of the desktop."""

import numpy as np
from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsMapCanvas, QgsMapToolPan
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QApplication, QMainWindow

from morphospec.core.io.raster.reader import Raster

from .desktop import wait_until
from .gestures import on_canvas
from .qgis_app import start_qgis


class Rig:
    """A window with a canvas. It answers the three things that the designer asks of `iface`."""

    def __init__(self, image, size=(640, 480)):
        start_qgis()
        from morphospec.ui.designer.dialog import Designer

        self.window, self.canvas = QMainWindow(), QgsMapCanvas()
        self.window.setCentralWidget(self.canvas)
        self.window.resize(*size)
        self.window.show()
        self.pan = QgsMapToolPan(self.canvas)
        self.canvas.setMapTool(self.pan)
        self.item_count = len(self.canvas.scene().items())
        self.load(image)
        self.designer = Designer(self)
        self.designer.present()
        self.document = self.designer.document
        self.settle()

    def mainWindow(self):
        return self.window

    def mapCanvas(self):
        return self.canvas

    def activeLayer(self):
        return self.layer

    def load(self, image):
        self.layer = (
            image if isinstance(image, QgsRasterLayer) else QgsRasterLayer(str(image), "Image")
        )
        self.image = self.layer.source()
        QgsProject.instance().addMapLayer(self.layer)
        self.canvas.setDestinationCrs(self.layer.crs())
        self.canvas.setLayers([self.layer])
        self.canvas.zoomToFullExtent()
        return self.layer

    def settle(self):
        """Wait for all background work, and return the preview on show."""
        parts = self.designer.preview, self.designer.map_actions._background
        wait_until(lambda: not any(part.is_busy for part in parts))
        return self.designer.preview.result

    def at(self, row, col):
        """Return where QGIS draws the middle of a pixel."""
        point = Raster(self.image).grid.to_map([col + 0.5, row + 0.5])[0]
        return on_canvas(self.canvas, self.layer, *point)

    def painted(self, colour):
        """Return the mask of the canvas's pixels that have a colour."""
        image = self.canvas.viewport().grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
        pixels = np.frombuffer(image.bits().asstring(image.sizeInBytes()), np.uint32)
        return pixels.reshape(image.height(), -1) == colour.rgb()

    def close(self):
        if self.designer is not None:
            self.document.revert()
            self.designer.dispose()
        self.canvas.stopRendering()
        self.canvas.setLayers([])
        QgsProject.instance().clear()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
