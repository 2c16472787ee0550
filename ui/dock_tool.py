"""A desktop tool that is a docked panel."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget


class DockTool(ABC):
    """Makes its dock when it is first opened. QGIS remembers the dock's place by `DOCK_NAME`."""

    TITLE: ClassVar[str]
    ICON: ClassVar[str]
    DOCK_NAME: ClassVar[str]
    AREA: ClassVar[Qt.DockWidgetArea] = Qt.DockWidgetArea.RightDockWidgetArea

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.dock: Any = None

    @abstractmethod
    def make_panel(self, canvas: QgsMapCanvas) -> QWidget:
        """Return a panel that follows `dock`, and has ``start(layer)`` and ``dispose()``."""

    def open(self) -> None:
        """Show the panel, on the selected layer."""
        self.show()
        self.dock.widget().start(self._iface.activeLayer())

    def show(self) -> None:
        """Show the panel as it is."""
        if self.dock is None:
            self.dock = QgsDockWidget(f"MorphoSpec: {self.TITLE}", self._iface.mainWindow())
            self.dock.setObjectName(self.DOCK_NAME)
            self.dock.setWidget(self.make_panel(self._iface.mapCanvas()))
            self._iface.addDockWidget(self.AREA, self.dock)
        self.dock.setUserVisible(True)

    def unload(self) -> None:
        """Remove the panel and its drawings. Layers are the user's, and stay."""
        if self.dock is not None:
            self.dock.blockSignals(True)
            self.dock.widget().dispose()
            self._iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
            self.dock = None
