"""A second repaint of layers that changed while the map was being drawn."""

from __future__ import annotations

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject

from .kinds import ROLE
from .layers import MarkerLayers


class Repainter(QObject):
    """Repaints after a render that began before a change, and whose stale image QGIS caches."""

    def __init__(self, canvas: QgsMapCanvas, layers: MarkerLayers) -> None:
        super().__init__(layers)
        self._canvas, self._is_stale = canvas, False
        layers.changed.connect(self._note)
        canvas.mapCanvasRefreshed.connect(self._repaint)

    def _note(self) -> None:
        self._is_stale |= self._canvas.isDrawing()

    def _repaint(self) -> None:
        is_stale, self._is_stale = self._is_stale, False
        for layer in self._canvas.layers() if is_stale else ():
            if layer.customProperty(ROLE) or layer.isEditable():
                layer.triggerRepaint()
