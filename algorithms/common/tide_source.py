"""The tide table of a run, which is a file or a layer."""

from __future__ import annotations

import itertools
from pathlib import Path

from qgis.core import QgsProcessing, QgsProviderRegistry, QgsVectorLayer
from qgis.core import QgsProcessingParameterDefinition as Definition
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...core.base.errors import InputError
from ...core.io.tables.csv_file import CsvFile
from ...core.io.vector.reader import Table
from . import parameters as declare
from .call import Call

FILE, LAYER = "TIDES", "TIDE_LAYER"


def tide_parameters() -> list[Definition]:
    """Declare TIDES and TIDE_LAYER, since no one kind of parameter takes both files and layers."""
    return [
        declare.table_file(
            FILE,
            "Tide table",
            "A CSV file or a workbook of times and levels: hourly, at high and low water, or at "
            "the time of each shoreline.",
        ),
        declare.features(
            LAYER,
            "Tide table as a layer",
            "In place of the file: a table that is loaded in QGIS.",
            optional=True,
            types=[QgsProcessing.SourceType.TypeVector],
        ),
    ]


def tide_source(call: Call) -> Table | str | None:
    """Return the layer or the path, if either is given. The file may be a layer's id or source."""
    path, table = call.file(FILE), call.optional_table(LAYER)
    if path and table:
        raise InputError(f"Both {call.label(FILE)} and {call.label(LAYER)} are set. Clear one.")
    if table is None and (not path or Path(path).is_file() or call.layer(FILE) is None):
        return path
    table, layer = table or call.table(FILE), call.layer(LAYER if table else FILE)
    if layer is None:
        return table
    file = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if layer.providerType() == "delimitedtext":
        skipped = int(QUrlQuery(QUrl(layer.source())).queryItemValue("skipLines") or 0)
        if skipped:
            rows = itertools.islice(CsvFile(Path(file["path"]), call.progress), skipped)
            table.title = [" ".join(cells) for _, cells in rows]
    elif _is_just_a_csv_file(layer, table) and Path(file["path"]).is_file():
        return file["path"]  # OGR takes a title for the header, and loses the columns beyond it.
    return table


def _is_just_a_csv_file(layer: QgsVectorLayer, table: Table) -> bool:
    provider = layer.dataProvider()
    is_changed = layer.isModified() or layer.subsetString() or layer.fields() != provider.fields()
    return layer.storageType() == "CSV" and not is_changed and table.count == layer.featureCount()
