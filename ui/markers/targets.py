"""Where Keep writes, and with which attributes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal

from ...algorithms.common.layers import raster_of
from ...core.base.errors import InputError
from ...core.io.georeference.grid import Grid
from ...core.methods.fusion.tolerance_text import format_tolerance
from . import attributes
from .form import TargetsForm
from .history import LayerChange, start_editing
from .keeping import FittedShape, ShapeFitter
from .kinds import BACKGROUND, CLASS_FIELD, KEPT, KEPT_LINES, ROLE, SEED
from .layers import MarkerLayers
from .measures import area_text, length_text
from .modes import LINE_MODE, MODES, OBJECT_MODE, TOLERANCE_MODE, Mode


class KeepPlan(NamedTuple):
    """The changes that keep a preview, and what to tell the user once they are made."""

    changes: list[LayerChange]
    report: str


class KeepTargets(TargetsForm):
    """Follows the user's choices, and plans each Keep.

    Attributes
    ----------
    changed
        Emitted when the ticks, a target layer or the class field change.
    """

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._mode = OBJECT_MODE
        self._ticks = {mode: (mode is not LINE_MODE, mode is LINE_MODE) for mode in MODES}
        self._listed: object = None
        for signal in (
            self.with_polygon.clicked,
            self.with_line.clicked,
            self.polygon_layer.layerChanged,
            self.line_layer.layerChanged,
            self.class_field.activated,
        ):
            signal.connect(lambda *_: self.changed.emit())
        self._show_ticks()

    @property
    def chosen_layers(self) -> list[QgsVectorLayer]:
        """The layers that are chosen by name."""
        layers = (box.currentLayer() for box in (self.polygon_layer, self.line_layer))
        return [layer for layer in layers if layer is not None]

    def set_mode(self, mode: Mode) -> None:
        """Remember the present mode's ticks, and restore those of another."""
        self._ticks[self._mode] = self.with_polygon.isChecked(), self.with_line.isChecked()
        self._mode = mode
        self._show_ticks()

    def refresh(self, layers: MarkerLayers) -> None:
        """Offer the fields and the classes of the layer that is written first."""
        # Reading this list back would crash QGIS once the layer is gone.
        self.polygon_layer.setExceptedLayerList(layers.polygon_markers())
        self.polygon_layer.setEnabled(self.with_polygon.isChecked())
        self.line_layer.setEnabled(self.with_line.isChecked())
        role = next(iter(self._roles()), KEPT)
        layer = self._chosen(role)
        if layer is None:
            layer = layers.with_role(role)
        names = [] if layer is None else attributes.class_fields(layer)
        if (layer is None or layer.customProperty(ROLE)) and CLASS_FIELD not in names:
            names.append(CLASS_FIELD)
        name, text = self.class_field.currentText(), self.class_value.currentText()
        if name not in names:
            # Clear the class, which was meant for the earlier field.
            name, text = CLASS_FIELD if CLASS_FIELD in names else "", ""
        listed = layer is not None and layer.id(), names, name
        if listed != self._listed:
            self._listed = listed
            self.class_field.clear()
            self.class_field.addItems(["", *names])
            self.class_field.setCurrentText(name)
            self.class_value.clear()
            self.class_value.addItems(
                [] if layer is None else list(attributes.known_classes(layer, name))
            )
            self.class_value.setEditText(text)
            self.class_value.setEnabled(bool(name))

    def plan(self, result: Any, image: QgsRasterLayer, layers: MarkerLayers) -> KeepPlan | None:
        """Return the layer changes that keep a preview, or None if the user cancels a form."""
        roles = [role for role in self._roles() if (result.polygons, result.lines)[role != KEPT]]
        if not roles:
            tick = self.with_polygon if result.polygons else self.with_line
            raise InputError(f"There is nothing to keep. Tick {tick.text()}.")
        grid, reports = raster_of(image).grid, []
        changes: list[LayerChange] = []
        clicks = [
            layers.projected(kind, image.crs()) if kind in self._mode.kinds else []
            for kind in (SEED, BACKGROUND)
        ]
        for role in roles:
            layer = self._chosen(role)
            if layer is None or layer is layers.with_role(role):
                layer = layers.ready(role, image.crs())
            fitter = ShapeFitter(layer, image, grid)
            if role == KEPT:
                fitted_shapes = fitter.polygons(result.polygons, clicks)
            else:
                fitted_shapes = fitter.lines(result.lines)
            reports.append(_report(fitter, fitted_shapes, grid))
            if fitted_shapes:
                features = fitter.features(fitted_shapes, self._values(layer, result))
                is_asked = self.with_form.isChecked() and not changes
                is_asked |= not attributes.is_complete(layer, features[0])
                if is_asked and not attributes.ask_in_form(layer, features, self):
                    return None
                changes.append(LayerChange(layer.id(), features))
                if not layer.customProperty(ROLE):
                    start_editing(layer)
        text = self.class_value.currentText().strip()
        if text and self.class_value.findText(text) < 0:
            self.class_value.addItem(text)
        return KeepPlan(changes, " ".join(reports))

    def _show_ticks(self) -> None:
        for box, is_ticked in zip((self.with_polygon, self.with_line), self._ticks[self._mode]):
            box.setChecked(is_ticked)

    def _roles(self) -> list[str]:
        """Return what is ticked, the mode's own shape first."""
        ticks = ((KEPT, self.with_polygon), (KEPT_LINES, self.with_line))
        roles = [role for role, tick in ticks if tick.isChecked()]
        return roles[::-1] if self._mode is LINE_MODE else roles

    def _chosen(self, role: str) -> QgsVectorLayer | None:
        return (self.polygon_layer if role == KEPT else self.line_layer).currentLayer()

    def _values(self, layer: QgsVectorLayer, result: Any) -> dict[str, object]:
        values: dict[str, object] = {}
        if self._mode is TOLERANCE_MODE and layer.customProperty(ROLE):
            values["tolerance"] = format_tolerance(result.tolerance)
        name, text = self.class_field.currentText(), self.class_value.currentText().strip()
        if text and name in attributes.class_fields(layer):
            values[name] = attributes.class_value(layer, name, text)
        return values


def _report(fitter: ShapeFitter, fitted_shapes: Sequence[FittedShape], grid: Grid) -> str:
    name = fitter.layer.name()
    if not fitted_shapes:
        return f"That is already in '{name}', so nothing is added."
    measure = next(iter(fitted_shapes[0].measures))
    size = sum(fitted.measures[measure] for fitted in fitted_shapes)
    text = (area_text if measure == "area" else length_text)(size, grid)
    if fitter.is_cut:
        text += ", fitted to its neighbours"
    return f"Kept in '{name}': {text}."
