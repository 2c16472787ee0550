"""Colours, numbers and small controls that the designer's parts share."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor, QKeySequence
from qgis.PyQt.QtWidgets import QAction, QWidget

from ...core.base.errors import InputError
from ...core.base.number_text import parse_number
from ...core.methods.templates.template import Element

# Middle tones, which stand out on light and on dark.
_COLOURS = ("#e69f00", "#3d9be0", "#1fb383", "#d670b0", "#e0592a", "#9a86ee", "#a6b21e", "#22b8c4")
COLOUR_COUNT = len(_COLOURS)


def colour(index: int, alpha: int = 255) -> QColor:
    """Return the colour of an element or a curve."""
    result = QColor(_COLOURS[index % COLOUR_COUNT])
    result.setAlpha(alpha)
    return result


def foreground(widget: QWidget, alpha: int = 255) -> QColor:
    """Return black or near white, whichever stands out on the window."""
    # Not the palette's text colour: QGIS's dark themes leave that dark, and use a style sheet.
    level = 235 if widget.window().palette().window().color().lightness() < 128 else 0
    return QColor(level, level, level, alpha)


def number_text(value: float) -> str:
    """Return a number in about four digits."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def exact_text(value: float) -> str:
    """Return the shortest text that parses to exactly this number."""
    return repr(float(value)).removesuffix(".0")


def typed_number(text: str) -> float:
    """Return the number in a field, or raise an :class:`InputError`."""
    number = parse_number(text)
    if math.isnan(number):
        raise InputError(f"Cannot read '{text[:40]}'. Type a number such as 1200 or 0.25.")
    return number


def condition_text(element: Element) -> str:
    """Return an element's condition, such as "b4 ≤ 600"."""
    band = f"b{element.band}" if isinstance(element.band, int) else element.band
    return f"{band} {'≥' if element.type == 'erosion' else '≤'} {number_text(element.threshold)}"


def action(
    parent: QWidget, text: str, icon: str, slot: Callable[[], object], shortcut: str = ""
) -> QAction:
    """Return an action with one of QGIS's own icons."""
    result = QAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), text, parent)
    result.triggered.connect(lambda _: slot())
    if shortcut:
        result.setShortcut(shortcut)
        keys = result.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        result.setToolTip(f"{text} ({keys})")
    return result


@contextlib.contextmanager
def signals_blocked(*widgets: QObject) -> Iterator[None]:
    """Block signals, so that filling in fields is not taken for an edit by the user."""
    before = [widget.blockSignals(True) for widget in widgets]
    try:
        yield
    finally:
        for widget, was_blocked in zip(widgets, before):
            widget.blockSignals(was_blocked)
