"""Opening and saving the document, and asking before edits are lost."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsSettings
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractSpinBox,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from ...algorithms.common.parameters import TEMPLATE_FILES
from ...core.base.errors import InputError
from ...core.methods.templates.template_file import SHIPPED, as_template, load_template
from ...core.methods.templates.template_writer import save_template
from .document import BLANK, Document

_FOLDER_SETTING = "morphospec/templateFolder"
_Button = QMessageBox.StandardButton


class FileCommands(QObject):
    """The file commands. `saved` carries the path of each file that the user saves."""

    saved = pyqtSignal(str)
    replaced = pyqtSignal()

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._window = document, window

    def new(self) -> None:
        """Start a template."""
        if self.may_discard():
            self._document.reset(BLANK)
            self.replaced.emit()

    def open(self, source: str = "") -> None:
        """Open a file or a shipped template; with no source, ask for a file."""
        source = source or self._choose("Open Template", QFileDialog.AcceptMode.AcceptOpen)
        if not source or not self.may_discard():
            return
        try:
            template = as_template(source)
        except InputError as error:
            self._tell(QMessageBox.Icon.Warning, str(error), _Button.Ok)
            return
        # A shipped template is saved as a copy, which an upgrade will not replace.
        is_own = Path(source).is_file() and Path(source).resolve().parent != SHIPPED.resolve()
        self._document.reset(template, source if is_own else "")
        self.replaced.emit()

    def save(self, ask: bool = False) -> bool:
        """Save the template, and return whether that was done."""
        self._finish_typing()
        path = self._document.path
        if ask or not path:
            path = self._choose("Save Template", QFileDialog.AcceptMode.AcceptSave)
        if not path or not self._write(path):
            return False
        self._document.mark_saved(path)
        self.saved.emit(path)
        return True

    def snapshot(self) -> str | None:
        """Return a file that holds the template as it is now, even if it is not saved."""
        self._finish_typing()
        path = self._document.path
        with contextlib.suppress(
            InputError
        ):  # The file may be gone, or changed by another program.
            if path and load_template(path) == self._document.template:
                return path
        path = QgsProcessingUtils.generateTempFilename("template.json")
        return path if self._write(path) else None

    def may_discard(self, can_cancel: bool = True) -> bool:
        """Offer to save any edits, and return whether the user is ready to leave them."""
        self._finish_typing()
        buttons = _Button.Save | _Button.Discard
        while self._document.is_modified:
            answer = self._tell(
                QMessageBox.Icon.Question,
                "The template has changes that are not saved.",
                buttons | _Button.Cancel if can_cancel else buttons,
            )
            if answer == _Button.Discard:
                return True
            if not (answer == _Button.Save and self.save()) and can_cancel:
                return False
        return True

    def _finish_typing(self) -> None:
        """Let a field commit its text, which a toolbar button or a shortcut would not."""
        field = self._window.focusWidget()
        if isinstance(field, QAbstractSpinBox):
            field.interpretText()
        line = field.lineEdit() if isinstance(field, QComboBox) else field
        if isinstance(line, QLineEdit):
            line.editingFinished.emit()

    def _write(self, path: str) -> bool:
        try:
            save_template(self._document.template, path)
        except InputError as error:
            self._tell(QMessageBox.Icon.Warning, f"The template is not saved. {error}", _Button.Ok)
            return False
        return True

    def _choose(self, title: str, mode: QFileDialog.AcceptMode) -> str:
        folder = QgsSettings().value(_FOLDER_SETTING, str(Path.home()))
        dialog = QFileDialog(self._window, title, folder, f"{TEMPLATE_FILES};;All files (*)")
        dialog.setAcceptMode(mode)
        dialog.setDefaultSuffix("json")
        if mode == QFileDialog.AcceptMode.AcceptSave:
            dialog.selectFile(self._document.path or "template.json")
        else:
            dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        path = dialog.selectedFiles()[0] if dialog.exec() else ""
        dialog.deleteLater()
        self._window.activateWindow()  # macOS would hand the focus to QGIS's main window.
        if path:
            QgsSettings().setValue(_FOLDER_SETTING, str(Path(path).parent))
        return path

    def _tell(self, icon: QMessageBox.Icon, text: str, buttons: Any) -> int:
        box = QMessageBox(icon, "Template Designer", text, buttons, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        answer = box.exec()
        box.deleteLater()
        return answer
