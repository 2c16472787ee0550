"""How dated shorelines, transects and rates look when QGIS loads them."""

from __future__ import annotations

import datetime

import numpy as np
from qgis.core import (
    Qgis,
    QgsAggregateCalculator,
    QgsExpression,
    QgsExpressionContext,
    QgsFeatureRequest,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsProperty,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime

from ...core.methods.shoreline_change.legend import (
    OLD_TO_NEW,
    UNMEASURED,
    is_too_short_for_rates,
    legend_of,
)
from ...core.methods.shoreline_change.options import SHORTEST_SPAN
from .styles import cased_line
from .tables import cell_from, kind_of

_TIME = 'epoch(to_datetime("date"))'
_DAY = 86_400_000  # In milliseconds, the unit of `epoch`.
# Stands for an empty rate, which a graduated style would not draw.
_NO_RATE = 1e12


def dated_lines(layer: QgsVectorLayer) -> None:
    """Colour lines from old to new, and let the temporal controller choose among them."""
    timing = layer.temporalProperties()
    modes = Qgis.VectorTemporalMode
    kind = kind_of(layer.fields().field("date"))
    if kind is datetime.datetime:
        timing.setMode(modes.FeatureDateTimeInstantFromField)
        timing.setStartField("date")
    else:  # A shapefile has times as text. As an instant, a bare day would show a day early.
        seconds = 86399 if kind is datetime.date else 1
        timing.setMode(modes.FeatureDateTimeStartAndEndFromExpressions)
        timing.setStartExpression('to_datetime("date")')
        timing.setEndExpression(f"to_datetime(\"date\") + to_interval('{seconds} seconds')")
    timing.setIsActive(True)

    ends = QgsAggregateCalculator.Aggregate
    first, last = (layer.aggregate(end, _TIME)[0] or 0 for end in (ends.Min, ends.Max))
    limits = np.linspace(first, last, len(OLD_TO_NEW) + 1).tolist()
    days = [QDateTime.fromMSecsSinceEpoch(int(limit)).toString("yyyy-MM-dd") for limit in limits]
    # The style is saved, and QGIS may read the dates in another zone when it is opened.
    limits[0] -= _DAY
    limits[-1 if last > first else 1] += _DAY
    ranges = [
        QgsRendererRange(low, high, _line(colour, 0.3), f"{start} to {end}")
        for low, high, start, end, colour in zip(limits, limits[1:], days, days[1:], OLD_TO_NEW)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer(_TIME, ranges[: None if last > first else 1]))


def corrected_lines(layer: QgsVectorLayer) -> None:
    """Style shorelines as :func:`dated_lines`, if QGIS can read a field of theirs called date."""
    feature = next(layer.getFeatures(), None)
    if feature is not None and "date" in layer.fields().names():
        context = QgsExpressionContext()
        context.setFeature(feature)
        if cell_from(QgsExpression(_TIME).evaluate(context)) is not None:
            dated_lines(layer)


def transects(layer: QgsVectorLayer) -> None:
    """Draw thin white lines on a dark casing."""
    layer.setRenderer(QgsSingleSymbolRenderer(cased_line("#ffffff", 0.3)))


def rates(layer: QgsVectorLayer) -> None:
    """Colour from red for erosion to blue, and draw thin a rate whose interval includes 0.

    Where the dates span too little for a rate, the colours stand for metres moved.
    """
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    cells = [
        [cell_from(row[name]) for name in ("span_years", "NSM", "LRR")]
        for row in layer.getFeatures(request)
    ]
    spans, metres, yearly = np.array(cells, float).reshape(-1, 3).T
    if is_too_short_for_rates(spans):
        legend, unit, value, width = legend_of(metres, are_rates=False), "m", '"NSM"', "1"
    else:
        legend, unit = legend_of(yearly[spans >= SHORTEST_SPAN], are_rates=True), "m/yr"
        value = f'if("span_years" >= {SHORTEST_SPAN}, "LRR", NULL)'
        width = 'if(abs("LRR") > "LCI", 1, 0.45)'
    limits, ranges = [-_NO_RATE / 2, *legend.limits, _NO_RATE / 2], []
    for low, high, colour, label in zip(limits, limits[1:], legend.colours, legend.labels):
        symbol = _line(colour, 1)
        symbol.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeWidth, QgsProperty.fromExpression(width)
        )
        ranges.append(QgsRendererRange(low, high, symbol, f"{label} {unit}"))
    empty = _line(UNMEASURED, 0.3, "dash")
    ranges.append(QgsRendererRange(_NO_RATE, _NO_RATE, empty, "No result: see its note"))
    layer.setRenderer(QgsGraduatedSymbolRenderer(f"coalesce({value}, {_NO_RATE:g})", ranges))


def _line(colour: str, width: float, style: str = "solid") -> QgsLineSymbol:
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "line_style": style, "capstyle": "flat"}
    )
