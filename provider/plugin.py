"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .provider import Provider


class Plugin:
    """Registers the provider. `iface` is None where there is no window."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.toolbar: Any = None

    def initProcessing(self) -> None:
        """Add the algorithms; all that ``qgis_process`` calls."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """Start on the desktop."""
        from ..ui.tools import Toolbar

        self.initProcessing()
        self.toolbar = Toolbar(self._iface)

    def unload(self) -> None:
        """Remove all that the plugin added."""
        if self.toolbar is not None:
            self.toolbar.unload()
            self.toolbar = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
            self._provider = None
