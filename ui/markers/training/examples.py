"""The examples in a layer, and each change to them as one step that can be undone."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ....algorithms.common.layers import known_crs, projected_wkb
from ....core.base.errors import InputError
from ....core.base.options import MAX_CLASSES
from ....core.io.bands.class_colours import class_colours
from ....core.io.bands.class_names import are_alike, tidy
from ....core.ops.geometry.feature import Feature
from ..attributes import class_value
from ..history import LayerChange, start_editing
from ..kinds import ROLE
from ..layers import MarkerLayers, placed_in, reprojected
from .class_list import classes_of, name_of, store_classes, stored_classes


class ExampleLayer:
    """A polygon layer with a field of classes: the panel's own, or one of the user's."""

    def __init__(self, layer: QgsVectorLayer, field: str, layers: MarkerLayers) -> None:
        self.layer, self.field, self._layers = layer, field, layers

    @property
    def colours(self) -> dict[str, str]:
        """Each class's colour, in the order of the list."""
        return classes_of(self.layer, self.field)

    def projected(self, crs: QgsCoordinateReferenceSystem) -> list[Feature]:
        """Return the examples as `classify` takes them."""
        transform = QgsCoordinateTransform(known_crs(self.layer.crs()), crs, QgsProject.instance())
        return [
            Feature(
                projected_wkb(feature.geometry(), transform),
                feature.id(),
                None if isinstance(feature[self.field], QVariant) else feature[self.field],
            )
            for feature in sorted(self.layer.getFeatures(), key=QgsFeature.id)
        ]

    def complete_style(self) -> None:
        """In the panel's layer, add a symbol for each class that Undo or QGIS's tools brought."""
        is_ours = bool(self.layer.customProperty(ROLE))
        if is_ours and stored_classes(self.layer, self.field) != self.colours:
            store_classes(self.layer, self.field, self.colours)

    def add_class(self, text: str) -> str:
        """List a new class, in a colour that suits it, and return its name."""
        colours, name = self.colours, self._new_name(text)
        if len(colours) >= MAX_CLASSES:
            raise InputError(f"There are {MAX_CLASSES} classes already, which is the limit.")
        self._store({**colours, name: class_colours([*colours, name], colours)[-1]})
        return name

    def rename_class(self, old: str, text: str) -> str:
        """Give a class and its examples another name, and return that."""
        colours, name, members = self.colours, self._new_name(text, old), self._members(old)
        renamed = [QgsFeature(feature) for feature in members]
        for feature in renamed:
            feature[self.field] = class_value(self.layer, self.field, name)
        self._apply(renamed, members)
        self._store({name if key == old else key: colour for key, colour in colours.items()})
        return name

    def recolour_class(self, name: str, colour: str) -> None:
        """Give a class another colour."""
        self._store({**self.colours, name: colour})

    def remove_class(self, name: str) -> None:
        """Remove a class with its examples."""
        colours, members = self.colours, self._members(name)
        self._apply((), members)
        self._store({key: colour for key, colour in colours.items() if key != name})

    def add(
        self,
        shapes: Sequence[QgsGeometry],
        crs: QgsCoordinateReferenceSystem,
        name: str,
        *other_changes: LayerChange,
    ) -> None:
        """Add an example of a class."""
        layer, kind = self.layer, self.layer.wkbType()
        parts = [placed_in(layer, shape, crs) for shape in shapes]
        if QgsWkbTypes.isMultiType(kind):
            parts = [QgsGeometry.collectGeometry(parts)]
        parts = [fitted for part in parts for fitted in part.coerceToType(kind)]
        for other in layer.getFeatures(parts[0].boundingBox()):
            if other.geometry().isGeosEqual(parts[0]):
                raise InputError(
                    f"That is an example of '{name_of(other[self.field])}' already. Right-click it "
                    "to delete it."
                )
        values = {layer.fields().lookupField(self.field): class_value(layer, self.field, name)}
        added = [QgsVectorLayerUtils.createFeature(layer, part, values) for part in parts]
        self._apply(added, (), *other_changes)

    def remove_at(self, spot: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> None:
        """Remove the latest example that a small area touches, if there is one."""
        spot = reprojected(spot, crs, self.layer.crs())
        near = () if spot.isEmpty() else self.layer.getFeatures(spot.boundingBox())
        self._apply((), [feature for feature in near if feature.geometry().intersects(spot)][-1:])

    def _members(self, name: str) -> list[QgsFeature]:
        return [f for f in self.layer.getFeatures() if name_of(f[self.field]) == name]

    def _new_name(self, text: str, old: str = "") -> str:
        if not tidy(text):
            raise InputError("Type the name of the class first.")
        name = name_of(class_value(self.layer, self.field, tidy(text)))
        for other in self.colours:
            if other != old and are_alike(name, other):
                raise InputError(f"There is a class '{other}' already. Choose another name.")
        return name

    def _store(self, colours: dict[str, str]) -> None:
        store_classes(self.layer, self.field, colours)
        self._layers.changed.emit()

    def _apply(
        self, added: Sequence[QgsFeature], removed: Sequence[QgsFeature], *others: LayerChange
    ) -> None:
        if added and not self.layer.customProperty(ROLE):
            start_editing(self.layer)
        self._layers.apply(LayerChange(self.layer.id(), added, removed), *others)
