"""The attributes of what is kept: its class, its measures, and the layer's form."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFieldConstraints,
    QgsFields,
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeDialog, QgsAttributeEditorContext
from qgis.PyQt.QtCore import QVariant
from qgis.PyQt.QtWidgets import QWidget

from ...core.base.errors import InputError
from .history import start_editing
from .kinds import ROLE

_MEASURES = ("area", "length", "width", "tolerance")
_REAL_TYPES = ("real", "double", "float", "numeric", "decimal")
_MOST_CLASSES, _MOST_CHECKED = 200, 20
# The relative difference up to which a layer's areas count as being in our unit. It allows for
# another projection, but not for hectares or feet.
_SAME_MEASURE = 0.05


def class_fields(layer: QgsVectorLayer) -> list[str]:
    """Return the fields that could hold a class."""
    fields, keys = layer.fields(), layer.primaryKeyAttributes()
    borrowed = (QgsFields.FieldOrigin.OriginJoin, QgsFields.FieldOrigin.OriginExpression)
    return [
        field.name()
        for index, field in enumerate(fields)
        if index not in keys
        and fields.fieldOrigin(index) not in borrowed
        and not (layer.customProperty(ROLE) and field.name() in _MEASURES)
    ]


def known_classes(layer: QgsVectorLayer, name: str) -> dict[str, object]:
    """Return the values of a field's value map, or else those in use, by their labels."""
    index = layer.fields().lookupField(name)
    if index < 0:
        return {}
    mapped = _value_map(layer, index)
    used = (v for v in layer.uniqueValues(index, _MOST_CLASSES) if isinstance(v, (str, int, float)))
    return mapped or {str(value): value for value in sorted(used) if value != ""}


def class_value(layer: QgsVectorLayer, name: str, text: str) -> object:
    """Convert a value map's label, or typed text, to a field's type; raise if it cannot be."""
    index = layer.fields().lookupField(name)
    field, given = layer.fields()[index], _value_map(layer, index).get(text, text)
    with contextlib.suppress(ValueError):
        value = field.convertCompatible(given)
        # QGIS would round a number to fit.
        if not isinstance(value, int) or isinstance(value, bool) or value == float(str(given)):
            return value
    size = f" of {field.length()}" if field.length() > 0 and not field.isNumeric() else ""
    raise InputError(
        f"'{text}' does not fit the field '{name}' of '{layer.name()}' ({field.typeName()}{size}). "
        "Change the class, or choose another field."
    )


def measure_fields(
    layer: QgsVectorLayer, names: Sequence[str], size_of: Callable[[QgsGeometry], float]
) -> list[str]:
    """Return those of the measures' names that Keep may fill in. The first is the area or length.

    In a layer of the user's, such a field must hold real numbers and have no default, and the
    sizes that are there already must be in metres or square metres.
    """
    if layer.customProperty(ROLE):
        return list(names)
    fields, plain = layer.fields(), [name.lower() for name in class_fields(layer)]
    free = [
        name
        for name in names
        if name in plain
        and fields[fields.lookupField(name)].typeName().lower().startswith(_REAL_TYPES)
        and not layer.defaultValueDefinition(fields.lookupField(name)).isValid()
    ]
    if names[0] not in free:
        return []
    index = fields.lookupField(names[0])
    request = QgsFeatureRequest().setFilterExpression(f'"{fields[index].name()}" > 0')
    is_ours = all(
        abs(size_of(feature.geometry()) / feature[index] - 1) <= _SAME_MEASURE
        for feature in layer.getFeatures(request.setLimit(_MOST_CHECKED))
    )
    return free if is_ours else []


def is_complete(layer: QgsVectorLayer, feature: QgsFeature) -> bool:
    """Say whether a feature meets the constraints that its layer enforces."""
    hard = QgsFieldConstraints.ConstraintStrength.ConstraintStrengthHard
    return all(
        QgsVectorLayerUtils.validateAttribute(layer, feature, index, hard)[0]
        for index in range(layer.fields().count())
    )


def ask_in_form(layer: QgsVectorLayer, features: Sequence[QgsFeature], parent: QWidget) -> bool:
    """Show the first feature in the layer's form, and copy what is entered to all the features.

    The layer is left as it was. Returns whether the user accepted.
    """
    was_editable, before = layer.isEditable(), features[0].attributes()
    start_editing(layer)
    steps = layer.undoStack().index()
    dialog = QgsAttributeDialog(layer, QgsFeature(features[0]), False, parent)
    dialog.setMode(QgsAttributeEditorContext.Mode.AddFeatureMode)
    is_accepted = bool(dialog.exec())
    after = dialog.attributeForm().feature().attributes()
    dialog.deleteLater()
    # The form adds its feature, which must instead be one step with the rest of Keep.
    layer.undoStack().setIndex(steps)
    if not was_editable:
        layer.rollBack()
    for index, (old, new) in enumerate(zip(before, after) if is_accepted else ()):
        is_unique = layer.fieldConstraints(index) & QgsFieldConstraints.Constraint.ConstraintUnique
        if new != old and not (isinstance(new, QVariant) and old is None):
            for feature in features[: 1 if is_unique else None]:
                feature[index] = new
    return is_accepted


def _value_map(layer: QgsVectorLayer, index: int) -> dict[str, object]:
    setup = layer.editorWidgetSetup(index)
    entries = setup.config().get("map", []) if setup.type() == "ValueMap" else []
    pairs = [entries] if isinstance(entries, dict) else entries
    # QGIS writes NULL as a UUID in braces.
    return {k: v for pair in pairs for k, v in pair.items() if not str(v).startswith("{2839923C")}
