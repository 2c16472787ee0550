"""The marker tool's place in QGIS."""

from __future__ import annotations

from qgis.gui import QgsMapCanvas

from ..dock_tool import DockTool
from .panel import Panel


class MarkerTool(DockTool):
    """Docks the panel, and takes over the mouse while it is open."""

    TITLE = "Digitise with clicks"
    ICON = "markers.svg"
    DOCK_NAME = "MorphoSpecMarkers"

    def make_panel(self, canvas: QgsMapCanvas) -> Panel:
        """Return a panel that gives the mouse back when the dock closes."""
        panel = Panel(canvas)
        self.dock.closed.connect(panel.suspend)
        self.dock.opened.connect(panel.resume)
        return panel
