"""The "Check dependencies" window."""

from __future__ import annotations

import functools
from html import escape

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QFontDatabase
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from ..core.base import dependencies, platforms
from ..core.base.dependencies import BUNDLED, PACKAGES
from ..ui.background import Background
from . import installer
from .package_path import canonical, going_first, use_packages


class DependencyDialog(QDialog):
    """Shows what is installed and how to get the rest, and installs it once the user agrees."""

    installed = pyqtSignal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("MorphoSpec dependencies")
        self.setMinimumWidth(620)
        self.table, self.status = QLabel(), QLabel()
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.system, self.command = QComboBox(), QLineEdit()
        self.system.addItems(platforms.SYSTEMS)
        self.system.setCurrentText(platforms.this_system())
        self.command.setReadOnly(True)
        self.command.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._busy = QProgressBar()
        self._busy.setRange(0, 0)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.install_button = buttons.addButton(
            "Install into my profile…", QDialogButtonBox.ButtonRole.ActionRole
        )

        self._commands = QWidget()
        form = QFormLayout(self._commands)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("To install by hand on", self.system)
        form.addRow("run", self.command)
        layout = QVBoxLayout(self)
        for widget in (self.table, self._commands, self.status, self._busy, buttons):
            layout.addWidget(widget)

        self.background = Background(self)
        self.background.finished.connect(self._go_on)
        self.background.failed.connect(self._refresh)
        self.system.currentTextChanged.connect(self._show_command)
        self.install_button.clicked.connect(self._ask)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.background.cancel)

    def present(self) -> None:
        """Come to the front, with the table up to date."""
        if not self.background.is_busy:
            self._refresh()
        self.show()
        self.raise_()

    def _refresh(self, message: str = "") -> None:
        titles = ("Package", "Found", "At least", "Needed for")
        header = "".join(f'<th align="left">{title}</th>' for title in titles)
        rows = "".join(map(_row, (*BUNDLED, *PACKAGES)))
        self.table.setText(f'<table cellpadding="4"><tr>{header}</tr>{rows}</table>')
        is_lacking = bool(self._wanted())
        if dependencies.missing(BUNDLED):
            message = message or "Only a newer QGIS can bring a newer numpy or GDAL."
        lines = [message or ("" if is_lacking else "Every algorithm has what it needs.")]
        if first := going_first(installer.package_folder()):
            lines.append(f"All plugins get these in place of QGIS's own: {', '.join(first)}.")
        self.status.setText("\n".join(filter(None, lines)))
        self.install_button.setEnabled(is_lacking)
        self._commands.setVisible(bool(dependencies.missing(PACKAGES)))
        self._busy.hide()
        self._show_command()

    def _show_command(self) -> None:
        modules = self._wanted() or dependencies.missing(PACKAGES)
        self.command.setText(dependencies.install_command(modules, self.system.currentText()))
        self.command.setCursorPosition(0)

    def _wanted(self) -> list[str]:
        return [
            module for module in dependencies.missing(PACKAGES) if not PACKAGES[module].is_optional
        ]

    def _agrees(self, question: str) -> bool:
        buttons = QMessageBox.StandardButton
        answer = QMessageBox.question(
            self, self.windowTitle(), question, buttons.Yes | buttons.No, buttons.No
        )
        return answer == buttons.Yes

    def _ask(self) -> None:
        names = ", ".join(PACKAGES[module].name for module in self._wanted())
        if self._agrees(
            f"Download {names} and what they need with pip, into\n{installer.package_folder()}?\n\n"
            "QGIS's own packages stay in use. If one of them will not do, you are asked again. "
            "Delete that folder to undo it."
        ):
            self.install_button.setEnabled(False)
            self.status.setText(
                "Installing. This can take a few minutes; closing the window stops it."
            )
            self._busy.show()
            self._plan(may_hide=True)

    def _plan(self, may_hide: bool) -> None:
        requirements = [PACKAGES[module].requirement for module in self._wanted()]
        folder = installer.package_folder()
        self.background.submit(functools.partial(installer.plan, requirements, folder, may_hide))

    def _go_on(self, result: installer.InstallPlan | list[str]) -> None:
        if not isinstance(result, installer.InstallPlan):
            self._finish(result)
        elif result.hidden and not self._agrees(_question_on_hiding(result)):
            self._plan(may_hide=False)
        else:
            folder = installer.package_folder()
            self.background.submit(functools.partial(installer.install, result, folder))

    def _finish(self, installed: list[str]) -> None:
        use_packages(installer.package_folder())
        # An older version that is already loaded stays until QGIS ends.
        is_pending = any(
            canonical(PACKAGES[module].name) in going_first(installer.package_folder())
            for module in self._wanted()
        )
        when = "to finish" if is_pending else "if an algorithm has already run"
        self._refresh(f"Installed {', '.join(installed) or 'already'}. Restart QGIS {when}.")
        self.install_button.setEnabled(bool(self._wanted()) and not is_pending)
        self.installed.emit()


def _question_on_hiding(plan: installer.InstallPlan) -> str:
    lines = "\n".join(
        f"{name} {plan.versions[name]} in place of {version}"
        for name, version in plan.hidden.items()
    )
    return (
        f"MorphoSpec cannot run with QGIS's own version of these packages:\n\n{lines}\n\n"
        "Use the downloaded ones in this profile? All its other plugins would get them too, and "
        "may not work with them. With No, only what runs without them is installed."
    )


def _row(module: str) -> str:
    package, found = dependencies.package_of(module), escape(dependencies.version_of(module))
    if dependencies.is_absent(module):
        found = "<b>missing</b>"
    elif dependencies.is_outdated(module):
        found = f"<b>{found}, too old</b>"
    cells = (package.name, found or "yes", package.least, package.purpose)
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
