"""The marker panel as a docked tool."""

from __future__ import annotations

from qgis.gui import QgsMapCanvas

from ..dock_tool import DockTool
from .panel import MarkerPanel


class MarkerTool(DockTool):
    """Docks the panel, and takes over the mouse while it is open."""

    TITLE = "Digitise with clicks"
    ICON = "markers.svg"
    DOCK_NAME = "MorphoSpecMarkers"

    def make_panel(self, canvas: QgsMapCanvas) -> MarkerPanel:
        """Return a panel that gives the mouse back when the dock closes."""
        panel = MarkerPanel(canvas)
        self.dock.closed.connect(panel.suspend)
        self.dock.opened.connect(panel.resume)
        return panel
