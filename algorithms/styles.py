"""How outputs look when QGIS loads them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRasterTransparency,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

Style = Callable[[Any], None]

_HEAT = ("#3b0f70", "#b5367a", "#fb8761", "#fcfdbf")
_WHEEL = ("#e41a1c", "#e6c700", "#1b9e77", "#386cb0", "#e41a1c")


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: QgsMapLayer, context: object, feedback: object) -> None:
        if layer.isValid():
            self._style(layer)
            layer.triggerRepaint()


# QGIS owns each styler, but its Python half is lost unless something here refers to it.
_stylers: list[_Styler] = []


def style_when_loaded(context: QgsProcessingContext, layer: str, style: Style) -> None:
    """Have QGIS style a layer, if it is going to load it."""
    if context.willLoadLayerOnCompletion(layer):
        _stylers[:] = [styler for styler in _stylers if not sip.isdeleted(styler)]
        _stylers.append(_Styler(style))
        context.layerToLoadOnCompletionDetails(layer).setPostProcessor(_stylers[-1])


def line(layer: QgsVectorLayer) -> None:
    """Draw a yellow line on a dark casing, which shows on any image."""
    symbol = QgsLineSymbol.createSimple({"color": "#202020", "width": "0.9", "joinstyle": "round"})
    centre = QgsLineSymbol.createSimple({"color": "#ffd92f", "width": "0.5", "joinstyle": "round"})
    symbol.appendSymbolLayer(centre.symbolLayer(0).clone())
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def water_polygons(layer: QgsVectorLayer) -> None:
    """Fill with translucent blue."""
    symbol = QgsFillSymbol.createSimple({"color": "43,123,186,110", "outline_color": "#2b7bba"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def mask(colour: str, label: str) -> Style:
    """Colour a mask's ones, and let the image show through its zeros."""

    def style(layer: QgsRasterLayer) -> None:
        entry = QgsPalettedRasterRenderer.Class(1, QColor(colour), label)
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, [entry]))

    return style


def worth(layer: QgsRasterLayer) -> None:
    """Colour values by their size, and let the image show through zeros."""
    statistics = layer.dataProvider().bandStatistics(1)
    _ramp(layer, _HEAT, min(statistics.minimumValue, 0), max(statistics.maximumValue, 1e-9))
    transparency = QgsRasterTransparency()
    transparency.initializeTransparentPixelList(0)
    layer.renderer().setRasterTransparency(transparency)


def angle(layer: QgsRasterLayer) -> None:
    """Colour degrees round a wheel."""
    _ramp(layer, _WHEEL, 0, 360)


def _ramp(layer: QgsRasterLayer, colours: Sequence[str], low: float, high: float) -> None:
    stops = [low + (high - low) * index / (len(colours) - 1) for index in range(len(colours))]
    ramp = QgsColorRampShader(low, high)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(s, QColor(c), f"{s:.3g}") for s, c in zip(stops, colours)]
    )
    ramp.setSourceColorRamp(ramp.createColorRamp())
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)
