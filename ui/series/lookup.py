"""Finding the series that a transect's rates came from, among the project's layers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProject,
    QgsVectorLayer,
)

from ...algorithms.common.tables import cell_from
from ...core.base.errors import InputError
from ...core.io.dates.columns import read_dates
from ...core.io.vector.table_writer import escape_formula

_RATE_FIELDS = ("transect", "dates", "NSM", "LRR", "LCI", "note")
_SERIES_FIELDS = ("transect", "date", "position")
# In metres: what a format's rounding may change.
_ROUNDING = 1e-3


class TransectSeries(NamedTuple):
    """A transect's dates and its shoreline positions in metres, in order of time."""

    seconds: np.ndarray
    positions: np.ndarray


def has_rates(layer: QgsMapLayer | None) -> bool:
    """Say whether a layer is a result of Shoreline change."""
    return _has_fields(layer, _RATE_FIELDS)


def series_of(transect: QgsFeature) -> TransectSeries | None:
    """Return a transect's series, if the project has it.

    It must give the transect's number of dates and its NSM, which rules out other runs' series.
    """
    # In a CSV, an id that looks like a formula has an apostrophe before it.
    own = transect["transect"]
    ids = (own, escape_formula(own), own.removeprefix("'")) if isinstance(own, str) else (own,)
    same = " OR ".join(QgsExpression.createFieldEqualityExpression("transect", id_) for id_ in ids)
    for layer in QgsProject.instance().mapLayers().values():
        if not _has_fields(layer, _SERIES_FIELDS):
            continue
        features = layer.getFeatures(QgsFeatureRequest().setFilterExpression(same))
        rows = [(cell_from(row["date"]), cell_from(row["position"])) for row in features]
        if not rows or len(rows) != transect["dates"]:
            continue
        try:
            seconds = read_dates([date for date, _ in rows], "auto", "dates").seconds
            positions = np.array([position for _, position in rows], float)[np.argsort(seconds)]
        except (InputError, ValueError):
            continue
        net = transect["NSM"] if len(rows) > 1 else 0
        is_whole = np.isfinite([seconds, positions]).all()
        if is_whole and abs(positions[-1] - positions[0] - (net or 0)) < _ROUNDING:
            return TransectSeries(np.sort(seconds), positions)
    return None


def _has_fields(layer: QgsMapLayer | None, names: tuple[str, ...]) -> bool:
    return isinstance(layer, QgsVectorLayer) and all(
        layer.fields().lookupField(n) >= 0 for n in names
    )
