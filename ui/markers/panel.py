"""The dock panel: what each click and button does."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProcessingAlgorithm,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer

from ...algorithms.common.layers import projected_wkb, raster_of
from ...core.errors import InputError
from ...core.fusion.tolerance_text import format_tolerance
from ...core.raster.window import Window
from ..algorithm_dialog import open_dialog
from . import launch
from .form import Form
from .kinds import KINDS, SEED, Kind
from .layers import MarkerLayers, geometry_of
from .live import LivePreview
from .map_tool import MarkerMapTool, PlacedMarker
from .project_store import is_scratch
from .saving import ask_for_file, file_of, is_unsaved, save_layers

_NO_IMAGE = "Add a raster layer to the project, and choose it as the image."
_HINT = "Click on the object. Drag a marker to move it, and right-click one to delete it."
_MOST_BANDS_LISTED = 8


class Panel(Form):
    """Keeps the preview in step with the markers, the image and the slider."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas, self._project = canvas, QgsProject.instance()
        self._kind, self._is_active = SEED, False
        self._request: object = None
        self._has_save_failed = False
        self._dialogs: list[Any] = []
        self.layers = MarkerLayers(self._project, self)
        self.live = LivePreview(canvas, self)
        self.map_tool = MarkerMapTool(canvas, self.layers)
        # Signals come in bursts, and in the middle of changes to the project.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._refresh)

        for signal in (self.layers.changed, self.image.layerChanged, self.slider.valueChanged):
            signal.connect(self._refresh_soon)
        for kind, button in self.kind_buttons.items():
            button.clicked.connect(lambda _, kind=kind: self._choose(kind))
        for signal, slot in (
            (self.live.answered, self._show),
            (self.map_tool.clicked, self._add),
            (self.map_tool.moved, self._move),
            (self.map_tool.deleted, self._delete),
            (self.map_tool.undone, self.undo.click),
            (self.map_tool.accepted, self.keep.click),
            (self.map_tool.deactivated, self._release_buttons),
            (self.undo.clicked, self._undo),
            (self.clear.clicked, self._clear),
            (self.save.clicked, self._save),
            (self.keep.clicked, self._keep),
            (self.automatic.clicked, lambda: self.slider.setValue(0)),
            (self.run.menu().aboutToShow, self._list_algorithms),
        ):
            signal.connect(slot)

    @property
    def is_settled(self) -> bool:
        """Whether what is shown is up to date."""
        return not (self._soon.isActive() or self.live.is_busy)

    def start(self, selected: QgsMapLayer | None) -> None:
        """Take over the mouse, and work on the selected layer if it is a raster."""
        if isinstance(selected, QgsRasterLayer):
            self.image.setLayer(selected)
        self.resume()
        self._choose(self._kind)

    def resume(self) -> None:
        """Follow the markers again."""
        self._is_active = True
        self._refresh_soon()

    def suspend(self) -> None:
        """Stop all work, and leave nothing on the canvas."""
        self._is_active, self._request = False, None
        self.live.stop()
        self._canvas.unsetMapTool(self.map_tool)

    def dispose(self) -> None:
        """Leave for good."""
        self.suspend()
        self.map_tool.deleteLater()

    def parameters_for(self, algorithm: QgsProcessingAlgorithm) -> dict[str, Any]:
        """Return what the panel knows of an algorithm's parameters."""
        parameters = launch.filled_in(algorithm, self.layers)
        if self.image.currentLayer() is not None:
            parameters["INPUT"] = self.image.currentLayer().id()
        if algorithm.id() == launch.FUSION and self.slider.value() and self.live.result:
            parameters["TOLERANCE"] = format_tolerance(self.live.result.tolerance)
        return parameters

    def _choose(self, kind: Kind) -> None:
        self._kind = kind
        self._canvas.setMapTool(self.map_tool)
        for other, button in self.kind_buttons.items():
            button.setChecked(other is kind)

    def _release_buttons(self) -> None:
        for button in self.kind_buttons.values():
            button.setChecked(False)

    def _add(self, point: QgsPointXY) -> None:
        with self._reporting():
            self.layers.place(self._kind, self._snapped(point), self._image())

    def _move(self, marker: PlacedMarker, point: QgsPointXY) -> None:
        with self._reporting():
            centre = self._snapped(point)
            self.layers.place(marker.kind, centre, self._image(), marker.feature)

    def _delete(self, marker: PlacedMarker) -> None:
        with self._reporting():
            self.layers.apply(self.layers.removal(marker.kind, [marker.feature]))

    def _undo(self) -> None:
        with self._reporting():
            self.layers.undo()

    def _clear(self) -> None:
        with self._reporting():
            self.layers.apply(*(self.layers.removal(k, self.layers.features(k)) for k in KINDS))
            self.slider.setValue(0)

    def _keep(self) -> None:
        result, layers = self.live.result, self.layers
        tolerance = format_tolerance(result.tolerance)
        shapes = [
            (geometry_of(shape), {"area": area, "tolerance": tolerance})
            for shape, (area,) in result.polygons
        ]
        with self._reporting():
            kept = layers.keeping(shapes, self.live.crs, self.target.currentLayer())
            # The samples stay, since they serve the next object of the kind too.
            spent = layers.spent_seeds(self._image(), [shape for shape, _ in shapes])
            layers.apply(kept, layers.removal(SEED, spent))
            self._refresh()
            self.live.clear()
            self._show([])
            self._choose(SEED)
            name = self._project.mapLayer(kept.layer_id).name()
            others = " The seeds of other images stay." if layers.features(SEED) else ""
            self.status.setText(f"Kept in '{name}'.{others} Click a seed on the next object.")

    def _save(self) -> None:
        layers, target = self.layers.own(), self.target.currentLayer()
        path = None if self._has_save_failed else file_of(layers)
        if path is None and any(map(is_scratch, layers)):
            path = ask_for_file(self)
            if path is None:
                return
        with self._reporting():
            self._has_save_failed = True
            save_layers(layers, path)
            self._has_save_failed = False
            said = f"Saved in {path}." if path else "Saved."
            # That layer's edits are the user's own, and may be more than the kept objects.
            if target is not None and target.isModified():
                said += f" '{target.name()}' still has edits: save them from its own menu."
            self.status.setText(said)
        self._refresh_soon()

    def _list_algorithms(self) -> None:
        self.run.menu().clear()
        for algorithm in launch.algorithms_with_samples():
            request = algorithm.id(), self.parameters_for(algorithm)
            action = self.run.menu().addAction(algorithm.displayName())
            action.triggered.connect(lambda _, request=request: self._open(*request))

    def _open(self, algorithm_id: str, parameters: dict[str, Any]) -> None:
        self._dialogs = [dialog for dialog in self._dialogs if not sip.isdeleted(dialog)]
        with self._reporting():
            self._dialogs.append(open_dialog(algorithm_id, parameters))

    def _image(self) -> QgsRasterLayer:
        if self.image.currentLayer() is None:
            raise InputError(_NO_IMAGE)
        return self.image.currentLayer()

    def _snapped(self, point: QgsPointXY) -> QgsGeometry:
        """Return the centre of the pixel under a point of the canvas, in the image's CRS."""
        layer, crs = self._image(), self._canvas.mapSettings().destinationCrs()
        grid, transform = (
            raster_of(layer).grid,
            QgsCoordinateTransform(crs, layer.crs(), self._project),
        )
        placed = geometry_of(projected_wkb(QgsGeometry.fromPointXY(point), transform))
        x, y = (np.nan, np.nan) if placed.isEmpty() else placed.asPoint()
        col, row = np.floor(grid.to_pixel(np.array([x, y]))[0])
        if not Window(0, 0, *grid.shape).holds(row, col):
            raise InputError(f"That is outside the raster '{layer.name()}'. Click on it.")
        centre = grid.to_map(np.array([col + 0.5, row + 0.5]))[0]
        return QgsGeometry.fromPointXY(QgsPointXY(*centre.tolist()))

    def _refresh_soon(self) -> None:
        self._soon.start(0)

    def _refresh(self) -> None:
        self.automatic.setText(f"\u00d7{self.scale:.2f}" if self.slider.value() else "Auto")
        self.undo.setEnabled(self.layers.can_undo)
        self.clear.setEnabled(any(self.layers.features(kind) for kind in KINDS))
        self.save.setEnabled(any(map(is_unsaved, self.layers.own())))
        self.save.setText("Save" if file_of(self.layers.own()) else "Save…")
        if not self._is_active:
            return
        try:
            layer = self._image()
            clicks = [self.layers.projected(kind, layer.crs()) for kind in KINDS]
            request = layer.id(), clicks, self.scale
            if request != self._request:
                self._request = request
                self.live.request(raster_of(layer), layer.crs(), clicks, self.scale)
                self.keep.setEnabled(False)
                self.busy.setRange(0, 0)
                self.status.setText("Growing…" if any(clicks) else _HINT)
        except InputError as error:
            self._request = None
            self.live.stop()
            self._show([str(error)])

    def _show(self, messages: Sequence[str]) -> None:
        result = self.live.result
        has_object = bool(result and result.polygons)
        self.busy.setRange(0, 1)
        self.keep.setEnabled(has_object)
        self.plot.show_spectra(result)
        if has_object:
            tolerance = format_tolerance(result.tolerance[:_MOST_BANDS_LISTED]).replace(";", "; ")
            more = "; …" * (len(result.tolerance) > _MOST_BANDS_LISTED)
            messages = [*messages, f"{result.pixel_count:,} pixels. Tolerance {tolerance}{more}"]
        self.status.setText("\n".join(messages) or _HINT)

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.status.setText(str(error))
