"""Marker layers moved from memory into a file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsDataProvider, QgsProject, QgsVectorFileWriter, QgsVectorLayer

from ...core.errors import InputError


def save_layers(layers: Sequence[QgsVectorLayer], path: Path) -> None:
    """Write scratch layers into a GeoPackage, and have them use it. Its other layers stay."""
    actions = QgsVectorFileWriter.ActionOnExistingFile
    for layer in layers:
        if layer.isEditable():
            raise InputError(f"'{layer.name()}' is being edited. Save or discard its edits first.")
        name, count = layer.name(), 1
        while path.exists() and QgsVectorLayer(f"{path}|layername={name}").isValid():
            count += 1
            name = f"{layer.name()} {count}"
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", name
        if path.exists():
            options.actionOnExistingFile = actions.CreateOrOverwriteLayer
        context, crs = QgsProject.instance().transformContext(), layer.crs()
        error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(path), context, options
        )
        if error != QgsVectorFileWriter.WriterError.NoError:
            raise InputError(f"Cannot write {path}: {message} Choose another file.")
        source = f"{path}|layername={name}"
        layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.setCrs(crs)
