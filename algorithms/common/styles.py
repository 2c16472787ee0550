"""How outputs look when QGIS loads them. None hides the image that it was made from."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRasterMinMaxOrigin,
    QgsRasterRenderer,
    QgsRasterShader,
    QgsRasterTransparency,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.base.options import MAX_CLASSES
from ...core.io.raster.legend import colours_of
from ...core.io.raster.reader import Raster
from ...core.methods.coast.options import DOUBTFUL
from ...core.methods.finding.options import CLEAR_SCORE

Style = Callable[[Any], None]

# What QGIS calls an imported layer, unless the user names it.
SCENE = "Scene"

# The opacity of a raster that covers the image. Higher shows its own colours, lower the image.
OPACITY = 0.55

_SAMPLE_SIZE = 250_000
_HEAT = ("#3b0f70", "#b5367a", "#fb8761", "#fcfdbf")
_WHEEL = ("#e41a1c", "#e6c700", "#1b9e77", "#386cb0", "#e41a1c")


def line(layer: QgsVectorLayer) -> None:
    """Draw a yellow line on a dark casing."""
    layer.setRenderer(QgsSingleSymbolRenderer(cased_line("#ffd92f", 0.5)))


def coastline(layer: QgsVectorLayer) -> None:
    """Draw a line as :func:`line` does, and its doubtful stretches in red dashes."""
    dashed = cased_line("#ff4d4d", 0.5)
    dashed.symbolLayer(1).setPenStyle(Qt.PenStyle.DashLine)
    root = QgsRuleBasedRenderer.Rule(None)
    for label, test, symbol in (
        ("Coast", ">=", cased_line("#ffd92f", 0.5)),
        ("Doubtful", "<", dashed),
    ):
        rule = f'"confidence" {test} {DOUBTFUL}'
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=rule, label=label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def cased_line(colour: str, width: float) -> QgsLineSymbol:
    """Return a light line on a dark casing, which shows on any image and on a blank map."""
    symbol, centre = (
        QgsLineSymbol.createSimple({"color": own, "width": str(size), "joinstyle": "round"})
        for own, size in (("#202020", width + 0.4), (colour, width))
    )
    symbol.appendSymbolLayer(centre.symbolLayer(0).clone())
    return symbol


def water_polygons(layer: QgsVectorLayer) -> None:
    """Fill with translucent blue."""
    symbol = QgsFillSymbol.createSimple({"color": "43,123,186,110", "outline_color": "#2b7bba"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def object_polygons(layer: QgsVectorLayer) -> None:
    """Fill with translucent magenta, which no land cover has."""
    symbol = QgsFillSymbol.createSimple({"color": "255,63,164,90", "outline_color": "#ff3fa4"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def mask(colour: str, label: str) -> Style:
    """Colour a mask's ones, and let the image show through its zeros."""

    def style(layer: QgsRasterLayer) -> None:
        entry = QgsPalettedRasterRenderer.Class(1, QColor(colour), label)
        _cover(layer, QgsPalettedRasterRenderer(layer.dataProvider(), 1, [entry]))

    return style


def valuation(layer: QgsRasterLayer) -> None:
    """Colour values by their size, and let the image show through zeros."""
    statistics = layer.dataProvider().bandStatistics(1, sampleSize=_SAMPLE_SIZE)
    _ramp(layer, _HEAT, min(statistics.minimumValue, 0), max(statistics.maximumValue, 1e-9))
    transparency = QgsRasterTransparency()
    transparency.initializeTransparentPixelList(0)
    layer.renderer().setRasterTransparency(transparency)


def angle(layer: QgsRasterLayer) -> None:
    """Colour degrees round a wheel."""
    _ramp(layer, _WHEEL, 0, 360)


def heat(layer: QgsRasterLayer) -> None:
    """Colour values from dark to bright, up to the 99.5th percentile."""
    low, high = _quantiles(layer, 1, 0.0, 0.995)
    _ramp(layer, ("#000004", *_HEAT), low, max(high, low + 1e-9))


def _quantiles(layer: QgsRasterLayer, band: int, low: float, high: float) -> tuple[float, float]:
    provider = layer.dataProvider()
    if _is_flat(layer, band):
        return (provider.bandStatistics(band, sampleSize=_SAMPLE_SIZE).minimumValue,) * 2
    return provider.cumulativeCut(band, low, high, sampleSize=_SAMPLE_SIZE)


def _is_flat(layer: QgsRasterLayer, band: int) -> bool:
    """Say whether a band has one value only, for whose histogram GDAL prints an error."""
    statistics = layer.dataProvider().bandStatistics(band, sampleSize=_SAMPLE_SIZE)
    return statistics.minimumValue == statistics.maximumValue


def stretched(layer: QgsRasterLayer) -> None:
    """Stretch the bands that QGIS shows, whatever their type."""
    limits = QgsRasterMinMaxOrigin.Limits
    is_flat = any(_is_flat(layer, band) for band in layer.renderer().usesBands())
    layer.setContrastEnhancement(
        QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum,
        limits.MinMax if is_flat else limits.CumulativeCut,
    )
    layer.renderer().setOpacity(OPACITY)


def profile(layer: QgsRasterLayer) -> None:
    """Show a profile's first axis in green, between its largest closing and opening.

    One stretch serves all three, so what no filter changes is grey.
    """
    names = [band.name for band in Raster(layer.source()).bands]
    axis = next(number for number, name in enumerate(names, start=1) if "closing" not in name)
    provider = layer.dataProvider()
    low, high = _quantiles(layer, axis, 0.02, 0.98)
    renderer = QgsMultiBandColorRenderer(provider, 1, axis, 2 * axis - 1)
    for set_stretch in (
        renderer.setRedContrastEnhancement,
        renderer.setGreenContrastEnhancement,
        renderer.setBlueContrastEnhancement,
    ):
        stretch = QgsContrastEnhancement(provider.dataType(axis))
        stretch.setContrastEnhancementAlgorithm(
            QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
        )
        stretch.setMinimumValue(low)
        stretch.setMaximumValue(max(high, low + 1e-9))
        set_stretch(stretch)
    _cover(layer, renderer)


def like(path: str) -> Style:
    """Draw a filtered image in the colours of the layer of its input, so that the two compare."""

    def style(layer: QgsRasterLayer) -> None:
        for image in QgsProject.instance().mapLayers().values():
            if (
                isinstance(image, QgsRasterLayer)
                and image.source() == path
                and image.bandCount() == layer.bandCount()
                and isinstance(image.renderer(), QgsMultiBandColorRenderer)
            ):
                layer.setRenderer(image.renderer().clone())
                layer.brightnessFilter().setGamma(image.brightnessFilter().gamma())
                layer.renderer().setOpacity(OPACITY)
                return
        stretched(layer)

    return style


def scene(layer: QgsRasterLayer) -> None:
    """Apply the style that the import wrote beside a scene, and name it after its product."""
    layer.loadDefaultStyle()
    if layer.name() == SCENE:
        layer.setName(gdal.Open(layer.source()).GetMetadataItem("PRODUCT") or SCENE)


def classes(layer: QgsRasterLayer) -> None:
    """Give each class a colour of its own, and its name if the file has one."""
    band = Raster(layer.source()).bands[0]
    names = band.class_names
    if not names:
        found = QgsPalettedRasterRenderer.classDataFromRaster(layer.dataProvider(), 1)
        names = {int(e.value): f"{e.value:.0f}" for e in found if math.isfinite(e.value)}
        if len(names) > MAX_CLASSES:
            segments(layer)
            return
    entries = [
        QgsPalettedRasterRenderer.Class(value, QColor(colour), names[value])
        for value, colour in colours_of(names, band.class_colours).items()
    ]
    _cover(layer, QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))


def numbered_points(layer: QgsVectorLayer) -> None:
    """Draw yellow dots, each labelled with its number."""
    layer.setRenderer(
        QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple({"color": "#ffd92f", "size": "2.6"}))
    )
    label_with(layer, "number", 1.5)


def found_points(layer: QgsVectorLayer) -> None:
    """Draw the examples in cyan, clear finds in yellow, and the doubtful ones in red."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, rule, colour in (
        ("Example", '"example" = 1', "#00e5ff"),
        ("Found", f'"example" = 0 AND "score" >= {CLEAR_SCORE}', "#ffd92f"),
        ("Doubtful", f'"score" < {CLEAR_SCORE}', "#ff4d4d"),
    ):
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "size": "2"})
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=rule, label=label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def label_with(layer: QgsVectorLayer, field: str, distance: float) -> None:
    """Write a field beside each point, so many millimetres away."""
    labels, text = QgsPalLayerSettings(), QgsTextFormat()
    text.buffer().setEnabled(True)
    labels.fieldName, labels.dist = field, distance
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def segments(layer: QgsRasterLayer) -> None:
    """Colour segments unlike their neighbours, without a legend entry for each."""
    count = max(int(layer.dataProvider().bandStatistics(1).maximumValue), 2)
    _ramp(layer, [_distinct_colour(index) for index in range(min(count, 1000))], 1, count)
    layer.renderer().setOpacity(0.4)  # Its colours mean nothing, and only its borders count.


def tint(layer: QgsRasterLayer) -> None:
    """Colour segments so faintly that the image and their outlines show."""
    segments(layer)
    layer.renderer().setOpacity(0.12)


def outlines(layer: QgsVectorLayer) -> None:
    """Draw only the borders of polygons."""
    properties = {"style": "no", "outline_color": "#ffd92f", "outline_width": "0.2"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(properties)))


def _distinct_colour(index: int) -> QColor:
    """Step round the hues by the golden angle, so that near numbers look far apart."""
    return QColor.fromHsvF(
        (0.3 + index * 0.381966) % 1, 0.75 - 0.15 * (index % 3), 0.9 - 0.2 * (index % 2)
    )


def _ramp(layer: QgsRasterLayer, colours: Sequence[str | QColor], low: float, high: float) -> None:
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
    _cover(layer, renderer)


def _cover(layer: QgsRasterLayer, renderer: QgsRasterRenderer) -> None:
    renderer.setOpacity(OPACITY)
    layer.setRenderer(renderer)
