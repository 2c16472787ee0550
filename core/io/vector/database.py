"""Single tables of a GeoPackage or an SQLite file, whose other tables must stay as they are."""

from __future__ import annotations

import contextlib
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal, ogr

from ...base.errors import InputError
from ...base.gdal_errors import ensure, gdal_errors

_DRIVERS = {".gpkg": "GPKG", ".sqlite": "SQLite"}
_REMEDY = "Check that no other program holds the file, and that the disk is not full."
# The tables that a GeoPackage keeps for itself.
_SYSTEM_TABLE = re.compile(r"(gpkg|rtree|sqlite)_")
# QGIS's table of styles, and the name under which ours are in it.
_STYLES, _STYLE_NAME = "layer_styles", "MorphoSpec"
_STYLE_FIELDS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName"),
    *("styleQML", "styleSLD", "useAsDefault", "description", "owner", "ui", "update_time"),
)


class TableCopy(NamedTuple):
    """A table to copy into a database: the layer of the file `source`, and its name there."""

    source: Path
    name: str
    geometry_column: str = ""


def is_database(path: Path) -> bool:
    """Say whether a file of this name can hold several tables that are written one by one."""
    return path.suffix.lower() in _DRIVERS


def table_name(path: Path) -> str:
    """Return the name of the table that an output gets if only its file is named."""
    # GeoPackage keeps names that begin with "gpkg" for itself.
    return "layer" if path.stem.lower().startswith("gpkg") else path.stem


def table_kinds(path: Path) -> dict[str, str]:
    """Return each table's kind, such as ``features`` or ``tiles``, by its name in lower case."""
    if not path.exists():
        return {}
    with gdal_errors(f"Cannot open {path}", "Choose a GeoPackage, or a new file."):
        return _kinds(_open(path, gdal.OF_READONLY))


def check_destination(path: Path, table: str) -> None:
    """Refuse a database that cannot be written, or in which a raster has the table's name.

    Opening it to write also lets SQLite take back what a killed writer left half done.
    """
    if not _exists(path):
        return
    with gdal_errors(f"Cannot write the table '{table}' of {path}", _REMEDY):
        kinds = _kinds(_open(path, gdal.OF_UPDATE))
    if kinds.get(table.lower(), "features") not in ("features", "attributes"):
        raise InputError(f"The table '{table}' of {path} is a raster. Choose another table name.")


def is_replaceable(path: Path, tables: Sequence[str]) -> bool:
    """Say whether replacing the whole file loses only these tables and our styles of them."""
    if not _exists(path):
        return True
    # With a write-ahead log beside it, the file is open in a program that would not see a new one.
    if path.suffix.lower() != ".gpkg" or Path(f"{path}-wal").exists():
        return False
    # Locked, since another program may be adding a table.
    with _transaction(path, "a table") as handle, _errors(path, "a table"):
        # This lists what gpkg_contents does not, such as QGIS's projects.
        listed = _select(
            handle[0], "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        )
        others = {name.lower() for (name,) in listed if not _SYSTEM_TABLE.match(name)}
        others.update(_kinds(handle[0]))  # A user's layer may be named like a system table.
        if all(row["styleName"] == _STYLE_NAME for row in _styles(handle[0])):
            others.discard(_STYLES)
    return others <= {name.lower() for name in tables}


def layer_names(path: Path) -> list[str]:
    """Return the names of a database's layers, without that of its styles."""
    with gdal_errors(f"Cannot open {path}", _REMEDY):
        return [name for name in _names(_open(path, gdal.OF_READONLY)) if name != _STYLES]


def add_style(path: Path, qml: str, table: str = "") -> None:
    """Save the style that a table is to open with; by default, the first table."""
    with _transaction(path, "the style") as handle, _errors(path, "the style"):
        _set_style(handle[0], handle[0].GetLayer(table or 0), qml)


def copy_tables(path: Path, tables: Sequence[TableCopy]) -> None:
    """Copy tables into a database, which is created if need be. After a failure it is as it was."""
    with replacing({path: tables}):
        return


@contextlib.contextmanager
def replacing(tables: Mapping[Path, Sequence[TableCopy]]) -> Iterator[None]:
    """Copy tables into databases, and commit them all once the block has succeeded.

    Every database is locked before the block starts. After a failure they are as they were.
    """
    with contextlib.ExitStack() as transactions:
        for path, own in tables.items():
            subject = f"the table '{own[0].name}'" if own else "a table"
            handle = transactions.enter_context(_transaction(path, subject))
            for table in own:
                _require_room(path, table, _names(handle[0]))
                with _errors(path, f"the table '{table.name}'"):
                    _copy(table, handle[0])
        yield


@contextlib.contextmanager
def _transaction(path: Path, subject: str) -> Iterator[list[gdal.Dataset]]:
    """Yield an open database in a list, which is emptied to close it whoever still refers to it."""
    handle = []
    try:
        with _errors(path, subject):
            if path.exists():
                handle.append(_open(path, gdal.OF_UPDATE))
            else:
                driver = gdal.GetDriverByName(_DRIVERS[path.suffix.lower()])
                handle.append(driver.Create(str(path), 0, 0, 0, 0))
            ensure(handle[0] is not None and handle[0].StartTransaction() == 0)
            # GDAL's own transaction would find out only when it commits that a reader blocks it.
            for statement in ("END", "BEGIN EXCLUSIVE"):
                handle[0].ExecuteSQL(statement)
        yield handle
        with _errors(path, subject):
            ensure(handle[0].CommitTransaction() == 0)
            handle.clear()
    except BaseException:
        with contextlib.suppress(InputError), _errors(path, subject):
            if handle and handle[0] is not None:
                handle.pop().RollbackTransaction()
        # SQLite can leave its journal for the next writer to undo, and no reader gets in till then.
        if Path(f"{path}-journal").exists():
            with contextlib.suppress(InputError), _errors(path, subject):
                _open(path, gdal.OF_UPDATE)
        raise


def _errors(path: Path, subject: str) -> contextlib.AbstractContextManager[None]:
    return gdal_errors(f"Cannot write {subject} of {path.name}", _REMEDY)


def _require_room(path: Path, table: TableCopy, names: Sequence[str]) -> None:
    """Refuse unless the disk can hold the table and, if it replaces one, a journal of the file.

    A full disk ends SQLite's transaction, and GDAL would go on changing the file outside it.
    """
    needed = table.source.stat().st_size
    if table.name.lower() in map(str.lower, names):
        needed += path.stat().st_size
    if shutil.disk_usage(path.parent).free < needed:
        raise InputError(
            f"Cannot write the table '{table.name}' of {path.name}: doing that safely takes "
            f"{(needed >> 20) + 1} MB of free space. Check that the disk is not full."
        )


def _copy(table: TableCopy, dataset: gdal.Dataset) -> None:
    """Do as GDAL's CopyLayer, which cannot be part of a larger transaction."""
    origin = _open(table.source, gdal.OF_READONLY)
    layer = origin.GetLayer(0)
    column = table.geometry_column or layer.GetGeometryColumn() or "geom"
    options = ["OVERWRITE=YES", f"GEOMETRY_NAME={column}"]
    if dataset.GetDriver().ShortName == "SQLite":
        options.append("LAUNDER=NO")
    copy = dataset.CreateLayer(table.name, layer.GetSpatialRef(), layer.GetGeomType(), options)
    ensure(copy is not None and all(copy.CreateField(field) == 0 for field in layer.schema))
    definition = copy.GetLayerDefn()
    for feature in layer:
        row = ogr.Feature(definition)
        ensure(row.SetFrom(feature) == 0 and copy.CreateFeature(row) == 0)
    ensure(copy.SyncToDisk() == 0)
    if layer.GetGeomType() == ogr.wkbNone:
        dataset.ExecuteSQL(index_statement(table.name, layer.schema[0].GetName()))
    for style in _styles(origin):
        _set_style(dataset, copy, style["styleQML"])


def index_statement(table: str, field: str) -> str:
    """Return the SQL that indexes a table without geometry by one field."""
    index = quoted(f"{table}_index")
    return f"CREATE INDEX IF NOT EXISTS {index} ON {quoted(table)} ({quoted(field)})"


def quoted(name: str) -> str:
    """Return a name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def _styles(dataset: gdal.Dataset) -> list[ogr.Feature]:
    return list(dataset.GetLayerByName(_STYLES)) if _STYLES in _names(dataset) else []


def _names(dataset: gdal.Dataset) -> list[str]:
    return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]


def _set_style(dataset: gdal.Dataset, layer: ogr.Layer, qml: str) -> None:
    """Replace our style of a layer. It is the default unless the user has saved another."""
    earlier = [row for row in _styles(dataset) if row["f_table_name"] == layer.GetName()]
    styles = dataset.GetLayerByName(_STYLES)
    if styles is None:
        styles = dataset.CreateLayer(_STYLES, None, ogr.wkbNone, ["FID=id"])
        ensure(styles is not None)
        kinds = {"useAsDefault": ogr.OFTInteger, "update_time": ogr.OFTDateTime}
        for name in _STYLE_FIELDS:
            ensure(styles.CreateField(ogr.FieldDefn(name, kinds.get(name, ogr.OFTString))) == 0)
    is_default = True
    for row in earlier:
        if row["styleName"] == _STYLE_NAME:
            ensure(styles.DeleteFeature(row.GetFID()) == 0)
        elif row["useAsDefault"]:
            is_default = False
    row = ogr.Feature(styles.GetLayerDefn())
    cells = ("", "", layer.GetName(), layer.GetGeometryColumn(), _STYLE_NAME, qml, "", +is_default)
    for name, cell in zip(_STYLE_FIELDS, cells):
        row.SetField(name, cell)
    ensure(styles.CreateFeature(row) == 0)


def _exists(path: Path) -> bool:
    """Say whether a database is there, and not nothing, an empty file or one of another kind."""
    drivers = list(_DRIVERS.values())
    return path.exists() and gdal.IdentifyDriverEx(str(path), 0, drivers) is not None


def _kinds(dataset: gdal.Dataset) -> dict[str, str]:
    if dataset.GetDriver().ShortName != "GPKG":
        return {}
    rows = _select(dataset, "SELECT table_name, data_type FROM gpkg_contents")
    return {name.lower(): kind for name, kind in rows}


def _select(dataset: gdal.Dataset, query: str) -> list[tuple[Any, ...]]:
    result = dataset.ExecuteSQL(query)
    ensure(result is not None)
    rows = [tuple(row.items().values()) for row in result]
    dataset.ReleaseResultSet(result)
    return rows


def _open(path: Path, access: int) -> gdal.Dataset:
    flags = gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR | access
    dataset = gdal.OpenEx(str(path), flags, [_DRIVERS.get(path.suffix.lower(), "GPKG")])
    ensure(dataset is not None)
    gdal.ErrorReset()
    return dataset
