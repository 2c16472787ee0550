"""The mouse in the mode Find, where a click corrects and a drag does nothing."""

from __future__ import annotations

from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent

from ..keys import Keys

# In screen pixels. A shorter drag counts as a click.
_LEAST_DRAG = 12


class ClickTool(QgsMapTool):
    """Turns clicks into a signal.

    Attributes
    ----------
    clicked
        Carries the point in the canvas's CRS, and whether it was the right button.
    """

    clicked = pyqtSignal(QgsPointXY, bool)

    def __init__(self, canvas: QgsMapCanvas, keys: Keys) -> None:
        super().__init__(canvas)
        self._keys = keys
        self._pressed_at: QPoint | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._pressed_at = event.pixelPoint()

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        start, self._pressed_at = self._pressed_at, None
        if start is None or (event.pixelPoint() - start).manhattanLength() >= _LEAST_DRAG:
            return
        is_right = event.button() == Qt.MouseButton.RightButton
        if is_right or event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(self.toMapCoordinates(start), is_right)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._keys.take(event):
            event.ignore()  # This is how a map tool tells QGIS that the key has been used.
