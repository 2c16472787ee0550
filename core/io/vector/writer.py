"""Writing vector files."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from osgeo import gdal, ogr, osr

from ...base.errors import InputError
from ...base.gdal_errors import ensure, gdal_errors
from ..georeference.grid import Grid, spatial_reference
from .database import table_name

DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".fgb": "FlatGeobuf"}
_FIELD_TYPES = {
    int: ogr.OFTInteger64,
    float: ogr.OFTReal,
    str: ogr.OFTString,
    bool: ogr.OFTInteger,
    datetime.date: ogr.OFTDate,
    datetime.datetime: ogr.OFTDateTime,
}
# The dates that a format keeps as text. A shapefile would drop the time of day.
_AS_TEXT = {"ESRI Shapefile": datetime.datetime, "FlatGeobuf": datetime.date}


class VectorWriter:
    """A file of one layer. Making one checks the format, so that a run can fail early."""

    def __init__(self, path: Path, grid: Grid) -> None:
        # Some builds of GDAL lack FlatGeobuf.
        endings = [ending for ending, name in DRIVERS.items() if gdal.GetDriverByName(name)]
        if path.suffix.lower() not in endings:
            raise InputError(f"Cannot write {path.name}. Use the ending {', '.join(endings)}.")
        self._path, self.grid = path, grid

    def write(
        self,
        geometry_type: int,
        fields: Mapping[str, type],
        rows: Iterable[tuple[bytes, Sequence[object]]],
    ) -> None:
        """Write the whole layer from pairs of WKB and attribute values. Dates are ISO text."""
        driver = DRIVERS[self._path.suffix.lower()]
        fields = {n: str if kind is _AS_TEXT.get(driver) else kind for n, kind in fields.items()}
        reference = spatial_reference(self.grid.crs)
        if reference is None and driver == "GPKG":
            # Left unsaid, a GeoPackage claims degrees.
            reference = osr.SpatialReference('LOCAL_CS["Undefined Cartesian SRS"]')
        with gdal_errors(f"Cannot write {self._path.name}", "Check that the disk is not full."):
            dataset = gdal.GetDriverByName(driver).Create(str(self._path), 0, 0, 0, 0)
            ensure(dataset is not None)
            try:
                options = ["ENCODING=UTF-8"] if driver == "ESRI Shapefile" else []
                name = table_name(self._path)
                layer = dataset.CreateLayer(name, reference, geometry_type, options)
                ensure(layer is not None)
                count = _fill(layer, fields, rows)
                dataset.FlushCache()
            finally:
                layer = dataset = None
        if not self._path.exists():  # The shapefile driver puts its endings in lower case.
            self._path.with_suffix(".shp").rename(self._path)
        if driver != "GPKG":
            check_complete(self._path, count)


def check_complete(path: Path, count: int) -> None:
    """Refuse a file from which fewer features come back than were written.

    Most of OGR's drivers say nothing of a full disk, or of a feature that they cannot hold.
    """
    remedy = "Check that the disk is not full, or write a GeoPackage."
    found = 0
    if count:
        with gdal_errors(f"Cannot write {path.name}, which does not open again", remedy):
            # GML's reader would leave a .gfs file beside it.
            options = ["WRITE_GFS=NO"] if path.suffix.lower() == ".gml" else []
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=options)
            ensure(dataset is not None)
            found = sum(1 for n in range(dataset.GetLayerCount()) for _ in dataset.GetLayer(n))
    if found < count:
        raise InputError(f"Cannot write {path.name}: it holds {found} of {count} rows. {remedy}")


def _fill(
    layer: ogr.Layer, fields: Mapping[str, type], rows: Iterable[tuple[bytes, Sequence[object]]]
) -> int:
    for name, kind in fields.items():
        field = ogr.FieldDefn(name, _FIELD_TYPES[kind])
        field.SetSubType(ogr.OFSTBoolean if kind is bool else ogr.OFSTNone)
        ensure(layer.CreateField(field) == 0)
    definition = layer.GetLayerDefn()
    setters = {
        int: ogr.Feature.SetFieldInteger64,
        float: ogr.Feature.SetField,
        str: ogr.Feature.SetFieldString,
    }
    kinds = [int if kind is bool else kind if kind in setters else str for kind in fields.values()]
    layer.StartTransaction()
    count = 0
    for wkb, values in rows:
        count += 1
        feature = ogr.Feature(definition)
        if wkb:
            feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
        for index, (kind, value) in enumerate(zip(kinds, values)):
            if value is not None:
                setters[kind](feature, index, kind(value))
        ensure(layer.CreateFeature(feature) == 0)
    ensure(layer.CommitTransaction() == 0)
    return count
