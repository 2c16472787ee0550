"""Input geometries, from a file, from QGIS, from an earlier result or from an array."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Union, cast

import numpy as np
from osgeo import gdal, ogr, osr

from ...base.errors import InputError
from ...base.gdal_errors import ensure, gdal_errors
from ...base.paths import PathLike
from ...ops.geometry import wkb
from ...ops.geometry.feature import Feature
from ..georeference.grid import Grid, spatial_reference
from ..memory.in_memory import InMemory, content_of
from ..memory.memory_layer import MemoryLayer
from .database import table_name

Features = Union[PathLike, Sequence[Feature], Sequence[Sequence[float]], np.ndarray, InMemory]


class NamedFeatures(list[Feature]):
    """Features that were read elsewhere, and the layer and the field that a report should name."""

    def __init__(self, features: Sequence[Feature], source: str, field: str) -> None:
        super().__init__(features)
        self.source, self.field = source, field


def features_on(source: Features, grid: Grid, field: str | None = None) -> Sequence[Feature]:
    """Return features in a raster's CRS, with a field's values if they have that field.

    An array gives points by their row and column.
    """
    if not is_array(source):
        return as_features(source, grid.crs, field if field and _has_field(source, field) else None)
    remedy = "Give a path, or (n, 2) rows and columns: np.argwhere(mask) makes them of a mask."
    try:
        pixels = np.atleast_2d(np.asarray(source, float))
    except (TypeError, ValueError) as error:
        raise InputError(f"This {type(source).__name__} holds no features. {remedy}") from error
    if pixels.shape[1:] != (2,):
        raise InputError(f"An array of shape {pixels.shape} holds no points. {remedy}")
    points = grid.to_map(pixels[:, ::-1] + 0.5).tolist()
    return [Feature(wkb.point(*point), index) for index, point in enumerate(points)]


def is_array(source: object) -> bool:
    """Say whether features are given as bare numbers, which mean nothing without a raster."""
    if isinstance(source, (list, tuple)):
        return not all(isinstance(item, Feature) for item in source)
    return not isinstance(source, (str, os.PathLike, InMemory))


def as_features(source: Features, crs: str, field: str | None = None) -> Sequence[Feature]:
    """Pass features through, or read them into `crs` from a result or a file."""
    if isinstance(source, InMemory):
        return _from_memory(content_of(source, MemoryLayer), crs, field)
    if isinstance(source, (str, os.PathLike)):
        return _from_file(source, crs, field)
    if is_array(source):
        raise InputError("Rows and columns need a raster to lie on. Give a file or an InMemory.")
    return cast("Sequence[Feature]", source)


def files_of(*sources: Features | None) -> list[str]:
    """Return the paths among the sources, so that no output replaces one."""
    return [os.fspath(source) for source in sources if isinstance(source, (str, os.PathLike))]


def crs_of(source: Features) -> str:
    """Return the WKT of the CRS of a vector file or a result, or else the empty string."""
    if isinstance(source, InMemory):
        return content_of(source, MemoryLayer).grid.crs
    if not isinstance(source, (str, os.PathLike)):
        return ""
    dataset = open_vector(source)
    reference = main_layer(dataset).GetSpatialRef()
    # A GeoPackage cannot say "none", and names a placeholder instead.
    if reference is None or (reference.GetName() or "").lower().startswith("undefined"):
        return ""
    return reference.ExportToWkt()


def layer_name(path: PathLike, index: int) -> str:
    """Return the name of a file's layer, counted from 0."""
    dataset = open_vector(path)
    return dataset.GetLayer(index).GetName()


def text_fields(source: Features, most: int) -> dict[str, set[str]]:
    """Return the values of each text field of a file or a result, if it has at most `most`."""
    found: dict[str, set[str]] = {}
    if isinstance(source, InMemory):
        for name, column in content_of(source, MemoryLayer).columns.items():
            found[name] = {value for value in column.tolist() if isinstance(value, str)}
    elif isinstance(source, (str, os.PathLike)):
        dataset = open_vector(source)
        layer = main_layer(dataset)
        found = {f.GetName(): set() for f in layer.schema if f.GetType() == ogr.OFTString}
        for row in layer:
            for name, values in found.items():
                if len(values) <= most and (value := row.GetField(name)):
                    values.add(value)
    return {name: values for name, values in found.items() if 0 < len(values) <= most}


def _has_field(source: Features, field: str) -> bool:
    if isinstance(source, InMemory):
        return field in content_of(source, MemoryLayer).columns
    if not isinstance(source, (str, os.PathLike)):
        return False
    dataset = open_vector(source)
    return bool(main_layer(dataset).GetLayerDefn().GetFieldIndex(field) >= 0)


def _from_file(path: PathLike, crs: str, field: str | None) -> list[Feature]:
    dataset = open_vector(path)
    layer = main_layer(dataset)
    if field is not None and layer.GetLayerDefn().GetFieldIndex(field) < 0:
        raise _no_such_field(path, field, [definition.GetName() for definition in layer.schema])
    transform = transformation(crs_of(path), crs)
    return [
        Feature(
            projected_wkb(row.GetGeometryRef(), transform),
            row.GetFID(),
            field and row.GetField(field),
        )
        for row in layer
    ]


def _from_memory(layer: MemoryLayer, crs: str, field: str | None) -> list[Feature]:
    if field is not None and field not in layer.columns:
        raise _no_such_field("This InMemory", field, list(layer.columns))
    values = [None] * len(layer.shapes) if field is None else layer.columns[field].tolist()
    transform = transformation(layer.grid.crs, crs)
    return [
        Feature(moved_wkb(shape, transform), index, value)
        for index, (shape, value) in enumerate(zip(layer.shapes, values))
    ]


def _no_such_field(source: PathLike, field: str, names: list[str]) -> InputError:
    return InputError(f"{source} has no field '{field}'. Choose one of: {', '.join(names)}.")


def transformation(from_crs: str, to_crs: str) -> osr.CoordinateTransformation | None:
    """Return the way from one CRS to another; None if they are the same, or one is missing."""
    if from_crs == to_crs:
        return None
    origin, target = spatial_reference(from_crs), spatial_reference(to_crs)
    if origin and target and not origin.IsSame(target):
        return osr.CoordinateTransformation(origin, target)
    return None


def open_vector(path: PathLike) -> gdal.Dataset:
    """Open a file that has a vector layer, or refuse it."""
    with gdal_errors(f"Cannot open {path}", "Check that the file exists and holds a vector layer."):
        dataset = gdal.OpenEx(os.fspath(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        ensure(dataset is not None and dataset.GetLayerCount() > 0)
    return dataset


def main_layer(dataset: gdal.Dataset) -> ogr.Layer:
    """Return the layer that is named after its file, as our outputs are, or else the first."""
    name = table_name(Path(dataset.GetDescription())).lower()
    layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
    return next((layer for layer in layers if layer.GetName().lower() == name), layers[0])


def projected_wkb(
    geometry: ogr.Geometry | None, transform: osr.CoordinateTransformation | None
) -> bytes:
    """Return a geometry after any transformation; empty if it has no place there."""
    if geometry is None:
        return b""
    try:
        with gdal_errors("Cannot reproject", ""):
            ensure(transform is None or geometry.Transform(transform) == 0)
    except InputError:
        return b""  # Counted among the unusable features by whoever marks pixels.
    return bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))  # Old GDAL would write it big-endian.


def moved_wkb(shape: bytes, transform: osr.CoordinateTransformation | None) -> bytes:
    """Return what :func:`projected_wkb` does for WKB, which is parsed only if it has to move."""
    if not shape or transform is None:
        return shape
    return projected_wkb(ogr.CreateGeometryFromWkb(shape), transform)
