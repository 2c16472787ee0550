"""The scale panel's place in QGIS."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt


class ScaleTool:
    """Docks the panel."""

    TITLE: ClassVar[str] = "Segment Scale"
    ICON: ClassVar[str] = "scale.svg"

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.dock: Any = None

    def open(self) -> None:
        """Show the panel, on the selected image."""
        if self.dock is None:
            from .panel import Panel

            self.dock = QgsDockWidget("MorphoSpec Segment Scale", self._iface.mainWindow())
            self.dock.setObjectName("MorphoSpecScale")
            panel = Panel(self._iface.mapCanvas())
            self.dock.setWidget(panel)
            self.dock.openedStateChanged.connect(panel.shows.setChecked)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.setUserVisible(True)
        self.dock.widget().start(self._iface.activeLayer())

    def unload(self) -> None:
        """Remove the panel and its drawing."""
        if self.dock is not None:
            self.dock.blockSignals(True)
            self.dock.widget().dispose()
            self._iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
            self.dock = None
