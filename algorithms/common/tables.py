"""A feature source as the core's table, with its dates as ISO text."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsField,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QVariant

from ...core.base.errors import InputError
from ...core.io.vector.reader import Record, Table, cell_of, crs_only_grid, open_vector
from ...core.ops.geometry.feature import Feature
from .layers import known_crs, projected_wkb, wkt_of

# An invalid polygon still marks pixels, so QGIS is not to stop at one.
UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
# Python types, by the type numbers that QVariant and QMetaType share.
_KINDS = {
    1: bool,
    2: int,
    3: int,
    4: int,
    5: int,
    6: float,
    14: datetime.date,
    16: datetime.datetime,
}


def kind_of(field: QgsField) -> type:
    """Return the Python type of a field's values."""
    return _KINDS.get(getattr(field.type(), "value", field.type()), str)


class SourceTable(Table):
    """A source's features. `layer` is the one behind it, if there is any."""

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        layer: QgsVectorLayer | None,
        context: QgsCoordinateTransformContext,
    ) -> None:
        self._source, self._context, self._crs = source, context, known_crs(source.sourceCrs())
        is_file = layer is not None and layer.providerType() == "ogr"
        self._uri = (
            QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
            if layer is not None and is_file
            else {}
        )
        fields = {own.name(): kind_of(own) for own in source.fields()}
        super().__init__(crs_only_grid(wkt_of(self._crs)), fields, source.featureCount())

    def records(self, fields: Sequence[str], crs: str | None) -> Iterator[Record]:
        request = QgsFeatureRequest().setSubsetOfAttributes(fields, self._source.fields())
        if crs is None:
            request.setFlags(request.flags() | QgsFeatureRequest.Flag.NoGeometry)
        target = (
            self._crs if crs == self.grid.crs else QgsCoordinateReferenceSystem.fromWkt(crs or "")
        )
        transform = QgsCoordinateTransform(self._crs, target, self._context)
        zoned = [
            self._zoned_times(name) if self.fields[name] is datetime.datetime else {}
            for name in fields
        ]
        for feature in self._source.getFeatures(request, UNCHECKED):
            cells = [cell_from(feature[name]) for name in fields]
            cells = [
                times.get((feature.id(), cell), cell) if times else cell
                for times, cell in zip(zoned, cells)
            ]
            shape = b"" if crs is None else projected_wkb(feature.geometry(), transform)
            yield Record(Feature(shape, feature.id()), cells)

    def _zoned_times(self, field: str) -> dict[tuple[int, object], object]:
        """Return a file's times with their zones, which older QGIS drops, by id and bare time."""
        with contextlib.suppress(InputError):
            dataset = open_vector(self._uri["path"]) if self._uri else None
            layer = dataset and dataset.GetLayer(
                self._uri.get("layerName") or self._uri.get("layerId") or 0
            )
            if layer is not None and layer.GetLayerDefn().GetFieldIndex(field) >= 0:
                layer.SetIgnoredFields(["OGR_GEOMETRY"])
                times = ((row.GetFID(), cell_of(row, field)) for row in layer)
                return {(fid, str(time)[:19]): time for fid, time in times}
        return {}


def cell_from(value: Any) -> object:
    """Return an attribute as a plain value: None if it is empty, and a date as ISO text."""
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return None if isinstance(value, QVariant) else value
