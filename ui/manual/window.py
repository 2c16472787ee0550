"""The manual's window, and the one function that opens it."""

from __future__ import annotations

import re
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QTextCursor
from qgis.PyQt.QtWidgets import (
    QApplication,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSplitter,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from .page import ManualPage

DOCS = Path(__file__).parents[2] / "docs"
# The README is the first page, and its table lists the others.
FIRST_PAGE = "../README.md"


def open_manual(page: str = FIRST_PAGE) -> ManualWindow:
    """Show a page in docs/, such as ``designer.md`` or ``erosion.md#rates``."""
    # A modal dialog blocks every window but its own children.
    parent = QApplication.activeModalWidget() or (
        qgis.utils.iface and qgis.utils.iface.mainWindow()
    )
    _forget_deleted()
    window = next((own for own in _windows if own.parent() is parent), None) or ManualWindow(parent)
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.raise_()
    window.activateWindow()
    window.turn_to(page)
    return window


def close_manual() -> None:
    """Remove its windows."""
    _forget_deleted()
    while _windows:
        window = _windows.pop()
        window.close()
        window.deleteLater()


def _forget_deleted() -> None:
    """Drop the windows that went with their modal dialogs."""
    _windows[:] = [window for window in _windows if not sip.isdeleted(window)]


class ManualWindow(QWidget):
    """A list of the pages beside the open one."""

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("MorphoSpec manual")
        self.page, self.contents = ManualPage(), QListWidget()
        listed = re.findall(
            r"(?m)^\| \[(.+?)\]\(docs/(.+?)\)", (DOCS / FIRST_PAGE).read_text("utf-8")
        )
        for title, name in [("Overview", FIRST_PAGE), *listed]:
            QListWidgetItem(title, self.contents).setData(Qt.ItemDataRole.UserRole, name)
        self.search = QLineEdit(placeholderText="Find in this page", clearButtonEnabled=True)

        bar = QToolBar()
        for title, icon, go, is_available in (
            ("Back", "mActionArrowLeft", self.page.backward, self.page.backwardAvailable),
            ("Forward", "mActionArrowRight", self.page.forward, self.page.forwardAvailable),
        ):
            action = bar.addAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), title, go)
            action.setEnabled(False)
            is_available.connect(action.setEnabled)
        bar.addWidget(self.search)
        sides = QSplitter()
        sides.addWidget(self.contents)
        sides.addWidget(self.page)
        sides.setStretchFactor(1, 1)
        sides.setSizes([200, 780])
        layout = QVBoxLayout(self)
        layout.addWidget(bar)
        layout.addWidget(sides, 1)
        self.resize(1000, 680)

        self.contents.currentItemChanged.connect(self._turn_to_item)
        self.page.sourceChanged.connect(self._mark_item)
        self.search.returnPressed.connect(self._find)
        _windows.append(self)

    def turn_to(self, page: str) -> None:
        """Show a page, or a section of one."""
        name, _, anchor = page.partition("#")
        url = QUrl.fromLocalFile(str((DOCS / name).resolve()))
        if anchor:
            url.setFragment(anchor)
        self.page.setSource(url)

    def _turn_to_item(self, item: QListWidgetItem) -> None:
        self.turn_to(item.data(Qt.ItemDataRole.UserRole))

    def _mark_item(self, url: QUrl) -> None:
        for item in map(self.contents.item, range(self.contents.count())):
            if Path(item.data(Qt.ItemDataRole.UserRole)).name == url.fileName():
                self.contents.blockSignals(True)
                self.contents.setCurrentItem(item)
                self.contents.blockSignals(False)

    def _find(self) -> None:
        if not self.page.find(self.search.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.search.text())


_windows: list[ManualWindow] = []
