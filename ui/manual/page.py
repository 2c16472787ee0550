"""A Markdown page as Qt draws it, with what Qt leaves out: anchors, borders and fitted pictures."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from qgis.PyQt.QtCore import QSizeF, Qt, QUrl
from qgis.PyQt.QtGui import (
    QFont,
    QImage,
    QResizeEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from qgis.PyQt.QtWidgets import QTextBrowser

_MARGIN = 14


class ManualPage(QTextBrowser):
    """Follows links among the pages, and remembers the way back."""

    def __init__(self) -> None:
        super().__init__()
        self.setOpenExternalLinks(True)
        # A scroll bar on demand would resize the pictures, which could toggle it again, endlessly.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self._picture_width = 0
        self.sourceChanged.connect(self._finish)
        self.horizontalScrollBar().rangeChanged.connect(self._update_horizontal_bar)

    def heading(self, anchor: str) -> QTextBlock | None:
        """Return the heading with this anchor, which is spelt as GitHub does."""
        for block in self._blocks():
            spelt = re.sub(r"[^\w -]", "", block.text()).lower().replace(" ", "-")
            if block.blockFormat().headingLevel() and spelt == anchor:
                return block
        return None

    def loadResource(self, kind: int, name: QUrl) -> Any:
        if name.path().endswith(".md"):
            # With a size, Qt would lay the page out again after each cell that it reads.
            self.document().setPageSize(QSizeF(0, 0))
        return super().loadResource(kind, name)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._picture_width != self._available_width():
            self._fit_pictures()

    def _finish(self, url: QUrl) -> None:
        document = self.document()
        whole = QTextCursor(document)
        whole.beginEditBlock()  # Otherwise the page is laid out after every change.
        document.setDocumentMargin(_MARGIN)
        for block in self._blocks():
            self._format_block(block)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                self._format_table(frame)
        whole.endEditBlock()
        document.setTextWidth(self.viewport().width())
        self._fit_pictures()
        heading = self.heading(url.fragment())
        if heading is not None:
            document.size()  # Finishes the layout, and with it the scroll bar's range.
            self.setTextCursor(QTextCursor(heading))
            top = document.documentLayout().blockBoundingRect(heading).top()
            self.verticalScrollBar().setValue(int(top) - _MARGIN)

    def _update_horizontal_bar(self, _: int, overflow: int) -> None:
        """Show a horizontal scroll bar, unless only the margin overflows, from Qt's rounding."""
        policies = Qt.ScrollBarPolicy
        self.setHorizontalScrollBarPolicy(
            policies.ScrollBarAsNeeded if overflow > _MARGIN else policies.ScrollBarAlwaysOff
        )

    def _format_block(self, block: QTextBlock) -> None:
        form = block.blockFormat()
        if form.headingLevel():
            form.setTopMargin(_MARGIN)
            form.setBottomMargin(_MARGIN / 2)
        elif form.hasProperty(QTextFormat.Property.BlockCodeLanguage):
            form.setBackground(self.palette().window())
            form.setNonBreakableLines(False)
        else:
            return
        QTextCursor(block).setBlockFormat(form)

    def _format_table(self, table: QTextTable) -> None:
        form = table.format()
        form.setBorderCollapse(True)
        form.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        form.setBorderBrush(self.palette().mid())
        form.setBorder(1)
        form.setCellSpacing(0)
        form.setCellPadding(4)
        form.setTopMargin(_MARGIN / 2)
        form.setBottomMargin(_MARGIN / 2)
        table.setFormat(form)
        # Qt 5 begins a table that follows code with an empty line, and then forgets the bold.
        bold = QTextCharFormat()
        bold.setFontWeight(QFont.Weight.Bold)
        corner = table.cellAt(0, 0)
        cursor = corner.firstCursorPosition()
        if not cursor.block().text() and cursor != corner.lastCursorPosition():
            cursor.deleteChar()
            cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, cursor.MoveMode.KeepAnchor)
            cursor.mergeCharFormat(bold)

    def _fit_pictures(self) -> None:
        """Shrink pictures to the window. Qt would keep their size, or drop pixels to fit them."""
        document, ratio = self.document(), self.devicePixelRatioF()
        self._picture_width = self._available_width()
        for form in document.allFormats():
            if form.isImageFormat():
                name = document.baseUrl().resolved(QUrl(form.toImageFormat().name()))
                picture = QImage(self.source().resolved(name).toLocalFile())
                width = min(picture.width(), self._picture_width) * ratio
                picture = picture.scaledToWidth(
                    int(width), Qt.TransformationMode.SmoothTransformation
                )
                picture.setDevicePixelRatio(ratio)
                document.addResource(QTextDocument.ResourceType.ImageResource, name, picture)
                document.markContentsDirty(0, document.characterCount())

    def _available_width(self) -> int:
        return max(self.viewport().width() - 2 * _MARGIN - 2, 1)

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()
