"""The name and the style that an output gets when QGIS loads it."""

from __future__ import annotations

from pathlib import PureWindowsPath
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProperty,
)
from qgis.PyQt import sip

from ...core.base.addresses import without_secrets
from .styles import Style


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: QgsMapLayer, context: object, feedback: object) -> None:
        if layer.isValid():
            self._style(layer)
            layer.triggerRepaint()


# QGIS owns each styler's C++ object, but the Python object is collected unless it is held here.
_stylers: list[_Styler] = []


def style_when_loaded(context: QgsProcessingContext, layer: str, style: Style) -> None:
    """Have QGIS style a layer, if it is going to load it."""
    if context.willLoadLayerOnCompletion(layer):
        _stylers[:] = [styler for styler in _stylers if not sip.isdeleted(styler)]
        _stylers.append(_Styler(style))
        context.layerToLoadOnCompletionDetails(layer).setPostProcessor(_stylers[-1])


def name_when_loaded(context: QgsProcessingContext, layer: str, source: str, label: str) -> None:
    """Offer QGIS a name for a layer. Its option to prefer the name of the file still wins."""
    if source and context.willLoadLayerOnCompletion(layer):
        context.layerToLoadOnCompletionDetails(layer).name = output_name(source, label)


def output_name(source: str, label: str) -> str:
    """Return a name such as "bay: coastline"."""
    return f"{source}: {label[:1].lower()}{label[1:]}"


def input_name(value: Any, context: QgsProcessingContext) -> str:
    """Return what the user calls an input: its layer, table, file or folder. It may be empty."""
    if isinstance(value, (list, tuple)):
        first = input_name(value[0], context) if value else ""
        return f"{first} and {len(value) - 1} more" if len(value) > 1 else first
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, QgsMapLayer):
        return value.name()
    text = str(value or "")
    layer = QgsProcessingUtils.mapLayerFromString(text, context, False) if text else None
    if layer is not None and context.temporaryLayerStore().mapLayer(layer.id()) is None:
        return layer.name()
    if "://" in text or without_secrets(text) != text:  # An address may hold a secret.
        return ""
    path, _, table = text.partition("|layername=")
    # A Windows path splits at either kind of slash.
    return (table or PureWindowsPath(path.partition("|")[0]).stem).partition("|")[0]
