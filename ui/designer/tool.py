"""The template designer as a tool: on the toolbar, and beside template parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from qgis.gui import QgsApplicationExitBlockerInterface

from .parameter_widget import TemplateWidget


class DesignerTool:
    """Opens the one designer window."""

    TITLE: ClassVar[str] = "Design a template"
    ICON: ClassVar[str] = "designer.svg"

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.dialog: Any = None
        self._blocker = _ExitBlocker(lambda: self.dialog is None or self.dialog.close())
        iface.registerApplicationExitBlocker(self._blocker)
        TemplateWidget.install(self._open_for_parameter)

    def open(self) -> None:
        """Show the designer."""
        if self.dialog is None:
            from .dialog import Designer  # Imports numba, which loading the plugin must not.

            self.dialog = Designer(self._iface)
        self.dialog.present()

    def unload(self) -> None:
        """Offer to save, and remove all that the designer added."""
        TemplateWidget.uninstall()
        self._iface.unregisterApplicationExitBlocker(self._blocker)
        if self.dialog is not None:
            self.dialog.dispose()
            self.dialog = None

    def _open_for_parameter(self, source: str, layer: Any, deliver: Callable[[str], None]) -> None:
        self.open()
        self.dialog.serve(source, layer, deliver)


class _ExitBlocker(QgsApplicationExitBlockerInterface):
    def __init__(self, may_exit: Callable[[], bool]) -> None:
        super().__init__()
        self._may_exit = may_exit

    def allowExit(self) -> bool:
        return self._may_exit()
