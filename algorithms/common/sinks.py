"""The core's GeoPackages, copied to where only QGIS can write."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ...core.errors import InputError
from .layers import known_crs

# Takes fields, a geometry type and a CRS. Returns a sink, and where it leads.
OpenSink = Callable[[Any, Any, Any], tuple[Any, str]]


def copy_to_sink(
    written: Path,
    open_sink: OpenSink,
    context: QgsProcessingContext,
    name: str,
    check_for_cancel: Callable[[], None] = lambda: None,
) -> str:
    """Copy all features, and return the layer that they are then in. Errors call it `name`."""
    layer = QgsVectorLayer(str(written), written.stem, "ogr")
    fields, crs = QgsFields(layer.fields()), known_crs(layer.crs())
    fields.remove(0)  # The GeoPackage's own fid.
    try:
        sink, destination = open_sink(fields, layer.wkbType(), crs)
    except QgsProcessingException as error:
        raise InputError(f"Cannot write {name}: {error}. Try a GeoPackage.") from error
    for feature in layer.getFeatures():
        check_for_cancel()
        copy = QgsFeature(fields)
        copy.setGeometry(feature.geometry())
        copy.setAttributes(feature.attributes()[1:])
        if not sink.addFeature(copy, QgsFeatureSink.Flag.FastInsert):
            raise InputError(f"Cannot write {name}: {sink.lastError()}. Try a GeoPackage.")
    del sink
    memory_layer = context.temporaryLayerStore().mapLayer(destination)
    if memory_layer is not None:
        memory_layer.setCrs(crs)  # Older QGIS gives WGS 84 to one that has no CRS.
    return destination


def convert(written: Path, target: Path, context: QgsProcessingContext) -> None:
    """Write a file of exactly this name into an empty folder, in the format of its ending."""

    def open_sink(*layout: Any) -> tuple[Any, str]:
        return QgsProcessingUtils.createFeatureSink(str(target), context, *layout)

    made = Path(copy_to_sink(written, open_sink, context, target.name).partition("|")[0])
    # QGIS adds the format's usual ending to any other, and so writes "a.json.geojson".
    if [*target.parent.iterdir()] == [made]:
        made.rename(target)
    if not target.exists():
        raise InputError(f"QGIS cannot write a file called {target.name}. Use the ending .gpkg.")
