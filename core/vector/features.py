"""Input geometries, from a file or from QGIS."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Union

import numpy as np
from osgeo import gdal, ogr, osr

from ..errors import InputError
from ..gdal_errors import ensure, gdal_errors
from ..paths import PathLike
from ..raster.grid import spatial_reference


class Feature(NamedTuple):
    """A geometry in the CRS of the work, with its id and, where one is needed, its class.

    `wkb` is empty for a feature that has no usable geometry.
    """

    wkb: bytes
    id: int | str = 0
    value: object = None


Features = Union[PathLike, Sequence[Feature]]


class Part(NamedTuple):
    """A point, a line, or the rings of one polygon, as ``(n, 2)`` arrays."""

    dimension: int
    paths: list[np.ndarray]


def as_features(source: Features, crs: str, field: str | None = None) -> Sequence[Feature]:
    """Pass features through, or read them from the first layer of a file into `crs`."""
    if not isinstance(source, (str, os.PathLike)):
        return source
    dataset = _open(source)
    layer = dataset.GetLayer(0)
    if field is not None and layer.GetLayerDefn().GetFieldIndex(field) < 0:
        names = ", ".join(definition.GetName() for definition in layer.schema)
        raise InputError(f"{source} has no field '{field}'. Choose one of: {names}.")
    origin, target = spatial_reference(crs_of(source)), spatial_reference(crs)
    transform = None
    if origin and target and not origin.IsSame(target):
        transform = osr.CoordinateTransformation(origin, target)
    return [
        Feature(_wkb(row.GetGeometryRef(), transform), row.GetFID(), field and row.GetField(field))
        for row in layer
    ]


def files_of(*sources: Features | None) -> list[str]:
    """Return the paths among the sources, so that no output replaces one."""
    return [os.fspath(source) for source in sources if isinstance(source, (str, os.PathLike))]


def crs_of(path: PathLike) -> str:
    """Return the WKT of a vector file's CRS, or the empty string."""
    dataset = _open(path)
    reference = dataset.GetLayer(0).GetSpatialRef()
    # A GeoPackage cannot say "none", and names a placeholder instead.
    if reference is None or (reference.GetName() or "").lower().startswith("undefined"):
        return ""
    return reference.ExportToWkt()


def layer_name(path: PathLike, index: int) -> str:
    """Return the name of a file's layer, counted from 0."""
    dataset = _open(path)
    return dataset.GetLayer(index).GetName()


def parts_of(feature: Feature) -> list[Part]:
    """Break a feature into flat, straight-sided, single parts with finite coordinates."""
    geometry = ogr.CreateGeometryFromWkb(feature.wkb) if feature.wkb else None
    if geometry is None:
        return []
    parts = _parts(geometry.GetLinearGeometry())
    return [part for part in parts if all(np.isfinite(path).all() for path in part.paths)]


def _parts(geometry: ogr.Geometry) -> Iterator[Part]:
    children = [geometry.GetGeometryRef(index) for index in range(geometry.GetGeometryCount())]
    if geometry.IsEmpty():
        return
    if geometry.GetGeometryName() in ("POLYGON", "TRIANGLE"):
        yield Part(2, [_coordinates(ring) for ring in children if not ring.IsEmpty()])
    elif children:
        for child in children:
            yield from _parts(child)
    else:
        yield Part(geometry.GetDimension(), [_coordinates(geometry)])


def _coordinates(geometry: ogr.Geometry) -> np.ndarray:
    return np.array(geometry.GetPoints())[:, :2]


def _open(path: PathLike) -> gdal.Dataset:
    with gdal_errors(f"Cannot open {path}", "Check that the file exists and holds a vector layer."):
        dataset = gdal.OpenEx(os.fspath(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        ensure(dataset is not None and dataset.GetLayerCount() > 0)
    return dataset


def _wkb(geometry: ogr.Geometry | None, transform: osr.CoordinateTransformation | None) -> bytes:
    if geometry is None:
        return b""
    try:
        with gdal_errors("Cannot reproject", ""):
            ensure(transform is None or geometry.Transform(transform) == 0)
    except InputError:
        return b""  # Counted among the unusable features by whoever marks pixels.
    return bytes(geometry.ExportToIsoWkb())
