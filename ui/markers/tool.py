"""The marker tool's place in QGIS."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt

from .panel import Panel


class MarkerTool:
    """Docks the panel, and takes over the mouse while it is open."""

    TITLE: ClassVar[str] = "Markers"
    ICON: ClassVar[str] = "markers.svg"

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.dock: Any = None

    def open(self) -> None:
        """Show the panel, on the selected raster."""
        if self.dock is None:
            self.dock = QgsDockWidget("MorphoSpec Markers", self._iface.mainWindow())
            self.dock.setObjectName("MorphoSpecMarkers")
            self.dock.setWidget(Panel(self._iface.mapCanvas()))
            self.dock.closed.connect(self.dock.widget().suspend)
            self.dock.opened.connect(self.dock.widget().resume)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.setUserVisible(True)
        self.dock.widget().start(self._iface.activeLayer())

    def unload(self) -> None:
        """Remove the panel and its drawings. The marker layers are the user's, and stay."""
        if self.dock is not None:
            self.dock.blockSignals(True)
            self.dock.widget().dispose()
            self._iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
            self.dock = None
