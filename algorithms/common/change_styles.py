"""How dated shorelines, transects and rates look when QGIS loads them."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import (
    Qgis,
    QgsAggregateCalculator,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsProperty,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime

from ...core.change.plots import ACCRETION, EROSION
from .styles import cased_line

_OLD_TO_NEW = ("#7b3294", "#3b75af", "#21a585", "#7ad151", "#fde725")
# The middle is grey, where a printed ramp has white, so that it shows on a blank map too.
_RED_TO_BLUE = (EROSION, "#e6603f", "#f19a66", "#8c8c8c", "#74b2d8", "#4393c3", ACCRETION)
# Stands for an empty rate, which a graduated style would not draw.
_NO_RATE = 1e12


def dated_lines(layer: QgsVectorLayer) -> None:
    """Colour lines from old to new, and let the temporal controller choose among them."""
    timing = layer.temporalProperties()
    modes = Qgis.VectorTemporalMode
    if layer.fields().field("date").isDateOrTime():
        timing.setMode(modes.FeatureDateTimeInstantFromField)
        timing.setStartField("date")
    else:  # A shapefile has them as text.
        timing.setMode(modes.FeatureDateTimeStartAndEndFromExpressions)
        timing.setStartExpression('to_datetime("date")')
        timing.setEndExpression("to_datetime(\"date\") + to_interval('1 second')")
    timing.setIsActive(True)

    time, ends = 'epoch(to_datetime("date"))', QgsAggregateCalculator.Aggregate
    first, last = (layer.aggregate(end, time)[0] or 0 for end in (ends.Min, ends.Max))
    limits = np.linspace(first, last, len(_OLD_TO_NEW) + 1).tolist()
    days = [QDateTime.fromMSecsSinceEpoch(int(limit)).toString("yyyy-MM-dd") for limit in limits]
    ranges = [
        QgsRendererRange(low, high, _line(colour, 0.3), f"{start} to {end}")
        for low, high, start, end, colour in zip(limits, limits[1:], days, days[1:], _OLD_TO_NEW)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer(time, ranges[: None if last > first else 1]))


def transects(layer: QgsVectorLayer) -> None:
    """Draw thin white lines on a dark casing."""
    layer.setRenderer(QgsSingleSymbolRenderer(cased_line("#ffffff", 0.3)))


def rates(layer: QgsVectorLayer) -> None:
    """Colour LRR from red for erosion to blue, and draw thin a rate whose interval includes 0."""
    sizes = [
        abs(rate)
        for rate in layer.uniqueValues(layer.fields().indexOf("LRR"))
        if isinstance(rate, float)
    ]
    step = _round(float(np.percentile(sizes, 90)) / 3 if sizes else 0)
    limits = [-_NO_RATE / 2, *(step * share for share in (-2, -1, -0.2, 0.2, 1, 2)), _NO_RATE / 2]
    labels = [f"{low:+g} to {high:+g}" for low, high in zip(limits, limits[1:])]
    labels[0], labels[-1] = f"Erosion: under {limits[1]:+g}", f"Accretion: over {limits[-2]:+g}"
    ranges = []
    for low, high, colour, label in zip(limits, limits[1:], _RED_TO_BLUE, labels):
        symbol = _line(colour, 1)
        width = QgsProperty.fromExpression('if(abs("LRR") > "LCI", 1, 0.45)')
        symbol.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeWidth, width
        )
        ranges.append(QgsRendererRange(low, high, symbol, f"{label} m/yr"))
    empty = _line("#999999", 0.3, "dash")
    ranges.append(QgsRendererRange(_NO_RATE, _NO_RATE, empty, "No rate: see its note"))
    layer.setRenderer(QgsGraduatedSymbolRenderer(f'coalesce("LRR", {_NO_RATE:g})', ranges))


def _line(colour: str, width: float, style: str = "solid") -> QgsLineSymbol:
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "line_style": style, "capstyle": "flat"}
    )


def _round(size: float) -> float:
    """Return the nearest of 1, 2 or 5 times a power of ten, and at least a centimetre."""
    power = 10.0 ** math.floor(math.log10(max(size, 0.01)))
    return min((power * factor for factor in (1, 2, 5, 10)), key=lambda step: abs(step - size))
