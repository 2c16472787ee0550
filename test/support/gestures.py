"""A user's hand: real mouse and key events, and answers to modal dialogs."""

import contextlib

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QEvent, QMetaObject, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QFileDialog, QLineEdit, QToolButton

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
_NO_BUTTON, _NO_KEY = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier


def click(widget, point=None, button=LEFT):
    QTest.mouseClick(widget, button, _NO_KEY, _whole(point or widget.rect().center()))


def hover(widget, point, buttons=_NO_BUTTON):
    # QTest's own move needs a real pointer, and holds no button.
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(point), _NO_BUTTON, buttons, _NO_KEY)
    QApplication.sendEvent(widget, event)


def drag(widget, start, *stops):
    QTest.mousePress(widget, LEFT, _NO_KEY, _whole(start))
    for stop in stops:
        hover(widget, _whole(stop), LEFT)
    QTest.mouseRelease(widget, LEFT, _NO_KEY, _whole(stops[-1]))


def type_in(field, text, enter=True):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)
    if enter:
        QTest.keyClick(field, Qt.Key.Key_Return)


def choose(box, start_of_text):
    """Pick an entry from a combo box's popup."""
    row = box.findText(start_of_text, Qt.MatchFlag.MatchStartsWith)
    assert row >= 0, start_of_text
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(row, 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)


def press(window, text):
    """Click the tool button with that text, or choose that entry from a button's menu."""
    buttons = window.findChildren(QToolButton)
    for action in (a for button in buttons if button.menu() for a in button.menu().actions()):
        if action.text() == text:
            return action.trigger()
    (button,) = (button for button in buttons if button.text() == text)
    click(button)


def on_canvas(canvas, layer, x, y):
    """Return where QGIS draws a point of the layer's CRS."""
    place = canvas.mapSettings().layerToMapCoordinates(layer, QgsPointXY(x, y))
    position = canvas.getCoordinateTransform().transform(place)
    return QPoint(int(position.x()), int(position.y()))


@contextlib.contextmanager
def _on_each_dialog(act):
    def poll():
        dialog = QApplication.activeModalWidget()
        if dialog is not None:
            act(dialog, timer)

    timer = QTimer(interval=10, timeout=poll)
    timer.start()
    try:
        yield
    finally:
        timer.stop()


@contextlib.contextmanager
def answering(*answers, look=lambda dialog: None):
    """Answer each modal dialog with a standard button or a file's path; yield what they said."""
    waiting, said = list(answers), []

    def answer(dialog, timer):
        timer.stop()
        look(dialog)
        timer.start()
        said.append(dialog.windowTitle() if isinstance(dialog, QFileDialog) else dialog.text())
        if not waiting:
            dialog.reject()
        elif isinstance(dialog, QFileDialog):
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(waiting.pop(0)))
            QMetaObject.invokeMethod(dialog, "accept")  # Protected, in a dialog that Qt made.
        else:
            click(dialog.button(waiting.pop(0)))

    with _on_each_dialog(answer):
        yield said
    assert len(said) == len(answers), said


@contextlib.contextmanager
def filling_in(*fillers):
    """Fill in each attribute form with a function and press OK or, for None, Cancel."""
    seen = []

    def answer(dialog, timer):
        timer.stop()
        fill = (*fillers, None)[min(len(seen), len(fillers))]
        seen.append(dialog.windowTitle())
        if fill is not None:
            fill(dialog)
            box = dialog.findChild(QDialogButtonBox)
            click(box.button(QDialogButtonBox.StandardButton.Ok))
        if dialog.isVisible():
            dialog.reject()
        timer.start()

    with _on_each_dialog(answer):
        yield
    assert len(seen) == len(fillers), seen


def _whole(point):
    return QPointF(point).toPoint()
