"""The scale panel: an image, a slider, and a button that runs `segment`."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsMapLayer, QgsMapLayerProxyModel
from qgis.gui import QgsMapCanvas, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QFormLayout,
    QLabel,
    QPushButton,
    QSlider,
    QWidget,
)

from ...core.base.errors import InputError
from ...core.methods.segments.options import LEAST_SCALE, MOST_SCALE, SCALE
from ..algorithm_dialog import open_dialog
from ..image_offer import is_image
from ..manual.window import open_manual
from ..scene import ChosenScene
from ..widgets import stretched_row, tool_button
from .live_segments import LiveSegments

# The slider's steps for each doubling of the scale, and its doublings to either side of 1.
_STEPS, _DOUBLINGS = 10, 4


class ScalePanel(QWidget):
    """Shows the segments of a scale on the current view, and segments the whole image at it."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._scene = ChosenScene(canvas, self)
        self.live = LiveSegments(self._scene, self)
        self.dialog: Any = None
        self.image = QgsMapLayerComboBox()
        self.image.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        reach = _STEPS * _DOUBLINGS
        self.slider = QSlider(Qt.Orientation.Horizontal, minimum=-reach, maximum=reach)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.slider.setToolTip("Finer to the left, and coarser to the right.")
        self.scale = QDoubleSpinBox(decimals=3, singleStep=0.1, value=SCALE)
        self.scale.setRange(LEAST_SCALE, MOST_SCALE)
        self.scale.setKeyboardTracking(False)
        self.shows = QCheckBox("Show the segments in view")
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.run = QPushButton("Segment the whole image")
        self.options = QPushButton("Options…")
        self.options.setToolTip("Opens the algorithm with this image and scale filled in.")
        self.help = tool_button("Help", "mActionHelpContents")

        form = QFormLayout(self)
        form.addRow("Image", stretched_row(self.image, self.help))
        form.addRow("Scale", stretched_row(self.slider, self.scale))
        for row in (self.shows, stretched_row(self.run, self.options), self.status):
            form.addRow(row)

        self.image.layerChanged.connect(self._scene.set_layer)
        self._scene.changed.connect(self._enable_buttons)
        self.slider.valueChanged.connect(self._slide)
        self.scale.valueChanged.connect(self._set_scale)
        self.shows.toggled.connect(self.live.switch)
        self.live.reported.connect(self._report)
        self.run.clicked.connect(lambda: self._launch(at_once=True))
        self.options.clicked.connect(lambda: self._launch(at_once=False))
        self.help.clicked.connect(lambda: open_manual("segments.md"))
        self._scene.set_layer(self.image.currentLayer())

    def start(self, layer: QgsMapLayer | None) -> None:
        """Show the segments of a layer if it is an image, and else of the one that is chosen."""
        if is_image(layer):
            self.image.setLayer(layer)
        self.shows.setChecked(True)

    def dispose(self) -> None:
        """Stop, and leave the canvas."""
        self.image.layerChanged.disconnect()
        self._scene.set_layer(None)
        self.live.dispose()

    def _report(self, messages: list[str]) -> None:
        self.status.setText(" ".join(messages))

    def _enable_buttons(self) -> None:
        for button in (self.run, self.options):
            button.setEnabled(self._scene.raster is not None)

    def _slide(self, position: int) -> None:
        self.scale.setValue(2 ** (position / _STEPS))

    def _set_scale(self, scale: float) -> None:
        self.slider.blockSignals(True)
        self.slider.setValue(round(_STEPS * math.log2(scale)))
        self.slider.blockSignals(False)
        self.live.set_scale(scale)

    def _launch(self, at_once: bool) -> None:
        parameters = {"INPUT": self.image.currentLayer().id(), "SCALE": self.scale.value()}
        try:
            self.dialog = open_dialog("morphospec:segment", parameters)
        except InputError as error:
            self.status.setText(str(error))
            return
        self.shows.setChecked(False)  # The preview would lie on top of the result.
        if at_once:
            self.dialog.runButton().click()
