"""The marker panel: what each click and button does."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from itertools import chain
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
from qgis.PyQt.QtCore import QEvent, QTimer

from ...algorithms.common.layers import raster_of
from ...core.base.errors import InputError
from ...core.io.georeference.grid import Grid
from ...core.methods.fusion.tolerance_text import format_tolerance
from ...core.runner.preview import ShapeRequest
from ..algorithm_dialog import open_dialog
from ..manual.window import open_manual
from . import launch, summary
from .finding.page import FindPage
from .form import MarkerForm
from .history import LayerChange
from .keys import Keys
from .kinds import BACKGROUND, BOX, KINDS_AND_BOX, SEED, MarkerKind
from .layer_order import lift
from .layers import MarkerLayers, geometry_of, reprojected
from .live_shapes import LiveShapes
from .map_tool import MarkerMapTool, PlacedMarker
from .modes import CLASS_MODE, FIND_MODE, LINE_MODE, MODES, OBJECT_MODE, TOLERANCE_MODE, Mode
from .repainting import Repainter
from .saving import Saver, file_of, is_unsaved
from .snapping import order_along, snapped
from .targets import KeepTargets
from .training.page import ClassesPage
from .view_size import first_view, view_size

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
        self.finder = finder = FindPage(canvas, self.layers, keys)
        # The modes that take examples have a tool of their own, or grow an example from markers.
        self._own_tools = {CLASS_MODE: classes.tool, FIND_MODE: finder.tool}
        self._toggles = {
            CLASS_MODE: (classes.draw, classes.grow),
            FIND_MODE: (finder.correct, finder.outline),
        }
        self._grows = dict.fromkeys(self._own_tools, False)
        self.lay_out(targets, classes, finder)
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
            finder.changed,
        ):
            signal.connect(self._refresh_soon)
        for kind, button in self.kind_buttons.items():
            button.clicked.connect(lambda _, kind=kind: self._choose(kind))
        for own, grow in self._toggles.values():
            own.clicked.connect(lambda: self._choose_example_tool(is_growing=False))
            grow.clicked.connect(lambda: self._choose_example_tool(is_growing=True))
        for signal, slot in (
            (self.live.reported, self._answer),
            (self.modes.currentChanged, self._enter_mode),
            (self.map_tool.clicked, self._add),
            (self.map_tool.boxed, self._confine),
            (self.map_tool.moved, self._move),
            (self.map_tool.deleted, self._delete),
            (self.map_tool.deactivated, self._release_buttons),
            (classes.map.reported, self._show_work),
            (classes.reported, lambda text: self._relay(CLASS_MODE, text)),
            (classes.tool.deactivated, self._release_buttons),
            (finder.live.reported, self._show_work),
            (finder.reported, lambda text: self._relay(FIND_MODE, text)),
            (finder.tool.deactivated, self._release_buttons),
            (finder.started, self._start_finding),
            (self.find_more.clicked, self._find_more),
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
        self.finder.suspend()
        self._canvas.unsetMapTool(self.map_tool)

    def dispose(self) -> None:
        """Stop, and remove the map tools and drawings from the canvas."""
        self.suspend()
        self._kept_clicks = None
        self.classes.dispose()
        self.finder.dispose()
        self.map_tool.deleteLater()

    def parameters_for(self, algorithm: QgsProcessingAlgorithm) -> dict[str, Any]:
        """Return the parameters of an algorithm that the panel can fill in."""
        image, tolerance = self.image.currentLayer(), self._scaled_tolerance()
        if self.mode is FIND_MODE and image is not None:
            return self.finder.parameters(image)
        known = launch.filled_in(algorithm, self.layers, image, tolerance, self._kept_clicks)
        return known | (self.classes.parameters() if algorithm.id() == CLASS_MODE.algorithm else {})

    def enterEvent(self, event: QEvent) -> None:
        """Start to search while the mouse is on its way to Find more like this."""
        if self.live.result and self.find_more.isVisible() and self.find_more.isEnabled():
            with self._reporting():
                self.finder.search_ahead(self._image(), self.live.outline)
        super().enterEvent(event)

    @property
    def _is_drawing(self) -> bool:
        """Whether the mouse is the tool of the mode Classes or Find, and places no marker."""
        return not self._grows.get(self.mode, True)

    @property
    def _has_seeds(self) -> bool:
        image = self.image.currentLayer()
        return image is not None and bool(self.layers.placed_on(image, SEED))

    def _choose_example_tool(self, is_growing: bool) -> None:
        self._grows[self.mode] = is_growing
        self._change_mode()

    def _relay(self, mode: Mode, text: str) -> None:
        """Show the status of a mode's page, unless an object is being grown."""
        if self.mode is mode and (self._is_drawing or not self._has_seeds):
            self.status.setText(text)

    def _scaled_tolerance(self) -> str:
        is_scaled = self.mode is TOLERANCE_MODE and self.slider.value() and self.live.result
        return format_tolerance(self.live.result.tolerance) if is_scaled else ""

    def _enter_mode(self) -> None:
        self._grows[FIND_MODE] = self._has_seeds
        if self.mode is not FIND_MODE:
            self.finder.live.stop()
        self._change_mode()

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
        mode, is_outlining = self.mode, not self._is_drawing
        takes_examples = mode in self._grows
        shown = {
            **{b: k in mode.kinds and not takes_examples for k, b in self.kind_buttons.items()},
            self.tolerance: mode is TOLERANCE_MODE,
            self.classes: mode is CLASS_MODE,
            self.finder: mode is FIND_MODE,
            self.targets: not takes_examples,
            self.find_more: is_outlining and mode in (OBJECT_MODE, FIND_MODE),
            self.keep: is_outlining and mode is not FIND_MODE,
            self.clear: is_outlining or mode is FIND_MODE,
            self.measure: is_outlining,
        }
        # Hide first, or the window grows to hold the widgets of both modes.
        for widget in sorted(shown, key=shown.__getitem__):
            widget.setVisible(shown[widget])

    def _choose(self, kind: MarkerKind) -> None:
        self._kind = kind
        self._canvas.setMapTool(self._own_tools[self.mode] if self._is_drawing else self.map_tool)
        for mode, (own, grow) in self._toggles.items():
            own.setChecked(not self._grows[mode])
            grow.setChecked(self._grows[mode])
        for other, button in self.kind_buttons.items():
            button.setChecked(other is kind)

    def _release_buttons(self) -> None:
        for button in (*self.kind_buttons.values(), *chain(*self._toggles.values())):
            button.setChecked(False)

    def _add(self, point: QgsPointXY, is_shifted: bool) -> None:
        with self._reporting():
            image, kind, order = self._image(), self._kind, None
            centre = snapped(point, self._canvas.mapSettings().destinationCrs(), image)
            if self.mode is LINE_MODE:
                order = order_along(self.layers.projected(SEED, image.crs()), centre)
            elif is_shifted:
                kind = SEED if kind is BACKGROUND else BACKGROUND
            self.layers.add(kind, centre, image, order, view_size(self._canvas, image))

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
            had_seeds = self._has_seeds
            self.layers.undo()
            self._kept_clicks = None
            if self.mode is FIND_MODE and self._has_seeds != had_seeds:
                self._choose_example_tool(is_growing=self._has_seeds)

    def _clear(self) -> None:
        with self._reporting():
            self._kept_clicks = None
            self.layers.apply(*self._clearing())
            self.slider.setValue(0)
            if self.mode is FIND_MODE:
                self.finder.reset_sensitivity()
                self._choose_example_tool(is_growing=False)

    def _clearing(self) -> list[LayerChange]:
        layers, is_finding = self.layers, self.mode is FIND_MODE
        kinds = FIND_MODE.cleared if is_finding else KINDS_AND_BOX
        marks = self.finder.removals(self.image.currentLayer()) if is_finding else []
        return [*marks, *(layers.removal(kind, layers.features(kind)) for kind in kinds)]

    def _start_finding(self, point: QgsPointXY) -> None:
        """Outline the object under a first click, and make it an example as soon as it is there."""
        self._choose_example_tool(is_growing=True)
        self._add(point, is_shifted=False)
        self._keep()

    def _find_more(self) -> None:
        if self.live.result is None:
            return
        with self._reporting():
            image = self._image()
            self.finder.add_example(image, self.live.outline, *self._removals(image))
            self._kept_clicks = None
            self.modes.setCurrentIndex(MODES.index(FIND_MODE))
            self._choose_example_tool(is_growing=False)
            self._canvas.setFocus()

    def _removals(self, image: QgsRasterLayer) -> list[LayerChange]:
        """Return the changes that remove the markers of the object that is outlined."""
        layers = self.layers
        return [layers.removal(kind, layers.placed_on(image, kind)) for kind in self.mode.cleared]

    def _keep(self) -> None:
        if self._soon.isActive():
            self._refresh()
        if self.live.result is None and self.live.is_busy:
            self._to_keep = self._request
        elif self.keep.isEnabled() and self.mode is FIND_MODE:
            self._find_more()
        elif self.keep.isEnabled():
            with self._reporting():
                self._keep_result(self._image())

    def _keep_result(self, image: QgsRasterLayer) -> None:
        layers, mode, tolerance = self.layers, self.mode, self._scaled_tolerance()
        removals = self._removals(image)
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
        self.clear.setEnabled(any(change.removed for change in self._clearing()))
        self.save.setEnabled(any(map(is_unsaved, own)))
        self.save.setText("Save" if file_of(own) else "Save…")
        self.targets.refresh(self.layers)
        self.finder.source.setExceptedLayerList(self.layers.polygon_markers())
        if not self._is_active:
            return
        try:
            if not self._is_drawing:
                self._preview(self._image())
            if self.mode is CLASS_MODE:
                self.classes.refresh(self._image())
                self._show_work()
            elif self.mode is FIND_MODE:
                self.finder.refresh(self._image(), self._has_seeds and not self._is_drawing)
                self._show_work()
        except InputError as error:
            self._request = None
            self.classes.map.stop()
            self.finder.live.stop()
            self.finder.count.clear()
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
        is_finding = self.mode is FIND_MODE and self.finder.live.is_busy
        is_busy = self.live.is_busy or self.classes.map.is_busy or is_finding
        self.busy.setRange(0, int(not is_busy))

    def _preview(self, image: QgsRasterLayer) -> None:
        mode = OBJECT_MODE if self.mode in self._grows else self.mode
        clicks = [self.layers.projected(kind, image.crs()) for kind in mode.kinds]
        other = self.targets.with_polygon if mode is LINE_MODE else self.targets.with_line
        view = first_view(self.layers, image) if mode is OBJECT_MODE else None
        request = ShapeRequest(clicks, other.isChecked(), self.scale, view)
        if (image.id(), mode, request) != self._request:
            self._request, raster = (image.id(), mode, request), raster_of(image)
            self._grid = raster.grid
            is_ready = self.live.request(mode, raster, image.crs(), request)
            self.keep.setEnabled(False)
            self.find_more.setEnabled(False)
            self.finder.live.clear_hidden()
            self.busy.setRange(0, 0)
            working = "Working…" if any(clicks) else mode.hint
            self.status.setText(working if is_ready else summary.GETTING_READY)

    def _answer(self, messages: Sequence[str]) -> None:
        self._show(messages)
        is_wanted, self._to_keep = self._to_keep == self._request, None
        if is_wanted:
            self._keep()
        elif self.mode is OBJECT_MODE and self.find_more.isEnabled():
            self.finder.prepare(self._image())

    def _show(self, messages: Sequence[str]) -> None:
        mode, result = self.mode, self.live.result
        has_shape = bool(result and (result.polygons or result.lines))
        self.busy.setRange(0, 1)
        self.keep.setEnabled(has_shape)
        self.find_more.setEnabled(bool(result and result.polygons))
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
