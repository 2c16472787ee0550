"""Atomic changes to layers, with undo."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer

from ...core.base.errors import InputError
from .project_store import is_scratch


class LayerChange(NamedTuple):
    """Features to add to a layer, and features to remove from it."""

    layer_id: str
    added: Sequence[QgsFeature] = ()
    removed: Sequence[QgsFeature] = ()

    @property
    def inverse(self) -> LayerChange:
        """The change that takes this one back."""
        return LayerChange(self.layer_id, self.removed, self.added)


class UndoHistory:
    """The panel's undo stack. Each step is a list of changes, to any layers."""

    def __init__(self, project: QgsProject) -> None:
        self._project = project
        self._steps: list[list[LayerChange]] = []

    def __bool__(self) -> bool:
        return bool(self._steps)

    def apply(self, changes: Sequence[LayerChange]) -> None:
        """Make some changes as one step. If one fails, those before it are taken back."""
        step = [change for change in changes if change.added or change.removed]
        if step:
            self._make_all(step)
            self._steps.append(step)

    def undo(self) -> None:
        """Take back the last step."""
        if self._steps:
            self._make_all([change.inverse for change in self._steps.pop()])

    def forget(self, layer_ids: Sequence[str]) -> None:
        """Drop the changes to layers that have left the project."""
        steps = ([c for c in step if c.layer_id not in layer_ids] for step in self._steps)
        self._steps = [step for step in steps if step]

    def _make_all(self, changes: Sequence[LayerChange]) -> None:
        with contextlib.ExitStack() as on_failure:
            for change in changes:
                self._make(change)
                on_failure.callback(self._make, change.inverse)
            on_failure.pop_all()

    def _make(self, change: LayerChange) -> None:
        layer = self._project.mapLayer(change.layer_id)
        removed_ids = _ids_of(change.removed, layer)
        added = [_with_fields_of(layer, feature) for feature in change.added]
        if is_scratch(layer):
            self._project.setDirty(True)
        elif removed_ids:
            start_editing(layer)
        if layer.isEditable():
            layer.beginEditCommand("MorphoSpec markers")
            is_done = (not removed_ids or layer.deleteFeatures(removed_ids)) and (
                not added or layer.addFeatures(added)
            )
            (layer.endEditCommand if is_done else layer.destroyEditCommand)()
        else:
            store = layer.dataProvider()
            is_done = (not added or store.addFeatures(added)[0]) and (
                not removed_ids or store.deleteFeatures(removed_ids)
            )
        layer.updateExtents()
        layer.triggerRepaint()
        if not is_done:
            raise InputError(f"Cannot change '{layer.name()}'. Check that its file is writable.")


def start_editing(layer: QgsVectorLayer) -> None:
    """Put a layer in edit mode, so that its file changes only when the user saves."""
    if not layer.isEditable() and not layer.startEditing():
        raise InputError(f"The layer '{layer.name()}' cannot be edited. Check that it is writable.")


def values_of(feature: QgsFeature) -> dict[str, object]:
    """Return a feature's attributes by their names."""
    return dict(zip(feature.fields().names(), feature.attributes()))


def _with_fields_of(layer: QgsVectorLayer, feature: QgsFeature) -> QgsFeature:
    """Return a copy for the layer, which may have gained or lost fields since."""
    copy, values = QgsFeature(layer.fields()), values_of(feature)
    copy.setGeometry(feature.geometry())
    copy.setAttributes([values.get(name) for name in layer.fields().names()])
    return copy


def _ids_of(features: Sequence[QgsFeature], layer: QgsVectorLayer) -> list[int]:
    """Find features by their shapes. Ids change when a layer is saved or a removal is undone."""
    found: set[int] = set()
    for feature in features:
        shape = feature.geometry()
        if shape.isNull():
            found.add(feature.id())
            continue
        alike = [f for f in layer.getFeatures(shape.boundingBox()) if _is_same(f.geometry(), shape)]
        alike = [f for f in alike if f.id() not in found]
        # The last is the latest.
        found.update(f.id() for f in alike[-1:])
    return list(found)


def _is_same(one: QgsGeometry, other: QgsGeometry) -> bool:
    # A shapefile turns rings round when it stores them.
    return one.asWkb() == other.asWkb() or (
        one.boundingBox() == other.boundingBox() and one.isGeosEqual(other)
    )
