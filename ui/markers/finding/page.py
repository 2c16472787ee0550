"""What each click and button of the mode Find does."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsRasterLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal

from ....core.base.errors import InputError
from ....core.runner.preview import FoundObject
from ...scene import ChosenScene
from ..history import LayerChange
from ..keys import Keys
from ..kinds import EXAMPLE, MISS, REJECTION
from ..layers import MarkerLayers, geometry_of, reprojected
from ..snapping import snapped
from ..summary import GETTING_READY
from ..whole_image import CANCEL
from .click_tool import ClickTool
from .find_run import FindRun
from .form import FIND_ALL, FindForm
from .live_finds import LiveFinds
from .marks import FindInputs, FindMarks
from .picking import picked
from .sources import source_of

_OUTDATED = "The examples or the slider have changed since that search began."


class FindPage(FindForm):
    """Keeps the finds and their count in step with the marks, the slider and the view.

    Attributes
    ----------
    changed
        Emitted when :meth:`refresh` is due.
    reported
        Carries a text for the panel's status.
    started
        Carries a click on an image that has no example yet, in the canvas's CRS.
    """

    changed = pyqtSignal()
    reported = pyqtSignal(str)
    started = pyqtSignal(QgsPointXY)

    def __init__(self, canvas: QgsMapCanvas, layers: MarkerLayers, keys: Keys) -> None:
        super().__init__()
        self._canvas, self._layers, self._scene = canvas, layers, ChosenScene(canvas, self)
        self._inputs = self._run_inputs = FindInputs([], [], self.sensitivity)
        self._image_id = self._run_image_id = ""
        self._has_others = False
        self._warnings, self._outcome = list[str](), list[str]()
        self.tool, self.run = ClickTool(canvas, keys), FindRun(self)
        self.live = LiveFinds(self._scene, self)
        for signal, slot in (
            (self.slider.valueChanged, self._announce),
            (self._scene.view_changed, self._announce),
            (self._scene.changed, self._announce),
            (self.tool.clicked, self._click),
            (self.add_selected.clicked, self._add_selected),
            (self.find_all.clicked, self._find_all),
            (self.live.reported, self._report),
            (self.run.advanced, self._show_progress),
            (self.run.ended, self._end_run),
        ):
            signal.connect(slot)

    def prepare(self, image: QgsRasterLayer) -> None:
        """Get ready for an image in the background, and show nothing."""
        if image is not self._scene.layer:
            self._scene.set_layer(image)
        if self._scene.raster is not None:
            self.live.prepare(self._scene.raster)

    def search_ahead(self, image: QgsRasterLayer, outline: QgsGeometry) -> None:
        """Start on the finds that one more example would give, and show nothing."""
        if image is self._scene.layer and self._scene.raster is not None:
            inputs = FindMarks(self._layers, image).inputs(self.sensitivity, [outline])
            self.live.follow(self._scene.raster, inputs, is_hidden=True)

    def refresh(self, image: QgsRasterLayer, is_outlining: bool) -> None:
        """Bring the finds up to date. They would hide an object that is being outlined."""
        marks = FindMarks(self._layers, image)
        inputs, self._has_others = marks.inputs(self.sensitivity), marks.has_others
        if (image.id(), inputs) != (self._image_id, self._inputs):
            if image.id() == self._image_id == self._run_image_id:
                self.run.hide_result()
            self._image_id, self._inputs, self._outcome = image.id(), inputs, []
        if is_outlining or not inputs.examples or image is not self._scene.layer:
            self._warnings = []
            self.prepare(image)
        self.value.setText(f"{self.sensitivity:.2f}")
        self.find_all.setEnabled(self.run.is_busy or bool(inputs.examples))
        if self._scene.raster is None:
            raise InputError(self._scene.problem)
        if inputs.examples and not is_outlining:
            self.live.follow(self._scene.raster, inputs)
        self._show()

    def suspend(self) -> None:
        """Leave nothing on the canvas. A run on the whole image goes on."""
        self.live.stop()
        self.count.clear()
        self._canvas.unsetMapTool(self.tool)

    def dispose(self) -> None:
        """Stop, and remove the map tool from the canvas."""
        self.run.cancel()
        self._scene.set_layer(None)
        self.tool.deleteLater()

    def add_example(
        self, image: QgsRasterLayer, outline: QgsGeometry, *other_changes: LayerChange
    ) -> None:
        """Add an object's outline, in the image's CRS."""
        FindMarks(self._layers, image).add_outlines([outline], *other_changes)

    def removals(self, image: QgsRasterLayer | None) -> list[LayerChange]:
        """Return the changes that remove an image's examples and rejections."""
        if image is None:
            return []
        marks = FindMarks(self._layers, image)
        return marks.removals(marks.all)

    def parameters(self, image: QgsRasterLayer) -> dict[str, Any]:
        """Return the image, its marks and the slider as the parameters of `findobjects`."""
        marks = FindMarks(self._layers, image)
        known = {"INPUT": image.id(), "SENSITIVITY": self.sensitivity}
        for name, kinds in (("EXAMPLES", (EXAMPLE, MISS)), ("BACKGROUND", (REJECTION,))):
            if chosen := marks.of(*kinds):
                known[name] = source_of(chosen, name.lower(), self._layers, image.crs())
        return known

    def _announce(self, *_: object) -> None:
        self.changed.emit()

    def _image(self) -> QgsRasterLayer:
        if self._scene.layer is None:
            raise InputError(self._scene.problem)
        return self._scene.layer

    def _click(self, point: QgsPointXY, is_right: bool) -> None:
        with self._reporting():
            image, crs = self._image(), self._canvas.mapSettings().destinationCrs()
            marks, centre = FindMarks(self._layers, image), snapped(point, crs, image)
            beside = QgsPointXY(point.x() + self._canvas.mapUnitsPerPixel(), point.y())
            click, beside = (
                reprojected(QgsGeometry.fromPointXY(p), crs, image.crs()) for p in (point, beside)
            )
            target = picked(click, click.distance(beside), marks, self.live.objects)
            if isinstance(target, FoundObject):
                marks.add_point(REJECTION, geometry_of(target.point))
            elif target is not None:
                self._layers.apply(*marks.removals([target]))
            elif not is_right and marks.of(EXAMPLE, MISS):
                marks.add_point(MISS, centre)
            elif not is_right:
                self.started.emit(point)

    def _add_selected(self) -> None:
        with self._reporting():
            FindMarks(self._layers, self._image()).add_selected(self.source.currentLayer())

    def _find_all(self) -> None:
        with self._reporting():
            if self.run.is_busy:
                self.run.cancel()
            else:
                image = self._image()
                self._run_image_id = image.id()
                self._run_inputs = FindMarks(self._layers, image).inputs(self.sensitivity)
                self.run.start(image, self._run_inputs)
                self.find_all.setText(CANCEL)

    def _show_progress(self, done: int) -> None:
        self.find_all.setText(f"{CANCEL} ({done}%)")

    def _end_run(self, messages: list[str], has_result: bool) -> None:
        self.find_all.setText(FIND_ALL)
        is_outdated = self._image_id == self._run_image_id and self._inputs != self._run_inputs
        self._outcome = [*messages, _OUTDATED] if has_result and is_outdated else messages
        self.changed.emit()

    def _report(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._show()

    def _show(self) -> None:
        result, counts = self.live.result, []
        if result is not None and not (result.problem or self.live.is_hidden):
            examples = sum(found.is_example for found in result.objects)
            plural = "" if examples == 1 else "s"
            share = f", with {examples:,} example{plural}" if examples else ""
            counts.append(f"{len(result.objects):,} in view{share}")
        if self.run.count is not None and self._image_id == self._run_image_id:
            counts.append(f"{self.run.count:,} in the whole image")
        self.count.setText("\n".join(counts))
        messages = [*self._outcome, *self._warnings] if self._outcome else self._advice()
        self.reported.emit("\n".join(dict.fromkeys(messages)))

    def _advice(self) -> list[str]:
        if not self._inputs.examples:
            others = " The examples of other images are not used." if self._has_others else ""
            return [f"Click on one object, to find more like it.{others}"]
        if self.live.result is None and self.live.is_busy:
            return ["Searching…" if self.live.is_ready else GETTING_READY]
        if self.outline.isChecked():
            return [*self._warnings, "Click on another object, to outline it."]
        if self.live.result is None or self.live.result.problem:
            return self._warnings
        advice = "Click on a false find to reject it, and on a missed object to add it."
        return [*self._warnings, f"{advice} Another click takes that back."]

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.reported.emit(str(error))
