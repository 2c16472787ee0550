"""The marker panel: what each click and button does."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import (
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

from ...algorithms.common.layers import raster_of
from ...core.base.errors import InputError
from ...core.io.georeference.grid import Grid
from ...core.methods.fusion.tolerance_text import format_tolerance
from ...core.runner.preview import ShapeRequest
from ..algorithm_dialog import open_dialog
from ..manual.window import open_manual
from . import launch, summary
from .form import MarkerForm
from .keys import Keys
from .kinds import BACKGROUND, BOX, KINDS_AND_BOX, SEED, MarkerKind
from .layer_order import lift
from .layers import MarkerLayers, geometry_of, reprojected
from .live_shapes import LiveShapes
from .map_tool import MarkerMapTool, PlacedMarker
from .modes import CLASS_MODE, LINE_MODE, MODES, OBJECT_MODE, TOLERANCE_MODE, Mode
from .repainting import Repainter
from .saving import Saver, file_of, is_unsaved
from .snapping import order_along, snapped
from .targets import KeepTargets
from .training.page import ClassesPage

_NO_IMAGE = "Add a raster layer to the project, and choose it as the image."


class MarkerPanel(MarkerForm):
    """Keeps the preview in step with the markers, the image and the controls."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        targets = KeepTargets()
        super().__init__()
        self._canvas, self._project = canvas, QgsProject.instance()
        self._kind, self._is_active = SEED, False
        self._request: object = None
        self._grid = Grid((0, 0))
        # The request that Enter was pressed for before its answer came.
        self._to_keep: object = None
        self._kept_clicks: launch.KeptClicks | None = None
        self._saver = Saver()
        self._dialogs: list[Any] = []
        self.targets, keys = targets, Keys(self)
        self.layers = MarkerLayers(self._project, self)
        self._repainter = Repainter(canvas, self.layers)
        self.live = LiveShapes(canvas, self)
        self.map_tool = MarkerMapTool(canvas, self.layers, keys)
        self.classes = classes = ClassesPage(canvas, self.layers, keys)
        self._is_growing = False
        self.lay_out(targets, classes)
        keys.watch(self)
        # Refreshing is deferred: signals come in bursts, and in the middle of project changes.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._refresh)

        for signal in (
            self.layers.changed,
            self.image.layerChanged,
            self.slider.valueChanged,
            targets.changed,
            classes.changed,
        ):
            signal.connect(self._refresh_soon)
        for kind, button in self.kind_buttons.items():
            button.clicked.connect(lambda _, kind=kind: self._choose(kind))
        for signal, slot in (
            (self.live.reported, self._answer),
            (self.modes.currentChanged, self._change_mode),
            (self.map_tool.clicked, self._add),
            (self.map_tool.boxed, self._confine),
            (self.map_tool.moved, self._move),
            (self.map_tool.deleted, self._delete),
            (self.map_tool.deactivated, self._release_buttons),
            (classes.map.reported, self._show_work),
            (classes.reported, self._relay),
            (classes.tool.deactivated, self._release_buttons),
            (classes.draw.clicked, lambda: self._choose_example_tool(is_growing=False)),
            (classes.grow.clicked, lambda: self._choose_example_tool(is_growing=True)),
            (keys.undone, self._undo),
            (keys.accepted, self._keep),
            (self.undo.clicked, self._undo),
            (self.clear.clicked, self._clear),
            (self.save.clicked, self._save),
            (self.keep.clicked, self._keep),
            (self.help.clicked, lambda: open_manual(self.mode.manual)),
            (self.automatic.clicked, lambda: self.slider.setValue(0)),
            (self.run.menu().aboutToShow, self._list_algorithms),
        ):
            signal.connect(slot)
        self._show_mode()

    @property
    def mode(self) -> Mode:
        """The algorithm that is previewed."""
        return MODES[self.modes.currentIndex()]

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
        self._is_active, self._request, self._to_keep = False, None, None
        self.live.stop()
        self.classes.suspend()
        self._canvas.unsetMapTool(self.map_tool)

    def dispose(self) -> None:
        """Stop, and remove the map tools and drawings from the canvas."""
        self.suspend()
        self._kept_clicks = None
        self.classes.dispose()
        self.map_tool.deleteLater()

    def parameters_for(self, algorithm: QgsProcessingAlgorithm) -> dict[str, Any]:
        """Return the parameters of an algorithm that the panel can fill in."""
        image, tolerance = self.image.currentLayer(), self._scaled_tolerance()
        known = launch.filled_in(algorithm, self.layers, image, tolerance, self._kept_clicks)
        return known | (self.classes.parameters() if algorithm.id() == CLASS_MODE.algorithm else {})

    @property
    def _is_drawing(self) -> bool:
        """Whether the mouse is the brush of the mode Classes, and places no marker."""
        return self.mode is CLASS_MODE and not self._is_growing

    def _choose_example_tool(self, is_growing: bool) -> None:
        self._is_growing = is_growing
        self._change_mode()

    def _relay(self, text: str) -> None:
        """Show the status of the mode Classes, unless an object is being grown."""
        if self.mode is CLASS_MODE and not (self._is_growing and self.layers.features(SEED)):
            self.status.setText(text)

    def _scaled_tolerance(self) -> str:
        is_scaled = self.mode is TOLERANCE_MODE and self.slider.value() and self.live.result
        return format_tolerance(self.live.result.tolerance) if is_scaled else ""

    def _change_mode(self) -> None:
        self.live.clear()
        self._request = None
        if self.mode is not CLASS_MODE:
            self.classes.suspend()
        self._show([])
        self._show_mode()
        self._choose(SEED)
        self._refresh_soon()

    def _show_mode(self) -> None:
        self.targets.set_mode(self.mode)
        self.map_tool.draws_boxes = BOX in self.mode.kinds
        self.tolerance.setVisible(self.mode is TOLERANCE_MODE)
        for kind, button in self.kind_buttons.items():
            button.setVisible(kind in self.mode.kinds and self.mode is not CLASS_MODE)
        self.classes.setVisible(self.mode is CLASS_MODE)
        self.targets.setVisible(self.mode is not CLASS_MODE)
        for widget in (self.keep, self.clear, self.measure):
            widget.setVisible(not self._is_drawing)

    def _choose(self, kind: MarkerKind) -> None:
        self._kind = kind
        self._canvas.setMapTool(self.classes.tool if self._is_drawing else self.map_tool)
        self.classes.draw.setChecked(not self._is_growing)
        self.classes.grow.setChecked(self._is_growing)
        for other, button in self.kind_buttons.items():
            button.setChecked(other is kind)

    def _release_buttons(self) -> None:
        for button in (*self.kind_buttons.values(), self.classes.draw, self.classes.grow):
            button.setChecked(False)

    def _add(self, point: QgsPointXY, is_shifted: bool) -> None:
        with self._reporting():
            image, kind, order = self._image(), self._kind, None
            centre = snapped(point, self._canvas.mapSettings().destinationCrs(), image)
            if self.mode is LINE_MODE:
                order = order_along(self.layers.projected(SEED, image.crs()), centre)
            elif is_shifted:
                kind = SEED if kind is BACKGROUND else BACKGROUND
            self.layers.add(kind, centre, image, order)

    def _confine(self, box: QgsGeometry) -> None:
        with self._reporting():
            image = self._image()
            box = reprojected(box, self._canvas.mapSettings().destinationCrs(), image.crs())
            if not box.intersects(image.extent()):
                raise InputError(f"That box is outside the raster '{image.name()}'. Drag on it.")
            self.layers.add(BOX, box, image)

    def _move(self, marker: PlacedMarker, point: QgsPointXY) -> None:
        with self._reporting():
            centre = snapped(point, self._canvas.mapSettings().destinationCrs(), self._image())
            self.layers.move(marker.kind, marker.feature, centre, self._image())

    def _delete(self, marker: PlacedMarker) -> None:
        with self._reporting():
            self.layers.apply(self.layers.removal(marker.kind, [marker.feature]))

    def _undo(self) -> None:
        with self._reporting():
            self.layers.undo()
            self._kept_clicks = None

    def _clear(self) -> None:
        with self._reporting():
            layers, self._kept_clicks = self.layers, None
            layers.apply(*(layers.removal(kind, layers.features(kind)) for kind in KINDS_AND_BOX))
            self.slider.setValue(0)

    def _keep(self) -> None:
        if self._soon.isActive():
            self._refresh()
        if self.live.result is None and self.live.is_busy:
            self._to_keep = self._request
        elif self.keep.isEnabled():
            with self._reporting():
                self._keep_result(self._image())

    def _keep_result(self, image: QgsRasterLayer) -> None:
        layers, mode, tolerance = self.layers, self.mode, self._scaled_tolerance()
        removals = [layers.removal(kind, layers.placed_on(image, kind)) for kind in mode.cleared]
        if mode is CLASS_MODE:
            shapes = [geometry_of(shape) for shape, _ in self.live.result.polygons]
            self.classes.add_example(shapes, *removals)
            self.live.clear()
            return
        plan = self.targets.plan(self.live.result, image, layers)
        if plan is None:
            self.status.setText("Nothing is kept, and the clicks stay.")
            return
        kept = launch.KeptClicks(layers, mode, image, tolerance)
        layers.apply(*plan.changes, *removals)
        self._kept_clicks = kept
        self._refresh()
        self.live.clear()
        self._show([])
        self._choose(SEED)
        self._canvas.setFocus()
        others = " The seeds of other images stay." if layers.features(SEED) else ""
        self.status.setText(f"{plan.report}{others} Click on the next one.")

    def _save(self) -> None:
        with self._reporting():
            report = self._saver.save(self.layers.own(), self._chosen_layers, self)
            self.status.setText(report or self.status.text())
        self._refresh_soon()

    def _list_algorithms(self) -> None:
        self.run.menu().clear()
        for algorithm in launch.algorithms_with_samples(self.mode):
            action = self.run.menu().addAction(algorithm.displayName())
            action.triggered.connect(lambda _, algorithm=algorithm: self._open(algorithm))

    def _open(self, algorithm: QgsProcessingAlgorithm) -> None:
        self._dialogs = [dialog for dialog in self._dialogs if not sip.isdeleted(dialog)]
        with self._reporting():
            self._dialogs.append(open_dialog(algorithm.id(), self.parameters_for(algorithm)))

    def _image(self) -> QgsRasterLayer:
        if self.image.currentLayer() is None:
            raise InputError(_NO_IMAGE)
        return self.image.currentLayer()

    def _refresh_soon(self) -> None:
        self._soon.start(0)

    def _refresh(self) -> None:
        self._soon.stop()
        own = self.layers.own()
        self.automatic.setText(f"\u00d7{self.scale:.2f}" if self.slider.value() else "Auto")
        self.undo.setEnabled(self.layers.can_undo)
        self.clear.setEnabled(any(self.layers.features(kind) for kind in KINDS_AND_BOX))
        self.save.setEnabled(any(map(is_unsaved, own)))
        self.save.setText("Save" if file_of(own) else "Save…")
        self.targets.refresh(self.layers)
        if not self._is_active:
            return
        try:
            if not self._is_drawing:
                self._preview(self._image())
            if self.mode is CLASS_MODE:
                self.classes.refresh(self._image())
                self._show_work()
        except InputError as error:
            self._request = None
            self.classes.map.stop()
            self.live.stop()
            self._show([str(error)])
        rasters = [r for r in self._project.mapLayers().values() if isinstance(r, QgsRasterLayer)]
        images = [raster for raster in rasters if raster is self.image.currentLayer()]
        lift(self._project.layerTreeRoot(), own, rasters)
        lift(self._project.layerTreeRoot(), self._chosen_layers, images)

    @property
    def _chosen_layers(self) -> list[QgsMapLayer]:
        examples = self.classes.layer.currentLayer()
        return self.targets.chosen_layers + ([] if examples is None else [examples])

    def _show_work(self) -> None:
        self.busy.setRange(0, int(not (self.live.is_busy or self.classes.map.is_busy)))

    def _preview(self, image: QgsRasterLayer) -> None:
        mode = OBJECT_MODE if self.mode is CLASS_MODE else self.mode
        clicks = [self.layers.projected(kind, image.crs()) for kind in mode.kinds]
        other = self.targets.with_polygon if mode is LINE_MODE else self.targets.with_line
        request = ShapeRequest(clicks, other.isChecked(), self.scale)
        if (image.id(), mode, request) != self._request:
            self._request, raster = (image.id(), mode, request), raster_of(image)
            self._grid = raster.grid
            is_ready = self.live.request(mode, raster, image.crs(), request)
            self.keep.setEnabled(False)
            self.busy.setRange(0, 0)
            working = "Working…" if any(clicks) else mode.hint
            self.status.setText(working if is_ready else summary.GETTING_READY)

    def _answer(self, messages: Sequence[str]) -> None:
        self._show(messages)
        is_wanted, self._to_keep = self._to_keep == self._request, None
        if is_wanted:
            self._keep()

    def _show(self, messages: Sequence[str]) -> None:
        mode, result = self.mode, self.live.result
        has_shape = bool(result and (result.polygons or result.lines))
        self.busy.setRange(0, 1)
        self.keep.setEnabled(has_shape)
        self.plot.show_spectra(result if mode is TOLERANCE_MODE else None)
        self.measure.setText(summary.size_text(mode, result, self._grid) if has_shape else "")
        if result and not result.problem:
            messages = [*messages, summary.advice(mode, result, len(self.layers.features(SEED)))]
        self.status.setText("\n".join(messages) or mode.hint)

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.status.setText(str(error))
