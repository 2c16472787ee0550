"""The settings of the whole template, and the band for each role (such as NIR) that it uses."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QLineEdit, QSpinBox, QWidget

from ...core.io.bands.roles import ROLES
from ...core.methods.templates.template import MAX_ORIENTATIONS, UNITS, Template
from ..scene import ChosenScene
from ..widgets import narrow_combo
from . import shape_edits
from .document import Document
from .look import exact_text, signals_blocked, typed_number


class TemplateForm(QWidget):
    """Edits the name, description, orientations, scales and unit."""

    def __init__(self, document: Document, scene: ChosenScene) -> None:
        super().__init__()
        self._document, self._scene = document, scene
        self.name, self.description = QLineEdit(), QLineEdit()
        for key, field in (("name", self.name), ("description", self.description)):
            field.textEdited.connect(lambda text, key=key: self._set(key, **{key: text}))
        self.orientations = QSpinBox(minimum=1, maximum=MAX_ORIENTATIONS, keyboardTracking=False)
        self.orientations.setToolTip("The template is tried in this many directions")
        self.orientations.valueChanged.connect(lambda count: self._set("", orientations=count))
        self.scales = QLineEdit(toolTip="Sizes at which to try it, such as 1; 1.5; 2")
        self.scales.editingFinished.connect(lambda: document.edit(self._with_scales))
        self.unit = narrow_combo()
        self.unit.addItems(["Pixels", "Metres"])
        self.unit.setToolTip("In metres, one template serves imagery of any resolution")
        self.unit.activated.connect(lambda index: document.edit(lambda: self._in(UNITS[index])))
        layout = QGridLayout(self)
        layout.setContentsMargins(6, 6, 6, 4)
        for row, (label, field) in enumerate(
            (("Name", self.name), ("Description", self.description), ("Sizes in", self.unit))
        ):
            layout.addWidget(QLabel(label), row, 0)
            layout.addWidget(field, row, 1, 1, 3)
        last_row = QLabel("Orientations"), self.orientations, QLabel("Scales"), self.scales
        for column, widget in enumerate(last_row):
            layout.addWidget(widget, 3, column)
        layout.setRowStretch(4, 1)
        document.changed.connect(self._reload)
        self._reload()

    def _set(self, gesture: str, **fields: Any) -> None:
        self._document.edit(lambda: replace(self._document.template, **fields), gesture=gesture)

    def _with_scales(self) -> Template:
        words = re.split(r",\s+|[;\s]+", self.scales.text().strip(" ;,"))
        return replace(self._document.template, scales=tuple(map(typed_number, words)))

    def _in(self, unit: str) -> Template:
        return shape_edits.in_unit(
            self._document.template, unit, min(self._scene.metres_per_pixel())
        )

    def _reload(self) -> None:
        template = self._document.template
        for field, text in ((self.name, template.name), (self.description, template.description)):
            if field.text() != text:
                field.setText(text)
                field.setCursorPosition(0)
        with signals_blocked(self.orientations):
            self.orientations.setValue(template.orientations)
        self.scales.setText("; ".join(map(exact_text, template.scales)))
        self.unit.setCurrentIndex(UNITS.index(template.unit))


class RoleForm(QWidget):
    """One choice of band for each role that the template uses; hidden if it uses none."""

    def __init__(self, document: Document, scene: ChosenScene) -> None:
        super().__init__()
        self._document, self._scene = document, scene
        self._labels = {role: QLabel(role.upper()) for role in ROLES}
        self.boxes = {role: narrow_combo() for role in ROLES}
        self._layout = QGridLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._shown: list[str] | None = None
        for role, box in self.boxes.items():
            box.activated.connect(
                lambda row, role=role, box=box: scene.choose_role(role, box.itemData(row))
            )
        document.changed.connect(self._arrange)
        scene.changed.connect(self._list_bands)
        self._list_bands()
        self._arrange()

    def _list_bands(self) -> None:
        roles, labels = self._scene.roles(), self._scene.band_labels()
        for role, box in self.boxes.items():
            box.clear()
            box.addItem("Choose…", None)
            for number, label in labels.items():
                box.addItem(label, number)
            box.setCurrentIndex(box.findData(roles[role]) if role in roles else 0)

    def _arrange(self) -> None:
        used = [role for role in ROLES if role in self._document.template.roles]
        if used == self._shown:
            return
        self._shown = used
        for place, role in enumerate(sorted(ROLES, key=lambda role: role not in used)):
            for side, widget in enumerate((self._labels[role], self.boxes[role])):
                self._layout.addWidget(widget, place // 3, place % 3 * 2 + side)
                widget.setVisible(role in used)
        for place in range(3):
            self._layout.setColumnStretch(2 * place + 1, int(place < len(used)))
        self.setMaximumHeight(1000 if used else 0)
