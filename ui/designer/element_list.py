"""The list of elements, with the buttons that add, copy, order and remove them."""

from __future__ import annotations

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QIcon, QPixmap
from qgis.PyQt.QtWidgets import QListWidget, QToolBar, QVBoxLayout, QWidget

from ...core.methods.templates.shapes import Segment
from ...core.methods.templates.template import Element
from ..scene import ChosenScene
from . import shape_edits
from .document import Document
from .look import action, colour, condition_text, signals_blocked


class ElementList(QWidget):
    """Shows each element's colour and condition, and selects the one to edit."""

    def __init__(self, document: Document, scene: ChosenScene) -> None:
        super().__init__()
        self._document, self._scene = document, scene
        self.rows = QListWidget()
        self.rows.setIconSize(QSize(12, 12))
        self.rows.setMinimumHeight(64)
        self.rows.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.rows.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rows.currentRowChanged.connect(document.select)
        self._remove = action(self, "Remove element", "symbologyRemove", document.remove)
        self._up = action(self, "Move up", "mActionArrowUp", lambda: document.move(-1))
        self._down = action(self, "Move down", "mActionArrowDown", lambda: document.move(1))
        add = action(self, "Add element", "symbologyAdd", self._add)
        copy = action(
            self,
            "Copy element",
            "mActionDuplicateLayer",
            lambda: document.insert(lambda same: same),
        )
        self.buttons = QToolBar(iconSize=QSize(16, 16))
        self.buttons.addActions([add, copy, self._remove, self._up, self._down])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.rows)
        layout.addWidget(self.buttons)
        document.changed.connect(self._reload)
        self._reload()

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def _add(self) -> None:
        """Add a segment just beyond the others, so that it can be seen."""

        def beyond(like: Element) -> Element:
            template = self._document.template
            cell = min(self._scene.pixel_size(template.unit))
            last = max(int(e.shape.pixels(cell)[:, 0].max()) for e in template.elements)
            shape = shape_edits.dragged(Segment, (last + 1, 0), (last + 3, 0), cell)
            return Element(like.type, like.band, like.threshold, shape)

        self._document.insert(beyond)

    def _reload(self) -> None:
        elements, selected = self._document.template.elements, self._document.selected
        with signals_blocked(self.rows):
            while self.rows.count() > len(elements):
                self.rows.takeItem(len(elements))
            self.rows.addItems([""] * (len(elements) - self.rows.count()))
            for index, element in enumerate(elements):
                swatch, item = QPixmap(12, 12), self.rows.item(index)
                swatch.fill(colour(index))
                icon = QIcon(swatch)
                icon.addPixmap(swatch, QIcon.Mode.Selected)
                item.setIcon(icon)
                item.setText(f"{index + 1}. {condition_text(element)}")
                item.setToolTip(item.text())
            self.rows.setCurrentRow(selected)
        self._remove.setEnabled(len(elements) > 1)
        self._up.setEnabled(selected > 0)
        self._down.setEnabled(selected < len(elements) - 1)
