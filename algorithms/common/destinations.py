"""Where a vector layer is, or is to go: a file, or one table of a database."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsDataSourceUri, QgsProviderRegistry, QgsVectorFileWriter, QgsVectorLayer

from ...core.io.vector.reader import layer_name

# "memory:", "ogr:dbname=..." and the like, but not a Windows drive.
_PROVIDER_PREFIX = re.compile(r"(\w{2,}):(?://)?(.*)", re.DOTALL)
_FILE_PROVIDERS = ("ogr", "spatialite")
# In other formats, writing one table rewrites the file.
_DATABASE_SUFFIXES = (".gpkg", ".sqlite", ".db", ".gdb")


class TableAddress(NamedTuple):
    """A table of a file or a server's database. What is not known is empty."""

    provider: str
    database: str
    name: str
    schema: str = ""
    geometry_column: str = ""

    @property
    def is_in_geopackage(self) -> bool:
        """Whether the core can write it."""
        return self.provider == "ogr" and self.database.lower().endswith(".gpkg")

    @property
    def is_whole_file(self) -> bool:
        """Whether writing it replaces all that its file holds."""
        return self.provider == "ogr" and not self.database.lower().endswith(_DATABASE_SUFFIXES)

    def as_destination(self) -> str:
        """Return the text by which Processing knows it."""
        uri = QgsDataSourceUri()
        uri.setDatabase(self.database)
        uri.setDataSource(self.schema, self.name, self.geometry_column)
        return f"{self.provider}:{uri.uri()}"

    def may_be(self, other: TableAddress) -> bool:
        """Say whether the two may be the same table. Hosts have aliases, so are not compared."""
        if not self.name or self.name.casefold() != other.name.casefold():
            return False
        if self.provider in _FILE_PROVIDERS:
            return other.provider in _FILE_PROVIDERS and _same_file(self.database, other.database)
        pairs = ((self.database, other.database), (self.schema, other.schema))
        return self.provider == other.provider and all(a == b or "" in (a, b) for a, b in pairs)


def table_of(layer: QgsVectorLayer) -> TableAddress:
    """Return the table that a layer reads. For a file, `database` is its path."""
    provider = layer.providerType()
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    path, name = parts.get("path") or "", parts.get("layerName") or ""
    if not path:
        return _table_in(provider, layer.source())
    if provider == "ogr" and not name and path.lower().endswith(_DATABASE_SUFFIXES):
        name = layer_name(path, parts.get("layerId") or 0)
    return TableAddress(provider, path, name)


def vector_destination(text: str) -> str | TableAddress:
    """Return the table that Processing's text names, or the path that the file will have."""
    prefixed = _PROVIDER_PREFIX.fullmatch(text)
    if prefixed is None:
        path, _, name = text.partition("|layername=")
        table = TableAddress("ogr", path, name)
    else:
        table = _table_in(prefixed[1].replace("postgis", "postgres"), prefixed[2])
        if table.provider != "ogr":
            return table
        table = table._replace(database=table.database or text.partition(":")[2])
    path = table.database
    if not QgsVectorFileWriter.driverForExtension(Path(path).suffix or "?"):
        path += ".gpkg"
    return table._replace(database=path) if table.name else path


def _table_in(provider: str, text: str) -> TableAddress:
    uri = QgsDataSourceUri(text)
    return TableAddress(provider, uri.database(), uri.table(), uri.schema(), uri.geometryColumn())


def _same_file(one: str, other: str) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return Path(one).samefile(other)
    return Path(one).resolve() == Path(other).resolve()
