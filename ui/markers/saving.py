"""The panel's layers, moved from memory into a GeoPackage."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsDataProvider, QgsProject, QgsVectorFileWriter, QgsVectorLayer
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...algorithms.common.destinations import table_of
from ...algorithms.common.saved_styles import style_of
from ...core.base.errors import InputError
from ...core.io.vector.database import add_style, table_kinds
from .project_store import is_scratch


class Saver:
    """The button Save. It asks for a file the first time, and again after a failure."""

    def __init__(self) -> None:
        self._has_failed = False

    def save(
        self, layers: Sequence[QgsVectorLayer], targets: Sequence[QgsVectorLayer], parent: QWidget
    ) -> str:
        """Save the panel's layers, and return what to tell the user; nothing after a cancel."""
        path = None if self._has_failed else file_of(layers)
        if path is None and any(map(is_scratch, layers)):
            path = _ask_for_file(parent)
            if path is None:
                return ""
        self._has_failed = True
        save_layers(layers, path)
        self._has_failed = False
        # The targets' edits are the user's own, and may be more than the kept objects.
        return (f"Saved in {path}." if path else "Saved.") + "".join(
            f" '{target.name()}' still has edits: save them from its own menu."
            for target in targets
            if target.isModified()
        )


def _ask_for_file(parent: QWidget) -> Path | None:
    """Let the user name a GeoPackage, which may exist."""
    options = QFileDialog.Option.DontConfirmOverwrite
    if sys.platform == "darwin":  # Its own dialog would say that the file is to be replaced.
        options |= QFileDialog.Option.DontUseNativeDialog
    start = Path(QgsProject.instance().homePath() or Path.home(), "markers.gpkg")
    name, _ = QFileDialog.getSaveFileName(
        parent, "Save the Markers", str(start), "GeoPackage (*.gpkg)", options=options
    )
    return Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg") if name else None


def file_of(layers: Sequence[QgsVectorLayer]) -> Path | None:
    """Return the GeoPackage that some of the layers are already in."""
    tables = (table_of(layer) for layer in layers if not is_scratch(layer))
    return next((Path(table.database) for table in tables if table.is_in_geopackage), None)


def is_unsaved(layer: QgsVectorLayer) -> bool:
    """Say whether a layer holds anything that no file does."""
    return is_scratch(layer) or layer.isModified()


def save_layers(layers: Sequence[QgsVectorLayer], path: Path | None) -> None:
    """Commit the layers' edits, and move those in memory into a file. Its other tables stay."""
    for layer in layers:
        if layer.isEditable() and not layer.commitChanges():
            reason = " ".join(" ".join(layer.commitErrors()).split())
            raise InputError(f"Cannot save '{layer.name()}': {reason} Its edits are still there.")
        if is_scratch(layer) and path is not None:
            _move_into(layer, path)


def _move_into(layer: QgsVectorLayer, path: Path) -> None:
    title = layer.name().replace("|", " ")  # That would end the name in the layer's source.
    taken, name, count = table_kinds(path), title, 1
    while name.lower() in taken:
        count += 1
        name = f"{title} {count}"
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", name
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    context, crs = QgsProject.instance().transformContext(), layer.crs()
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), context, options
    )
    source = f"{path}|layername={name}"
    # The features in memory are gone once the layer has another source.
    is_written = error == QgsVectorFileWriter.WriterError.NoError
    if not is_written or _count(QgsVectorLayer(source)) != _count(layer):
        raise InputError(
            f"Cannot write {path}: {message or 'features are missing.'} Choose another file."
        )
    with contextlib.suppress(InputError):  # The features are safe, and the project has the style.
        add_style(path, style_of(layer).toString(), name)
    layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
    layer.setCrs(crs)
    QgsProject.instance().setDirty(True)


def _count(layer: QgsVectorLayer) -> int:
    """Count by reading. QGIS 3.22 can say -1 while a table of the same file is being edited."""
    return sum(1 for _ in layer.getFeatures())
