"""The marks of the mode Find as sources for the algorithm's dialog."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ....core.base.errors import InputError
from ..layers import MarkerLayers
from .marks import FindMark


def source_of(
    marks: Sequence[FindMark], name: str, layers: MarkerLayers, crs: QgsCoordinateReferenceSystem
) -> str:
    """Return the layer that holds just these marks or, if there is none, a temporary file.

    The examples can be polygons and points together, which no layer of the project can hold.
    """
    kinds = {mark.kind for mark in marks}
    layer = layers.find(marks[0].kind)
    if layer is not None and len(kinds) == 1 and len(layers.features(*kinds)) == len(marks):
        return layer.id()
    path = QgsProcessingUtils.generateTempFilename(f"{name}.gpkg")
    options, context = QgsVectorFileWriter.SaveVectorOptions(), QgsProject.instance()
    options.driverName = "GPKG"
    writer = QgsVectorFileWriter.create(
        path, QgsFields(), QgsWkbTypes.Type.Unknown, crs, context.transformContext(), options
    )
    for mark in marks:
        feature = QgsFeature()
        feature.setGeometry(mark.shape)
        if not writer.addFeature(feature):
            raise InputError(f"Cannot write {path}: {writer.errorMessage()}")
    return path
