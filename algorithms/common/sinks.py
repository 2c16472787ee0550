"""The core's GeoPackages, copied to where only QGIS can write."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...core.base.errors import InputError
from ...core.io.vector import database
from ...core.io.vector.reader import open_vector
from ...core.io.vector.table_writer import escape_formula
from ...core.io.vector.writer import check_complete
from .layers import known_crs

# Takes fields, a geometry type and a CRS. Returns a sink, and where it leads.
OpenSink = Callable[[Any, Any, Any], tuple[Any, str]]
# Not XLSX, which stores each cell's type, so that text is never taken for a formula.
_WITH_FORMULAS = (".csv", ".ods")


def copy_to_sink(
    written: Path,
    open_sink: OpenSink,
    context: QgsProcessingContext,
    name: str,
    check_for_cancel: Callable[[], None],
    has_formulas: bool = False,
) -> str:
    """Copy all features, and return the layer that they are then in. Errors call it `name`.

    If the format `has_formulas`, text that a spreadsheet would run as one is escaped.
    """
    layer = QgsVectorLayer(str(written), written.stem, "ogr")
    fields, crs = QgsFields(layer.fields()), known_crs(layer.crs())
    fields.remove(0)  # The GeoPackage's own fid.
    if has_formulas:
        for index, field in enumerate(fields.names()):
            fields.rename(index, escape_formula(field))
    try:
        sink, destination = open_sink(fields, layer.wkbType(), crs)
    except QgsProcessingException as error:
        raise InputError(f"Cannot write {name}: {error}. Try a GeoPackage.") from error
    for feature in layer.getFeatures():
        check_for_cancel()
        copy = QgsFeature(fields)
        copy.setGeometry(feature.geometry())
        cells = feature.attributes()[1:]
        copy.setAttributes(list(map(escape_formula, cells)) if has_formulas else cells)
        if not sink.addFeature(copy, QgsFeatureSink.Flag.FastInsert):
            raise InputError(f"Cannot write {name}: {sink.lastError()}. Try a GeoPackage.")
    if not sink.flushBuffer():
        raise InputError(f"Cannot write {name}: {sink.lastError()}. Try a GeoPackage.")
    del sink
    memory_layer = context.temporaryLayerStore().mapLayer(destination)
    if memory_layer is not None:
        memory_layer.setCrs(crs)  # Older QGIS gives WGS 84 to one that has no CRS.
    return destination


def convert(
    written: Path, target: Path, context: QgsProcessingContext, check_for_cancel: Callable[[], None]
) -> None:
    """Write a file of exactly this name into an empty folder, in the format of its ending."""
    if database.is_database(target):  # QGIS 3.22 writes an SQLite file without its CRS.
        database.copy_tables(target, [database.TableCopy(written, database.table_name(target))])
        return

    def open_sink(*layout: Any) -> tuple[Any, str]:
        return QgsProcessingUtils.createFeatureSink(str(target), context, *layout)

    has_formulas = target.suffix.lower() in _WITH_FORMULAS
    source = copy_to_sink(written, open_sink, context, target.name, check_for_cancel, has_formulas)
    made = Path(source.partition("|")[0])
    # QGIS adds the format's usual ending to any other, and so writes "a.json.geojson".
    if [*target.parent.iterdir()] == [made]:
        made.rename(target)
    if not target.exists():
        raise InputError(f"QGIS cannot write a file called {target.name}. Use the ending .gpkg.")
    driver = gdal.GetDriverByName(QgsVectorFileWriter.driverForExtension(target.suffix))
    if driver is not None and driver.GetMetadataItem(gdal.DCAP_OPEN):
        dataset = open_vector(written)
        check_complete(target, dataset.GetLayer(0).GetFeatureCount())


def refuse_if_workbook(path: Path) -> None:
    """Refuse to replace a spreadsheet of several sheets. GDAL cannot keep the others whole."""
    if path.suffix.lower() in (".ods", ".xlsx") and gdal.IdentifyDriverEx(str(path)):
        dataset = open_vector(path)
        if dataset.GetLayerCount() > 1:
            raise InputError(
                f"{path} has {dataset.GetLayerCount()} sheets, which would be lost. Choose another "
                "file name."
            )
