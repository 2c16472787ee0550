"""The selected element's shape: its kind and its sizes."""

from __future__ import annotations

from dataclasses import astuple

import numpy as np
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QGridLayout, QLabel, QWidget

from ...core.methods.templates.shapes import Disc, Offsets, Rectangle, Segment, Shape
from ...core.methods.templates.template import Element
from ..scene import ChosenScene
from ..widgets import narrow_combo
from . import shape_edits
from .document import Document
from .look import signals_blocked

# For each kind: its name, how to draw it, and its numbers in the order of its fields.
_KINDS: dict[type, tuple[str, str, tuple[str, ...]]] = {
    Segment: ("Segment", "Drag along the grid from end to end.", ("From x", "To x")),
    Rectangle: (
        "Rectangle",
        "Drag on the grid from corner to corner.",
        ("From x", "From y", "To x", "To y"),
    ),
    Disc: (
        "Disc",
        "Drag on the grid from the centre outwards.",
        ("Radius", "Centre x", "Centre y", "Inner radius"),
    ),
    Offsets: ("Drawn pixels", "Paint on the grid. Start on a drawn pixel to rub out.", ()),
}


class ShapeForm(QWidget):
    """Edits the shape's sizes as numbers. The diagram edits them with the mouse."""

    def __init__(self, document: Document, scene: ChosenScene) -> None:
        super().__init__()
        self._document, self._scene = document, scene
        self.kind = narrow_combo()
        self.kind.addItems([name for name, *_ in _KINDS.values()])
        self.kind.activated.connect(self._set_kind)
        self._hint = QLabel(wordWrap=True)
        layout = QGridLayout(self)
        layout.setContentsMargins(6, 6, 6, 4)
        layout.addWidget(QLabel("Kind"), 0, 0)
        layout.addWidget(self.kind, 0, 1, 1, 3)
        self._labels = [QLabel() for _ in range(4)]
        self.sizes = [QDoubleSpinBox(minimum=-1e6, maximum=1e6, decimals=1) for _ in range(4)]
        for index, (label, box) in enumerate(zip(self._labels, self.sizes)):
            box.setKeyboardTracking(False)
            box.setMinimumWidth(70)
            box.valueChanged.connect(lambda value, index=index: self._set_size(index, value))
            layout.addWidget(label, 1 + index // 2, index % 2 * 2)
            layout.addWidget(box, 1 + index // 2, index % 2 * 2 + 1)
        layout.addWidget(self._hint, 3, 0, 1, 4)
        layout.setRowStretch(4, 1)
        for column in (1, 3):
            layout.setColumnStretch(column, 1)
        document.changed.connect(self._reload)
        scene.changed.connect(self._reload)
        self._reload()

    def _cell(self) -> float:
        return min(self._scene.pixel_size(self._document.template.unit))

    def _set_kind(self, index: int) -> None:
        kind = list(_KINDS)[index]
        if not isinstance(self._document.element.shape, kind):
            self._document.edit_element(lambda old: shape_edits.as_kind(old, kind, self._cell()))

    def _set_size(self, index: int, value: float) -> None:
        def resized(element: Element) -> Element:
            numbers = _numbers(element.shape)
            numbers[index] = value
            return shape_edits.with_shape(element, _shape(type(element.shape), numbers))

        self._document.edit_element(resized)

    def _reload(self) -> None:
        shape = self._document.element.shape
        _, hint, names = _KINDS[type(shape)]
        self.kind.setCurrentIndex(list(_KINDS).index(type(shape)))
        self._hint.setText(f"{hint} x runs to the right of the cross, and y down.")
        for index, (label, box) in enumerate(zip(self._labels, self.sizes)):
            label.setVisible(index < len(names))
            box.setVisible(index < len(names))
            if index < len(names):
                label.setText(names[index])
                with signals_blocked(box):
                    box.setSuffix(" m" if self._document.template.unit == "metre" else "")
                    box.setSingleStep(self._cell())
                    box.setValue(_numbers(shape)[index])


def _numbers(shape: Shape) -> list[float]:
    return np.hstack(astuple(shape)).tolist()


def _shape(kind: type, numbers: list[float]) -> Shape:
    if kind is Segment:
        return Segment(*numbers)
    first, second, third, fourth = numbers
    if kind is Rectangle:
        return Rectangle((first, second), (third, fourth))
    return Disc(first, (second, third), fourth)
