"""The mouse on the map: click to add a marker, drag to move one, right-click to delete one."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent, QKeySequence

from .kinds import KINDS, Kind
from .layers import MarkerLayers, geometry_of

# In screen pixels.
_REACH = 8
_LEAST_DRAG = 4


class PlacedMarker(NamedTuple):
    """A marker under the mouse."""

    kind: Kind
    feature: QgsFeature


class MarkerMapTool(QgsMapTool):
    """Turns gestures into signals. Points are in the canvas's CRS."""

    clicked = pyqtSignal(QgsPointXY)
    moved = pyqtSignal(object, QgsPointXY)
    deleted = pyqtSignal(object)
    undone = pyqtSignal()
    accepted = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, layers: MarkerLayers) -> None:
        super().__init__(canvas)
        self._layers = layers
        self._pressed_at: QPoint | None = None
        self._held: PlacedMarker | None = None
        self._ghost: QgsVertexMarker | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._let_go()
        self._pressed_at, self._held = event.pixelPoint(), self._marker_at(event)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._held is None or not event.buttons() & Qt.MouseButton.LeftButton:
            return
        if self._ghost is None:
            self._ghost = QgsVertexMarker(self.canvas())
            self._ghost.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
            self._ghost.setColor(QColor(self._held.kind.colour))
            self._ghost.setPenWidth(3)
        self._ghost.setCenter(event.mapPoint())

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        start, held = self._pressed_at, self._held
        self._let_go()
        if start is None:
            return
        if event.button() == Qt.MouseButton.RightButton:
            if held is not None:
                self.deleted.emit(held)
        elif event.button() == Qt.MouseButton.LeftButton:
            if held is None:
                self.clicked.emit(event.mapPoint())
            elif (event.pixelPoint() - start).manhattanLength() >= _LEAST_DRAG:
                self.moved.emit(held, event.mapPoint())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._let_go()
        elif event.key() == Qt.Key.Key_Backspace or event.matches(QKeySequence.StandardKey.Undo):
            self.undone.emit()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.accepted.emit()
        else:
            return
        event.ignore()  # This is how a map tool tells QGIS that the key has been used.

    def deactivate(self) -> None:
        self._let_go()
        super().deactivate()

    def _let_go(self) -> None:
        if self._ghost is not None:
            self.canvas().scene().removeItem(self._ghost)
        self._pressed_at = self._held = self._ghost = None

    def _marker_at(self, event: QgsMapMouseEvent) -> PlacedMarker | None:
        crs, mouse = self.canvas().mapSettings().destinationCrs(), event.mapPoint()
        nearest, least = None, _REACH * self.canvas().mapUnitsPerPixel()
        for kind in KINDS:
            for feature, placed in zip(
                self._layers.features(kind), self._layers.projected(kind, crs)
            ):
                distance = geometry_of(placed.wkb).distance(QgsGeometry.fromPointXY(mouse))
                if 0 <= distance <= least:
                    nearest, least = PlacedMarker(kind, feature), distance
        return nearest
