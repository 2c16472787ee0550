"""Moving geometries from one CRS to another."""

from __future__ import annotations

from osgeo import ogr, osr

from ...base.errors import InputError
from ...base.gdal_errors import ensure, gdal_errors
from ..georeference.grid import spatial_reference


def transformation(from_crs: str, to_crs: str) -> osr.CoordinateTransformation | None:
    """Return the transformation between two CRSs; None if they are the same or one is missing."""
    if from_crs == to_crs:
        return None
    origin, target = spatial_reference(from_crs), spatial_reference(to_crs)
    if origin and target and not origin.IsSame(target):
        return osr.CoordinateTransformation(origin, target)
    return None


def projected_wkb(
    geometry: ogr.Geometry | None, transform: osr.CoordinateTransformation | None
) -> bytes:
    """Return the WKB of a geometry, reprojected in place; empty if that is impossible."""
    if geometry is None:
        return b""
    try:
        with gdal_errors("Cannot reproject", ""):
            ensure(transform is None or geometry.Transform(transform) == 0)
    except InputError:
        return b""  # Counted among the unusable features by whoever marks pixels.
    return bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))  # Old GDAL would write it big-endian.


def moved_wkb(shape: bytes, transform: osr.CoordinateTransformation | None) -> bytes:
    """Reproject WKB as :func:`projected_wkb` does. Without a transformation, it is not parsed."""
    if not shape or transform is None:
        return shape
    return projected_wkb(ogr.CreateGeometryFromWkb(shape), transform)
