"""Connects the Help buttons of Processing's dialogs to the manual's window."""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QWidget

from ...algorithms.common.help_links import SCHEME
from .window import close_manual, open_manual


class HelpButtons(QObject):
    """Handles the algorithms' help URLs until it is unloaded."""

    def __init__(self) -> None:
        super().__init__()
        QDesktopServices.setUrlHandler(SCHEME, self, "open_url")
        QApplication.instance().focusChanged.connect(self._serve_model_step)

    @pyqtSlot(QUrl)
    def open_url(self, url: QUrl) -> None:
        """Show the page that an address names."""
        open_manual(f"{url.path()}#{url.fragment()}")

    def unload(self) -> None:
        """Stop answering, and close the manual."""
        QApplication.instance().focusChanged.disconnect(self._serve_model_step)
        QDesktopServices.unsetUrlHandler(SCHEME)
        close_manual()

    def _serve_model_step(self, _: QWidget | None, focused: QWidget | None) -> None:
        """Take over Help for a step of ours in the modeler, which would open a web browser."""
        dialog = None if focused is None else focused.window()
        if dialog is None or not all(hasattr(dialog, name) for name in ("childId", "algorithm")):
            return
        url = QUrl(dialog.algorithm().helpUrl())
        buttons = getattr(dialog, "buttonBox", None)
        if url.scheme() == SCHEME and isinstance(buttons, QDialogButtonBox):
            buttons.helpRequested.disconnect()
            buttons.helpRequested.connect(lambda: QDesktopServices.openUrl(url))
