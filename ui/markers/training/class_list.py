"""A layer's classes with their colours. They are kept in its style, and so saved with it."""

from __future__ import annotations

import json

from qgis.core import QgsCategorizedSymbolRenderer, QgsProject, QgsRendererCategory, QgsVectorLayer
from qgis.PyQt.QtCore import QVariant
from qgis.PyQt.QtGui import QColor

from ....core.base.options import MAX_CLASSES
from ....core.io.bands.class_colours import class_colours
from ....core.io.bands.class_names import class_key
from ..attributes import class_value
from ..look import example_symbol

# The property that holds the list instead, in a user's layer that is not styled by class.
_PROPERTY = "morphospec/classes/"


def name_of(value: object) -> str:
    """Return a field's value as a class's name; empty if it is none."""
    key = None if isinstance(value, (QVariant, list)) else class_key(value)
    return "" if key is None else str(key)


def classes_of(layer: QgsVectorLayer, field: str) -> dict[str, str]:
    """Return each class's colour: those that are listed, and then others that features have."""
    listed = stored_classes(layer, field)
    values = layer.uniqueValues(layer.fields().lookupField(field), MAX_CLASSES + 1)
    names = [*listed, *sorted({*map(name_of, values)} - {"", *listed})]
    return dict(zip(names, class_colours(names, listed)))


def stored_classes(layer: QgsVectorLayer, field: str) -> dict[str, str]:
    """Return the classes that are listed, whether or not any feature has them."""
    renderer = _by_class(layer, field)
    if renderer is None:
        return json.loads(layer.customProperty(_PROPERTY + field) or "{}")
    categories = renderer.categories()
    return {name: c.symbol().color().name() for c in categories if (name := name_of(c.value()))}


def store_classes(layer: QgsVectorLayer, field: str, colours: dict[str, str]) -> None:
    """List these classes. Those that the style has already keep their symbols."""
    QgsProject.instance().setDirty(True)
    renderer = _by_class(layer, field)
    if renderer is None:
        layer.setCustomProperty(_PROPERTY + field, json.dumps(colours))
        return
    earlier = renderer.categories()
    known, categories = {name_of(category.value()): category for category in earlier}, []
    for name, colour in colours.items():
        category = known.get(name)
        if category is None:
            category = QgsRendererCategory(class_value(layer, field, name), example_symbol(), name)
        symbol = category.symbol().clone()
        if name not in known or symbol.color().name() != colour:
            symbol.setColor(QColor(colour))
        category.setSymbol(symbol)
        categories.append(category)
    changed = renderer.clone()
    changed.deleteAllCategories()
    for category in (*categories, *(other for other in earlier if not name_of(other.value()))):
        changed.addCategory(category)
    layer.setRenderer(changed)
    layer.triggerRepaint()


def _by_class(layer: QgsVectorLayer, field: str) -> QgsCategorizedSymbolRenderer | None:
    renderer = layer.renderer()
    is_by_class = isinstance(renderer, QgsCategorizedSymbolRenderer)
    return renderer if is_by_class and renderer.classAttribute() == field else None
