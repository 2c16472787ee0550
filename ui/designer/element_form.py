"""The selected element's band, type, threshold and outliers."""

from __future__ import annotations

import re

import numpy as np
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QToolButton,
    QWidget,
)

from ...core.base.errors import InputError
from ...core.methods.templates.learning.best_threshold import rounded
from ...core.methods.templates.template import TYPES
from ..scene import ChosenScene
from ..widgets import narrow_combo
from .document import Document
from .look import colour, exact_text, signals_blocked, typed_number
from .plots import Histogram

_INDICES = {
    "NDVI": "(nir - red) / (nir + red)",
    "NDWI": "(green - nir) / (green + nir)",
    "MNDWI": "(green - swir) / (green + swir)",
}


class ElementForm(QWidget):
    """Edits the condition that the selected element's pixels must meet."""

    def __init__(self, document: Document, scene: ChosenScene) -> None:
        super().__init__()
        self._document, self._scene = document, scene
        self._awaits_sample = False
        self.band = narrow_combo()
        self.band.setEditable(True)
        self.band.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.band.setCompleter(None)
        self.band.setToolTip("Choose a band or an index, or type one such as (b4 - b3) / (b4 + b3)")
        self.band.activated.connect(self._set_band)
        self.band.lineEdit().editingFinished.connect(self._set_band)
        self.type = narrow_combo()
        self.type.addItems(["At least (erosion)", "At most (dilation)"])
        self.type.activated.connect(lambda index: document.set(type=TYPES[index]))
        self.threshold = QLineEdit(accessibleName="Threshold")
        self.threshold.editingFinished.connect(self._set_threshold)
        self.pick = QToolButton(text="Pick", checkable=True)
        self.pick.setToolTip("Take the threshold from a pixel on the map")
        self.histogram = Histogram()
        self.histogram.slid.connect(document.slide_threshold)
        self.histogram.released.connect(document.end_gesture)
        self.outliers = QDoubleSpinBox(suffix=" %", maximum=99, decimals=1, singleStep=5)
        self.outliers.setKeyboardTracking(False)
        self.outliers.setToolTip("The share of the shape's pixels that may fail")
        self.outliers.valueChanged.connect(
            lambda percent: document.set(outliers=round(percent / 100, 3))
        )

        layout = QGridLayout(self)
        layout.setContentsMargins(6, 6, 6, 4)
        layout.addWidget(QLabel("Band"), 0, 0)
        layout.addWidget(self.band, 0, 1, 1, 3)
        layout.addWidget(QLabel("Values"), 1, 0)
        for column, widget in enumerate((self.type, self.threshold, self.pick), start=1):
            layout.addWidget(widget, 1, column)
        layout.addWidget(self.histogram, 2, 0, 1, 4)
        layout.addWidget(QLabel("Outliers"), 3, 0)
        layout.addWidget(self.outliers, 3, 1)
        layout.setColumnStretch(1, 2)
        layout.setColumnStretch(2, 1)
        document.changed.connect(self._reload)
        scene.changed.connect(self._list_bands)
        self._list_bands()

    def show_sample(self, values: np.ndarray) -> None:
        """Show the band's histogram. A new band's median replaces a threshold out of its range."""
        self.histogram.set_sample(values)
        if self._awaits_sample and len(values):
            low, middle, high = np.percentile(values, (1, 50, 99)).tolist()
            if not low <= self._document.element.threshold <= high:
                self._document.set_threshold(rounded(middle, (high - low) / 100), "band")
            self._awaits_sample = False
            self._document.end_gesture()

    def _set_band(self) -> None:
        text = self.band.currentText().strip()
        row = self.band.findText(text)
        band = self.band.itemData(row) if row >= 0 else _INDICES.get(text.upper(), text)
        if re.fullmatch(r"[bB]?[0-9]{1,6}", str(band)):
            band = int(str(band).lstrip("bB"))
        if band != self._document.element.band and text != self._shown_band():
            self._document.end_gesture()
            # A range is in the old band's values.
            self._document.set("band", band=band, range=None)
            self._awaits_sample = self._document.element.band == band

    def _set_threshold(self) -> None:
        try:
            self._document.set_threshold(typed_number(self.threshold.text()))
        except InputError as error:
            self._document.refuse(error)

    def _list_bands(self) -> None:
        with signals_blocked(self.band):
            self.band.clear()
            for number, label in self._scene.band_labels().items():
                self.band.addItem(label, number)
            for name, index in _INDICES.items():
                self.band.addItem(f"{name}: {index}", index)
        self._reload()

    def _shown_band(self) -> str:
        band = self._document.element.band
        row = self.band.findData(band)
        if row >= 0:
            return self.band.itemText(row)
        return f"b{band}" if isinstance(band, int) else band

    def _reload(self) -> None:
        element = self._document.element
        self._awaits_sample = False
        with signals_blocked(self.band, self.outliers):
            self.band.setCurrentIndex(self.band.findData(element.band))
            self.band.setEditText(self._shown_band())
            self.band.lineEdit().setCursorPosition(0)
            self.outliers.setValue(100 * element.outliers)
        self.type.setCurrentIndex(TYPES.index(element.type))
        self.threshold.setText(exact_text(element.threshold))
        self.threshold.setCursorPosition(0)
        sign = 1 if element.type == "erosion" else -1
        self.histogram.set_threshold(element.threshold, sign, colour(self._document.selected))
