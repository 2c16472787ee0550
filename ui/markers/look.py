"""Symbols and drawings that show on pale and on dark ground: a bright line in a dark casing."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtGui import QColor

from .kinds import (
    BOX,
    CLASS_FIELD,
    EXAMPLE,
    EXAMPLES,
    FIND_KINDS,
    KEPT,
    KEPT_LINES,
    KINDS,
    REJECTION,
    MarkerKind,
)

_CASING, _KEPT = "#101010", "#ff3fa4"
OUTLINE, CENTRELINE = "#ffe600", "#00f0ff"
_FILL_ALPHA = 22
# In screen pixels.
_DOT = 7
# Wide lines are many times slower to paint. A shape with more vertices gets a hairline.
_MOST_CASED_VERTICES = 20_000
# The fill, and the edge's colour and dashes.
_POLYGON_LOOKS = {
    KEPT: ("255,63,164,28", _KEPT, "solid"),
    BOX.layer_name: ("0,0,0,0", BOX.colour, "dash"),
    EXAMPLE.layer_name: ("0,229,255,60", EXAMPLE.colour, "solid"),
}


def symbol_of(kind: MarkerKind) -> QgsMarkerSymbol:
    """Return a marker's symbol."""
    size = "3" if kind.shape == "circle" else "4.4"
    symbol = QgsMarkerSymbol.createSimple(
        {"name": kind.shape, "color": kind.colour, "outline_color": _CASING, "size": size}
    )
    if kind is REJECTION:
        symbol.setAngle(45)
    return symbol


def example_symbol() -> QgsFillSymbol:
    """Return the symbol of a class's examples. Its colour is that of the fill alone."""
    symbol = QgsFillSymbol.createSimple({"outline_style": "no"})
    outline = _cased("#ffffff", 0.3, "solid")  # It owns its layers, and must outlive the loop.
    for part in outline.symbolLayers():
        edge = part.clone()
        edge.setLocked(True)
        symbol.appendSymbolLayer(edge)
    return symbol


def style(layer: QgsVectorLayer, role: str) -> None:
    """Give one of the panel's layers its symbol."""
    if role == EXAMPLES:
        layer.setRenderer(QgsCategorizedSymbolRenderer(CLASS_FIELD, []))
        return
    if role in _POLYGON_LOOKS:
        fill, colour, dashes = _POLYGON_LOOKS[role]
        symbol = QgsFillSymbol.createSimple({"color": fill, "outline_style": "no"})
        edge = _cased(colour, 0.4, dashes)
        for part in edge.symbolLayers():
            symbol.appendSymbolLayer(part.clone())
    elif role == KEPT_LINES:
        symbol = _cased(_KEPT, 0.5, "solid")
    else:
        symbol = symbol_of(next(kind for kind in (*KINDS, *FIND_KINDS) if kind.layer_name == role))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def rubber_band(
    canvas: QgsMapCanvas,
    shapes: Sequence[QgsGeometry],
    crs: QgsCoordinateReferenceSystem,
    colour: str,
) -> QgsRubberBand:
    """Draw shapes of one type on the canvas. The caller removes the result from its scene."""
    whole, fill = QgsGeometry.collectGeometry(shapes), QColor(colour)
    band = QgsRubberBand(canvas, whole.type())
    is_cased = whole.constGet().nCoordinates() <= _MOST_CASED_VERTICES
    # With a casing, the fill is painted twice.
    fill.setAlpha(_FILL_ALPHA if is_cased else 3 * _FILL_ALPHA)
    if whole.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
        band.setFillColor(fill)
    band.setStrokeColor(QColor(colour))
    band.setWidth(2 if is_cased else 1)
    if is_cased:
        band.setSecondaryStrokeColor(QColor(_CASING))
    if whole.type() == QgsWkbTypes.GeometryType.PointGeometry:
        band.setIconSize(_DOT)
        band.setFillColor(QColor(colour))
        band.setStrokeColor(QColor(_CASING))
        band.setSecondaryStrokeColor(QColor())
        band.setWidth(1)
    band.setToGeometry(whole, crs)
    return band


def _cased(colour: str, width: float, dashes: str) -> QgsLineSymbol:
    symbol, centre = (
        QgsLineSymbol.createSimple(
            {"color": shade, "width": str(size), "line_style": pen, "joinstyle": "round"}
        )
        for shade, size, pen in ((_CASING, width + 0.35, "solid"), (colour, width, dashes))
    )
    symbol.appendSymbolLayer(centre.symbolLayer(0).clone())
    return symbol
