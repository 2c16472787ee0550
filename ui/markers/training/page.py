"""What each click and button of the mode Classes does."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSignalBlocker, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ....core.base.errors import InputError
from ....core.ops.geometry.feature import Feature
from ...scene import ChosenScene
from ..attributes import class_fields
from ..history import LayerChange
from ..keys import Keys
from ..kinds import CLASS_FIELD, EXAMPLES
from ..layers import MarkerLayers
from ..whole_image import CANCEL
from .brush import BrushTool, brushed
from .class_list import name_of
from .examples import ExampleLayer
from .form import CLASSIFY, ClassesForm
from .live_classes import CLASSES, LEAST_SURE, NOTHING, LiveClasses
from .scene_run import SceneRun

_NO_CLASS = "Type the name of a class, such as water, and press Enter."


class ClassesPage(ClassesForm):
    """Keeps the list and the map in step with the layer of examples.

    Attributes
    ----------
    changed
        Emitted when :meth:`refresh` is due.
    reported
        Carries a text for the panel's status.
    """

    changed = pyqtSignal()
    reported = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas, layers: MarkerLayers, keys: Keys) -> None:
        super().__init__()
        self._canvas, self._layers, self._scene = canvas, layers, ChosenScene(canvas, self)
        self._features: list[Feature] = []
        self._watched: QgsVectorLayer | None = None
        self._warnings, self._outcome = list[str](), list[str]()
        self.tool, self.map, self.run = (
            BrushTool(canvas, keys),
            LiveClasses(self._scene, self),
            SceneRun(self),
        )
        for signal in (
            self.layer.layerChanged,
            self.field.activated,
            self.view.activated,
            self.opacity.valueChanged,
            self.list.currentItemChanged,
            self._scene.view_changed,
            self._scene.changed,
        ):
            signal.connect(self._announce)
        for signal, slot in (
            (self.name.returnPressed, self._add_class),
            (self.add.clicked, self._add_class),
            (self.remove.clicked, self._remove_class),
            (self.list.renamed, self._rename_class),
            (self.colour.colorChanged, self._recolour_class),
            (self.tool.drawn, self._draw),
            (self.tool.erased, self._erase),
            (self.classify.clicked, self._classify),
            (self.map.reported, self._report),
            (self.map.drawn, self._show_areas),
            (self.run.ended, self._end_run),
        ):
            signal.connect(slot)
        self.run.advanced.connect(lambda done: self.classify.setText(f"{CANCEL} ({done}%)"))

    @property
    def examples(self) -> ExampleLayer | None:
        """The layer of examples, if there is one yet."""
        layer, field = self.layer.currentLayer(), self.field.currentText()
        if layer is None:
            layer = self._layers.with_role(EXAMPLES)
        if layer is None or layer.fields().lookupField(field) < 0:
            return None
        return ExampleLayer(layer, field, self._layers)

    def refresh(self, image: QgsRasterLayer) -> None:
        """Bring the list and the map up to date."""
        if image is not self._scene.layer:
            self._scene.set_layer(image)
            self.run.areas = {}
        self._offer_fields()
        examples = self.examples
        colours = {} if examples is None else examples.colours
        features = [] if examples is None else examples.projected(image.crs())
        if examples is not None:
            examples.complete_style()
        if features != self._features:
            self._features, self._warnings = features, []
            self._resume_preview()
        self._fill_list(colours)
        self.classify.setEnabled(self.run.is_busy or len(self._example_counts()) > 1)
        self.map.set_look(self.view.currentText(), colours, self.opacity.value() / 100)
        if self._scene.raster is None:
            raise InputError(self._scene.problem)
        is_wanted = len(self._example_counts()) > 1 and self.view.currentText() != NOTHING
        self.map.follow(self._scene.raster, features if is_wanted else None)
        self._report_advice()

    def suspend(self) -> None:
        """Leave nothing on the canvas. A run on the whole scene goes on."""
        self.map.stop()
        self._canvas.unsetMapTool(self.tool)

    def dispose(self) -> None:
        """Stop, and remove the map tool and the overlay from the canvas."""
        self.run.cancel()
        self._scene.set_layer(None)
        self.map.dispose()
        self.tool.deleteLater()

    def add_example(self, shapes: Sequence[QgsGeometry], *other_changes: LayerChange) -> None:
        """Add polygons in the image's CRS to the chosen class."""
        examples = self.examples
        if examples is None or not self.list.chosen:
            raise InputError(_NO_CLASS)
        examples.add(shapes, self._image().crs(), self.list.chosen, *other_changes)

    def parameters(self) -> dict[str, Any]:
        """Return the examples as the parameters of `classify`."""
        examples = self.examples
        if examples is None:
            return {}
        pairs = [
            (name, c) for name, c in examples.colours.items() if name in self._example_counts()
        ]
        colours = [cell for pair in pairs for cell in pair]
        return {"TRAINING": examples.layer.id(), "FIELD": examples.field, "COLOURS": colours}

    def _announce(self, *_: object) -> None:
        self.changed.emit()

    def _image(self) -> QgsRasterLayer:
        if self._scene.layer is None:
            raise InputError(self._scene.problem)
        return self._scene.layer

    def _example_counts(self) -> Counter[str]:
        return Counter(filter(None, (name_of(feature.value) for feature in self._features)))

    def _offer_fields(self) -> None:
        layer = self.layer.currentLayer()
        self.layer.setExceptedLayerList(self._layers.polygon_markers())
        names = [CLASS_FIELD] if layer is None else class_fields(layer)
        if names != [self.field.itemText(index) for index in range(self.field.count())]:
            self.field.clear()
            self.field.addItems(names)
            self.field.setCurrentText(next((n for n in names if n.lower() == CLASS_FIELD), ""))
        self.field.setVisible(layer is not None)
        watched = self._layers.with_role(EXAMPLES) if layer is None else layer
        if watched is not self._watched:
            for signal in _changes_of(self._watched):
                signal.disconnect(self._announce)
            self._watched = watched
            for signal in _changes_of(watched):
                signal.connect(self._announce)

    def _fill_list(self, colours: dict[str, str]) -> None:
        self.list.fill(colours, self._example_counts())
        self.tool.colour = colours.get(self.list.chosen, "#ffffff")
        with QSignalBlocker(self.colour):
            self.colour.setColor(QColor(self.tool.colour))
        self.remove.setEnabled(bool(colours))
        self.colour.setEnabled(bool(colours))
        self._show_areas()

    def _show_areas(self) -> None:
        """List the areas of the view's map or, while that is off, of the whole scene's."""
        preview, raster = self.map.result, self._scene.raster
        extent, areas = ("Scene", self.run.areas) if preview is None else ("In view", preview.areas)
        unit = "ha" if raster is not None and raster.grid.is_placed else "pixels"
        self.list.show_areas(f"{extent} ({unit})", areas)

    def _report_advice(self) -> None:
        counts, chosen = self._example_counts(), self.list.chosen
        lone = [name for name, count in counts.items() if count == 1]
        if not chosen:
            advice = _NO_CLASS
        elif not counts[chosen]:
            advice = (
                f"Click {'an object of' if self.grow.isChecked() else 'or drag on'} '{chosen}'."
            )
        elif len(counts) < 2:
            advice = f"Only '{chosen}' has examples. A map needs those of a second class."
        elif self.view.currentText() == LEAST_SURE:
            advice = "Pink is the least sure 5%, and yellow the next 10%. Add examples there."
        elif lone:
            advice = f"Add examples of '{lone[0]}' in other places too."
        else:
            advice = "Add examples where the map is wrong. Right-click one to delete it."
        self.reported.emit("\n".join(self._outcome or [*self._warnings, advice]))

    def _report(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._report_advice()

    def _add_class(self) -> None:
        with self._reporting():
            if self.layer.currentLayer() is None:
                self._layers.ready(EXAMPLES, self._image().crs())
            examples = self.examples
            if examples is None:
                raise InputError(
                    "That layer has no field for the class. Add one, or choose another."
                )
            self.list.wanted = examples.add_class(self.name.text())
            self.name.clear()

    def _remove_class(self) -> None:
        with self._reporting():
            if self.examples is not None:
                self.examples.remove_class(self.list.chosen)

    def _rename_class(self, old: str, text: str) -> None:
        with self._reporting():
            if self.examples is not None:
                self.list.wanted = self.examples.rename_class(old, text)

    def _recolour_class(self, colour: QColor) -> None:
        with self._reporting():
            if self.examples is not None and self.list.chosen:
                self.examples.recolour_class(self.list.chosen, colour.name())

    def _draw(self, points: list[QgsPointXY]) -> None:
        with self._reporting():
            crs = self._canvas.mapSettings().destinationCrs()
            self.add_example(brushed(points, crs, self._image(), self.brush.value()))

    def _erase(self, spot: QgsGeometry) -> None:
        with self._reporting():
            if self.examples is not None:
                self.examples.remove_at(spot, self._canvas.mapSettings().destinationCrs())

    def _classify(self) -> None:
        with self._reporting():
            if self.run.is_busy:
                self.run.cancel()
            elif (examples := self.examples) is not None:
                image = self._image()
                self.run.start(image, examples.projected(image.crs()), examples.colours)
                self.classify.setText(CANCEL)

    def _end_run(self, messages: list[str], has_map: bool) -> None:
        self.classify.setText(CLASSIFY)
        self._outcome = messages
        if has_map:
            self.view.setCurrentText(NOTHING)
        self.changed.emit()

    def _resume_preview(self) -> None:
        """Hide the whole scene's map, which new examples have outdated, and preview again."""
        if self._outcome:
            self._outcome = []
            self.run.hide_result()
            if self.view.currentText() == NOTHING:
                self.view.setCurrentText(CLASSES)

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.reported.emit(str(error))


def _changes_of(layer: QgsVectorLayer | None) -> list[Any]:
    if layer is None or sip.isdeleted(layer):
        return []
    edits = layer.layerModified, layer.dataChanged, layer.afterRollBack, layer.afterCommitChanges
    return [*edits, layer.rendererChanged, layer.crsChanged, layer.updatedFields]
