"""Markers and kept objects as ordinary layers of the project, with a history of changes."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsLayerTree,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.common import styles
from ...algorithms.common.layers import known_crs, projected_wkb
from ...core.errors import InputError
from ...core.vector.geometry import Feature
from .kinds import KEPT, KINDS, ROLE, SEED, Kind
from .project_store import is_scratch
from .saving import file_of, save_layers

# Holds the id of the raster layer on which a marker was placed. Release 0.1.0 had no such field.
_IMAGE_FIELD = "image"


class Change(NamedTuple):
    """Features to add to a layer, and features to remove from it."""

    layer_id: str
    added: Sequence[QgsFeature] = ()
    removed: Sequence[QgsFeature] = ()


def symbol_of(kind: Kind) -> QgsMarkerSymbol:
    """Return a symbol that shows on any image."""
    size = "3" if kind.shape == "circle" else "4.4"
    return QgsMarkerSymbol.createSimple(
        {"name": kind.shape, "color": kind.colour, "outline_color": "#101010", "size": size}
    )


def geometry_of(wkb: bytes) -> QgsGeometry:
    """Return the core's WKB as QGIS takes it."""
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


class MarkerLayers(QObject):
    """Finds the layers anew each time, so that the user may remove or edit them at will.

    Attributes
    ----------
    changed
        Emitted when markers may have changed, by whatever means.
    """

    changed = pyqtSignal()

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._history: list[Sequence[Change]] = []
        project.layersAdded.connect(self._watch)
        project.layersRemoved.connect(self._forget)
        self._watch(list(project.mapLayers().values()))

    @property
    def can_undo(self) -> bool:
        """Whether there is a change to take back."""
        return bool(self._history)

    def find(self, kind: Kind) -> QgsVectorLayer | None:
        """Return a kind's layer, if the project has one."""
        return self._find(kind.layer_name)

    def own(self) -> list[QgsVectorLayer]:
        """Return the layers that the panel has made: markers, and kept objects."""
        layers = (self._find(role) for role in (*(kind.layer_name for kind in KINDS), KEPT))
        return [layer for layer in layers if layer is not None]

    def features(self, kind: Kind) -> list[QgsFeature]:
        """Return a kind's markers, in their layer's CRS."""
        layer = self.find(kind)
        return [] if layer is None else list(layer.getFeatures())

    def projected(self, kind: Kind, crs: QgsCoordinateReferenceSystem) -> list[Feature]:
        """Return a kind's markers as the core takes them."""
        layer = self.find(kind)
        if layer is None:
            return []
        transform = QgsCoordinateTransform(known_crs(layer.crs()), crs, self._project)
        return [
            Feature(projected_wkb(f.geometry(), transform), f.id()) for f in layer.getFeatures()
        ]

    def place(
        self,
        kind: Kind,
        point: QgsGeometry,
        image: QgsRasterLayer,
        moved: QgsFeature | None = None,
    ) -> None:
        """Add a marker on an image, or move one there. The first of a kind makes its layer."""
        layer, crs = self.find(kind), image.crs()
        if layer is None:
            layer = self._create(f"Point?field={_IMAGE_FIELD}:string(0)", kind.layer_name, crs)
            layer.setRenderer(QgsSingleSymbolRenderer(symbol_of(kind)))
        values = {} if moved is None else dict(zip(moved.fields().names(), moved.attributes()))
        feature = self._feature(layer, point, crs, {**values, _IMAGE_FIELD: image.id()})
        self.apply(Change(layer.id(), [feature], [] if moved is None else [moved]))

    def spent_seeds(self, image: QgsRasterLayer, shapes: Sequence[QgsGeometry]) -> list[QgsFeature]:
        """Return the seeds that were placed on an image or, if that is unknown, lie in a shape."""
        spent = []
        for seed, placed in zip(self.features(SEED), self.projected(SEED, image.crs())):
            home = dict(zip(seed.fields().names(), seed.attributes())).get(_IMAGE_FIELD)
            if isinstance(home, str) and self._project.mapLayer(home) is not None:
                is_spent = home == image.id()
            else:
                is_spent = any(map(geometry_of(placed.wkb).intersects, shapes))
            spent += [seed] * is_spent
        return spent

    def removal(self, kind: Kind, features: Sequence[QgsFeature]) -> Change:
        """Return the change that removes some of a kind's markers."""
        layer = self.find(kind)
        return Change("" if layer is None else layer.id(), removed=features)

    def keeping(
        self,
        shapes: Sequence[tuple[QgsGeometry, dict[str, object]]],
        crs: QgsCoordinateReferenceSystem,
        target: QgsVectorLayer | None,
    ) -> Change:
        """Return the change that adds polygons to a layer, by default to one of our own."""
        own = self._find(KEPT)
        if target is None and own is None:
            own = self._create("Polygon?field=area:double&field=tolerance:string(0)", KEPT, crs)
            styles.object_polygons(own)
        layer: QgsVectorLayer = own if target is None else target
        if layer is not own:
            _start_editing(layer)
        features = [self._feature(layer, shape, crs, values) for shape, values in shapes]
        fitted = QgsVectorLayerUtils.makeFeaturesCompatible(features, layer)
        if len(fitted) < len(features):
            raise InputError(f"The object does not fit the layer '{layer.name()}'. Choose another.")
        return Change(layer.id(), fitted)

    def apply(self, *changes: Change) -> None:
        """Make some changes, as one step of the history."""
        step: list[Change] = []
        for change in changes:
            if change.added or change.removed:
                self._edit(change)
                if not step:
                    self._history.append(step)
                step.append(change)
        self.changed.emit()

    def undo(self) -> None:
        """Take back the last step."""
        for change in self._history.pop() if self._history else ():
            self._edit(Change(change.layer_id, change.removed, change.added))
        self.changed.emit()

    def _find(self, role: str) -> QgsVectorLayer | None:
        layers = self._project.mapLayers().values()
        found = (layer for layer in layers if layer.customProperty(ROLE) == role)
        return next((layer for layer in found if layer.isValid()), None)

    def _create(self, uri: str, role: str, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
        options = QgsVectorLayer.LayerOptions()
        options.skipCrsValidation = True
        layer = QgsVectorLayer(uri, role, "memory", options)
        layer.setCrs(crs)
        layer.setCustomProperty(ROLE, role)
        path = file_of(self.own())
        if path is not None:
            # Failing that it stays a scratch layer, and Save says why.
            with contextlib.suppress(InputError):
                save_layers([layer], path)
        self._project.addMapLayer(layer, False)
        root = self._project.layerTreeRoot()
        # Kept objects go under the markers that are at the top.
        is_marker = [QgsLayerTree.isLayer(n) and _is_marker(n.layer()) for n in root.children()]
        root.insertLayer([*is_marker, False].index(False) if role == KEPT else 0, layer)
        return layer

    def _feature(
        self,
        layer: QgsVectorLayer,
        geometry: QgsGeometry,
        crs: QgsCoordinateReferenceSystem,
        values: dict[str, object],
    ) -> QgsFeature:
        transform = QgsCoordinateTransform(crs, known_crs(layer.crs()), self._project)
        placed = geometry_of(projected_wkb(QgsGeometry(geometry), transform))
        if placed.isEmpty():
            raise InputError(f"That has no place in the CRS of '{layer.name()}'. Remove the layer.")
        indices = {layer.fields().lookupField(name): value for name, value in values.items()}
        indices.pop(-1, None)
        return QgsVectorLayerUtils.createFeature(layer, placed, indices)

    def _edit(self, change: Change) -> None:
        layer = self._project.mapLayer(change.layer_id)
        # Ids change when a layer is saved or a removal is undone, and shapes do not.
        doomed: set[int | None] = set()
        for feature in change.removed:
            shape = feature.geometry()
            near = layer.getFeatures(shape.boundingBox()) if feature.hasGeometry() else ()
            ids = (f.id() for f in near if f.geometry().asWkb() == shape.asWkb())
            doomed.add(max(set(ids) - doomed, default=feature.id() if shape.isNull() else None))
        doomed.discard(None)
        if is_scratch(layer):
            self._project.setDirty(True)
        elif doomed:
            _start_editing(layer)
        store = layer if layer.isEditable() else layer.dataProvider()
        is_done = not doomed or store.deleteFeatures(list(doomed))
        if is_done and change.added:
            added = store.addFeatures([QgsFeature(feature) for feature in change.added])
            is_done = added if store is layer else added[0]
        layer.updateExtents()
        layer.triggerRepaint()
        if not is_done:
            raise InputError(f"Cannot change '{layer.name()}'. Check that its file is writable.")

    def _watch(self, layers: Sequence[QgsVectorLayer]) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer) and layer.customProperty(ROLE):
                for signal in (layer.layerModified, layer.dataChanged, layer.crsChanged):
                    signal.connect(self.changed)
                layer.afterRollBack.connect(self.changed)
                layer.afterCommitChanges.connect(self.changed)
                self.changed.emit()

    def _forget(self, ids: Sequence[str]) -> None:
        steps = ([c for c in step if c.layer_id not in ids] for step in self._history)
        self._history = [step for step in steps if step]
        self.changed.emit()


def _start_editing(layer: QgsVectorLayer) -> None:
    """Hold changes back from what is stored, until the user saves them."""
    if not layer.isEditable() and not layer.startEditing():
        raise InputError(f"The layer '{layer.name()}' cannot be edited. Check that it is writable.")


def _is_marker(layer: QgsVectorLayer | None) -> bool:
    return layer is not None and layer.customProperty(ROLE) in [kind.layer_name for kind in KINDS]
