"""Enter and Backspace, on the map and on whichever of the panel's controls has the focus."""

from __future__ import annotations

from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit, QWidget


class Keys(QObject):
    """Emits `accepted` for Enter, and `undone` for Backspace or the Undo shortcut."""

    undone = pyqtSignal()
    accepted = pyqtSignal()

    def watch(self, panel: QWidget) -> None:
        """Take the keys from a panel's controls, but not from their pop-up lists and menus."""
        for widget in (panel, *panel.findChildren(QWidget)):
            if widget.window() is panel.window():
                widget.installEventFilter(self)

    def take(self, event: QKeyEvent, is_typing: bool = False) -> bool:
        """Act on a key, and say whether it is one of ours."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if not event.isAutoRepeat():
                self.accepted.emit()
            return True
        is_undo = event.key() == Qt.Key.Key_Backspace
        if not is_typing and (is_undo or event.matches(QKeySequence.StandardKey.Undo)):
            self.undone.emit()
            return True
        return False

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.KeyPress:
            return False
        boxes = [widget for widget in (watched, watched.parent()) if isinstance(widget, QComboBox)]
        if isinstance(watched, (QLineEdit, QAbstractSpinBox)) and not boxes:
            return False
        return self.take(event, any(box.isEditable() for box in boxes))
