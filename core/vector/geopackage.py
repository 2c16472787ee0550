"""Single tables of a GeoPackage whose other tables must stay as they are."""

from __future__ import annotations

import contextlib
from pathlib import Path

from osgeo import gdal, ogr

from ..errors import InputError
from ..gdal_errors import ensure, gdal_errors

_REMEDY = "Check that no other program holds the file, and that the disk is not full."


def table_kinds(path: Path) -> dict[str, str]:
    """Return each table's kind, such as ``features`` or ``tiles``, by its name in lower case."""
    if not path.exists():
        return {}
    with gdal_errors(f"Cannot open {path}", "Choose a GeoPackage, or a new file."):
        dataset = _open(path, gdal.OF_READONLY)
        rows = dataset.ExecuteSQL("SELECT table_name, data_type FROM gpkg_contents")
        ensure(rows is not None)
        kinds = {row.GetField(0).lower(): row.GetField(1) for row in rows}
        dataset.ReleaseResultSet(rows)
    return kinds


def refuse_if_raster(path: Path, table: str) -> None:
    """Raise an :class:`InputError` if features would take the place of a raster."""
    if table_kinds(path).get(table.lower(), "features") not in ("features", "attributes"):
        raise InputError(f"The table '{table}' of {path} is a raster. Choose another table name.")


def replace_table(source: Path, path: Path, table: str, geometry_column: str = "") -> None:
    """Copy a file's layer into a table. If that fails, an earlier table stays as it was."""
    try:
        _replace_table(source, path, table, geometry_column)
    except InputError:
        # SQLite can leave its journal for the next writer to undo, and no reader gets in till then.
        with contextlib.suppress(InputError), gdal_errors(f"Cannot open {path}", _REMEDY):
            _open(path, gdal.OF_UPDATE)
        raise


def _replace_table(source: Path, path: Path, table: str, geometry_column: str) -> None:
    options = ["OVERWRITE=YES", f"GEOMETRY_NAME={geometry_column or 'geom'}"]
    with gdal_errors(f"Cannot write the table '{table}' of {path}", _REMEDY):
        origin = gdal.OpenEx(str(source), gdal.OF_VECTOR)
        if path.exists():
            dataset = _open(path, gdal.OF_UPDATE)
        else:
            dataset = gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, 0)
        try:
            # Closing the file takes back a transaction that is not committed.
            ensure(dataset is not None and dataset.StartTransaction() == 0)
            _copy(origin.GetLayer(0), dataset, table, options)
            ensure(dataset.CommitTransaction() == 0)
        finally:
            origin = dataset = None


def _copy(layer: ogr.Layer, dataset: gdal.Dataset, table: str, options: list[str]) -> None:
    """Do as GDAL's CopyLayer, which cannot be part of a larger transaction."""
    copy = dataset.CreateLayer(table, layer.GetSpatialRef(), layer.GetGeomType(), options)
    ensure(copy is not None and all(copy.CreateField(field) == 0 for field in layer.schema))
    for feature in layer:
        row = ogr.Feature(copy.GetLayerDefn())
        ensure(row.SetFrom(feature) == 0 and copy.CreateFeature(row) == 0)
    ensure(copy.SyncToDisk() == 0)


def _open(path: Path, access: int) -> gdal.Dataset:
    flags = gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR | access
    dataset = gdal.OpenEx(str(path), flags, ["GPKG"])
    ensure(dataset is not None)
    gdal.ErrorReset()
    return dataset
