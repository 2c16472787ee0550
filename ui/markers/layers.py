"""Markers and kept objects as ordinary layers of the project."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QObject, QVariant, pyqtSignal

from ...algorithms.common.layers import known_crs, projected_wkb
from ...core.base.errors import InputError
from ...core.base.options import ORDER_FIELD
from ...core.ops.geometry.feature import Feature
from .history import LayerChange, UndoHistory, values_of
from .kinds import (
    BACKGROUND,
    BOX,
    CLASS_FIELD,
    EXAMPLE,
    EXAMPLES,
    KEPT,
    KEPT_LINES,
    MISS,
    OBJECT,
    REJECTION,
    ROLE,
    ROLES,
    SEED,
    VIEW_FIELD,
    MarkerKind,
)
from .layer_order import insert
from .look import style
from .saving import file_of, save_layers

# Holds the id of the raster layer on which a marker was placed. Release 0.1.0 had no such field.
_IMAGE_FIELD = "image"
_IMAGE, _ORDER = f"field={_IMAGE_FIELD}:string(0)", f"field={ORDER_FIELD}:integer"
_CLASS = f"field={CLASS_FIELD}:string(0)"
_URIS = {
    SEED.layer_name: f"Point?{_IMAGE}&{_ORDER}&field={VIEW_FIELD}:integer",
    OBJECT.layer_name: f"Point?{_IMAGE}",
    BACKGROUND.layer_name: f"Point?{_IMAGE}&{_ORDER}",
    BOX.layer_name: f"Polygon?{_IMAGE}",
    EXAMPLE.layer_name: f"MultiPolygon?{_IMAGE}",
    MISS.layer_name: f"Point?{_IMAGE}",
    REJECTION.layer_name: f"Point?{_IMAGE}",
    EXAMPLES: f"MultiPolygon?{_CLASS}",
    KEPT: f"Polygon?field=area:double&field=tolerance:string(0)&{_CLASS}",
    KEPT_LINES: f"LineString?field=length:double&field=width:double&{_CLASS}",
}


def geometry_of(wkb: bytes) -> QgsGeometry:
    """Return the core's WKB as QGIS takes it."""
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def reprojected(
    geometry: QgsGeometry,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
) -> QgsGeometry:
    """Return a copy in another CRS; empty if it cannot be transformed."""
    transform = QgsCoordinateTransform(known_crs(source), known_crs(target), QgsProject.instance())
    return geometry_of(projected_wkb(QgsGeometry(geometry), transform))


def placed_in(
    layer: QgsVectorLayer, geometry: QgsGeometry, crs: QgsCoordinateReferenceSystem
) -> QgsGeometry:
    """Return a copy in a layer's CRS, or raise an `InputError`."""
    placed = reprojected(geometry, crs, layer.crs())
    if placed.isEmpty() or not placed.boundingBox().isFinite():
        raise InputError(
            f"That has no place in the CRS of '{layer.name()}'. Use a layer in the image's CRS."
        )
    return placed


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
        self._project, self._history = project, UndoHistory(project)
        project.layersAdded.connect(self._watch)
        project.layersRemoved.connect(self._forget)
        self._watch(list(project.mapLayers().values()))

    @property
    def can_undo(self) -> bool:
        """Whether there is a change to take back."""
        return bool(self._history)

    def find(self, kind: MarkerKind) -> QgsVectorLayer | None:
        """Return a kind's layer, if the project has one."""
        return self.with_role(kind.layer_name)

    def with_role(self, role: str) -> QgsVectorLayer | None:
        """Return one of the panel's layers, if the project has it."""
        layers = self._project.mapLayers().values()
        found = (layer for layer in layers if layer.customProperty(ROLE) == role)
        return next((layer for layer in found if layer.isValid()), None)

    def own(self) -> list[QgsVectorLayer]:
        """Return the layers that the panel has made: markers, examples and kept objects."""
        return [layer for layer in map(self.with_role, ROLES) if layer is not None]

    def polygon_markers(self) -> list[QgsVectorLayer]:
        """Return the polygon layers that hold markers, and so are no place for other shapes."""
        return [layer for layer in map(self.find, (BOX, EXAMPLE)) if layer is not None]

    def ready(self, role: str, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
        """Return one of the panel's layers, made if need be, with all its fields."""
        layer = self.with_role(role)
        if layer is None:
            return self._create(role, crs)
        _add_missing(_blank(role).fields(), layer)
        return layer

    def features(self, kind: MarkerKind) -> list[QgsFeature]:
        """Return a kind's markers, in their layer's CRS, as an algorithm lists them."""
        layer = self.find(kind)
        return [] if layer is None else sorted(layer.getFeatures(), key=QgsFeature.id)

    def projected(self, kind: MarkerKind, crs: QgsCoordinateReferenceSystem) -> list[Feature]:
        """Return a kind's markers as the core takes them, with their order as their value."""
        layer = self.find(kind)
        if layer is None:
            return []
        transform = QgsCoordinateTransform(known_crs(layer.crs()), crs, self._project)
        return [
            Feature(projected_wkb(f.geometry(), transform), f.id(), order_of(f))
            for f in self.features(kind)
        ]

    def add(
        self,
        kind: MarkerKind,
        shape: QgsGeometry,
        image: QgsRasterLayer,
        order: int | None = None,
        view: int | None = None,
    ) -> None:
        """Add a marker, last or at a given place in the order. A box replaces the earlier box."""
        layer = self.ready(kind.layer_name, image.crs())
        numbered = [
            (other, feature, number)
            for other in (SEED, BACKGROUND)
            for feature in self.features(other)
            if isinstance(number := order_of(feature), int)
        ]
        if order is None:
            order = max((number for *_, number in numbered), default=0) + 1
        marker = _marker(layer, shape, image, {ORDER_FIELD: order, VIEW_FIELD: view})
        changes = [LayerChange(layer.id(), [marker], self.features(BOX) if kind is BOX else ())]
        for other, feature, number in numbered:
            if number >= order:
                later = QgsFeature(feature)
                later[ORDER_FIELD] = number + 1
                changes.append(self.removal(other, [feature])._replace(added=[later]))
        self.apply(*changes)

    def move(
        self, kind: MarkerKind, marker: QgsFeature, point: QgsGeometry, image: QgsRasterLayer
    ) -> None:
        """Move a marker to a point of an image. It keeps its place in the order."""
        layer = self.ready(kind.layer_name, image.crs())
        self.apply(
            LayerChange(layer.id(), [_marker(layer, point, image, values_of(marker))], [marker])
        )

    def placed_on(self, image: QgsRasterLayer, kind: MarkerKind) -> list[QgsFeature]:
        """Return the markers that were placed on an image or, if that is unknown, lie on it."""
        found = []
        for marker, placed in zip(self.features(kind), self.projected(kind, image.crs())):
            home = values_of(marker).get(_IMAGE_FIELD)
            if isinstance(home, str) and self._project.mapLayer(home) is not None:
                is_on = home == image.id()
            else:
                is_on = geometry_of(placed.wkb).intersects(image.extent())
            if is_on:
                found.append(marker)
        return found

    def addition(
        self, kind: MarkerKind, shapes: Sequence[QgsGeometry], image: QgsRasterLayer
    ) -> LayerChange:
        """Return the change that adds markers which have no order."""
        layer = self.ready(kind.layer_name, image.crs())
        return LayerChange(layer.id(), [_marker(layer, shape, image, {}) for shape in shapes])

    def removal(self, kind: MarkerKind, features: Sequence[QgsFeature]) -> LayerChange:
        """Return the change that removes some of a kind's markers."""
        layer = self.find(kind)
        return LayerChange("" if layer is None else layer.id(), removed=features)

    def apply(self, *changes: LayerChange) -> None:
        """Make some changes, as one step of the history."""
        self._history.apply(changes)
        self.changed.emit()

    def undo(self) -> None:
        """Take back the last step."""
        self._history.undo()
        self.changed.emit()

    def _create(self, role: str, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
        layer = _blank(role)
        layer.setCrs(crs)
        layer.setCustomProperty(ROLE, role)
        path = file_of(self.own())
        if path is not None:
            # Failing that it stays a scratch layer, and Save says why.
            with contextlib.suppress(InputError):
                save_layers([layer], path)
        style(layer, role)
        self._project.addMapLayer(layer, False)
        insert(self._project.layerTreeRoot(), layer)
        return layer

    def _watch(self, layers: Sequence[QgsVectorLayer]) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer) and layer.customProperty(ROLE):
                for signal in (layer.layerModified, layer.dataChanged, layer.crsChanged):
                    signal.connect(self.changed)
                layer.afterRollBack.connect(self.changed)
                layer.afterCommitChanges.connect(self.changed)
        self.changed.emit()

    def _forget(self, ids: Sequence[str]) -> None:
        self._history.forget(ids)
        self.changed.emit()


def _blank(role: str) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    return QgsVectorLayer(_URIS[role], role, "memory", options)


def _add_missing(fields: QgsFields, layer: QgsVectorLayer) -> None:
    """Add the fields that a layer of an earlier release lacks. It is usable without them."""
    for field in fields:
        if layer.fields().lookupField(field.name()) < 0:
            if layer.isEditable():
                layer.addAttribute(field)
            else:
                layer.dataProvider().addAttributes([field])
                layer.updateFields()


def order_of(feature: QgsFeature) -> Any:
    """Return a marker's place among the clicks, or None."""
    index = feature.fields().lookupField(ORDER_FIELD)
    return None if index < 0 or isinstance(feature[index], QVariant) else feature[index]


def _marker(
    layer: QgsVectorLayer, shape: QgsGeometry, image: QgsRasterLayer, values: dict[str, object]
) -> QgsFeature:
    values = {**values, _IMAGE_FIELD: image.id()}
    indices = {layer.fields().lookupField(name): value for name, value in values.items()}
    indices.pop(-1, None)
    return QgsVectorLayerUtils.createFeature(layer, placed_in(layer, shape, image.crs()), indices)
