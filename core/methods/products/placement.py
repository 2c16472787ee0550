"""The grids of a product's rasters, and the window of them that an extent covers."""

from __future__ import annotations

import math
import posixpath
import struct
from collections.abc import Sequence

import numpy as np
from osgeo import gdal, osr

from ...base.errors import InputError
from ...base.gdal_errors import ensure, gdal_errors
from ...base.window import Window
from ...io.georeference.grid import Grid, as_wkt, spatial_reference
from ...io.raster.vrt_writer import SourceFile
from .product import DOWNLOAD_AGAIN
from .product_files import read_bytes

# A JPEG 2000's size and georeferencing are within this many bytes. To open all of one inside a
# zip, GDAL inflates it to its end.
_HEADER_BYTES = 1 << 17
# In an archive, only a file up to this size is read to its end to see that it is whole. Higher
# names more faults at once rather than on first use, and slows the import.
_QUICK_BYTES = 4 << 20
_END_OF_CODESTREAM = b"\xff\xd9"
# Pixels by which an extent may pass a pixel's edge without taking in the next.
_SLACK = 1e-6


def open_placed(path: str, subject: str, is_original: bool) -> SourceFile:
    """Describe one of a product's rasters, or refuse it if it is cut off or not north up.

    One that is not the agency's original may have any type, and side files.
    """
    failure = f"{subject} ({posixpath.basename(path)}) is cut off or damaged"
    with gdal_errors(failure, DOWNLOAD_AGAIN):
        header, size = read_bytes(path, 0, _HEADER_BYTES), gdal.VSIStatL(path).size
        is_jp2 = header[4:8] == b"jP  "
        if is_jp2 and not _is_whole_jp2(path, header, size):
            raise InputError(f"{failure}: its end is missing. {DOWNLOAD_AGAIN}")
        has_header = is_jp2 and size > _HEADER_BYTES and b"jp2c" in header and b"uuid" in header
        source = f"/vsisubfile/0_{_HEADER_BYTES},{path}" if has_header else path
        dataset = _open(source, is_alone=is_original or has_header)
        if not is_jp2 and (size <= _QUICK_BYTES or not path.startswith("/vsizip/")):
            ensure(dataset.ReadRaster(dataset.RasterXSize - 1, dataset.RasterYSize - 1, 1, 1))
        gdal.ErrorReset()
    grid, band = Grid.of(dataset), dataset.GetRasterBand(1)
    if not grid.crs or not grid.geotransform or any(grid.geotransform[2:5:2]):
        raise InputError(
            f"{subject} ({posixpath.basename(path)}) is not georeferenced north up, as a "
            f"product's files are. {DOWNLOAD_AGAIN}"
        )
    if is_original and band.DataType not in (gdal.GDT_Byte, gdal.GDT_UInt16):
        raise InputError(
            f"{subject} ({posixpath.basename(path)}) no longer holds the product's own numbers, "
            f"so its scale is unknown. {DOWNLOAD_AGAIN}"
        )
    return SourceFile(path, grid, gdal.GetDataTypeName(band.DataType), band.GetBlockSize())


def common_grid(rasters: Sequence[SourceFile], mask: SourceFile | None) -> Grid:
    """Return the finest of the bands' grids, or refuse bands that cover different ground.

    Their cloud mask may reach further than they do.
    """
    finest = max((raster.grid for raster in rasters), key=lambda grid: math.prod(grid.shape))
    own = spatial_reference(finest.crs)
    for raster in [*rasters, *filter(None, [mask])]:
        _, _, *size = place = raster.place_on(finest)
        slack = 2 * max(size[0] / raster.grid.shape[1], size[1] / raster.grid.shape[0], 1)
        gaps = np.r_[place[:2], np.subtract(finest.shape[::-1], np.add(place[:2], size))]
        is_beside = (gaps if raster is mask else np.abs(gaps)).max() > slack
        if is_beside or not (own and own.IsSame(spatial_reference(raster.grid.crs))):
            raise InputError(
                f"{posixpath.basename(raster.path)} does not cover the same ground as the other "
                "bands. Cut them all alike, or download the product again."
            )
    return finest


def window_of(grid: Grid, extent: Sequence[float], crs: str | None) -> Window:
    """Return the pixels of a grid that ``(left, bottom, right, top)`` touches."""
    box = np.ravel(extent).astype(float)
    if len(box) != 4 or not np.isfinite(box).all() or (box[2:] <= box[:2]).any():
        raise InputError(
            f"The extent is {extent}. Give left, bottom, right and top, in that order."
        )
    points = np.stack(np.meshgrid(*np.linspace(box[:2], box[2:], 33).T), axis=-1).reshape(-1, 2)
    if crs:
        # Far from the scene, an extent's own points may have no place in its CRS.
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * grid.shape[::-1]
        own = grid.to_map(corners)
        seen = _transformed(own, grid.crs, as_wkt(crs))
        inside = ((seen >= box[:2]) & (seen <= box[2:])).all(axis=1)
        points = np.vstack([_transformed(points, as_wkt(crs), grid.crs), own[inside]])
    pixels = grid.to_pixel(points[np.isfinite(points).all(axis=1)]).clip(-1, max(grid.shape) + 1)
    left, top = np.floor(pixels.min(axis=0, initial=2**30) + _SLACK).astype(int).tolist()
    right, bottom = np.ceil(pixels.max(axis=0, initial=-1) - _SLACK).astype(int).tolist()
    window = Window(top, left, bottom - top, right - left).clipped(grid.shape)
    if 0 in window.shape:
        (x0, y1), (x1, y0) = grid.to_map(np.array([[0, 0], grid.shape[::-1]])).tolist()
        raise InputError(
            f"The extent lies outside the scene, which has x from {x0:.0f} to {x1:.0f} and y from "
            f"{y0:.0f} to {y1:.0f} in its own CRS. Check the extent and its CRS."
        )
    return window


def part_of(grid: Grid, window: Window) -> Grid:
    """Return the grid of a window of a north-up one."""
    (x, y), affine = grid.to_map(np.array([window.col, window.row]))[0].tolist(), grid.affine or ()
    return Grid(window.shape, (x, affine[1], 0.0, y, 0.0, affine[5]), grid.crs)


def _open(path: str, is_alone: bool) -> gdal.Dataset:
    # With itself as its only sibling, no side file is searched for or written.
    flags, name = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, posixpath.basename(path)
    dataset = (
        gdal.OpenEx(path, flags, sibling_files=[name]) if is_alone else gdal.OpenEx(path, flags)
    )
    ensure(dataset is not None)
    return dataset


def _is_whole_jp2(path: str, header: bytes, size: int) -> bool:
    """Say whether a JPEG 2000 has all of its codestream, without decoding it."""
    start = header.find(b"jp2c") - 4
    (length,) = struct.unpack_from(">I", header, start) if start > 0 else (0,)
    if length > 1:  # Otherwise the codestream runs to the end, or has its length elsewhere.
        return start + length <= size
    if size > _QUICK_BYTES and path.startswith("/vsizip/"):
        return True
    return _END_OF_CODESTREAM in read_bytes(path, max(size - 16, 0), 16)


def _transformed(points: np.ndarray, origin: str, target: str) -> np.ndarray:
    """Return points in another CRS, infinite where they have no place there."""
    with gdal_errors("The extent cannot be placed on the scene", "Give it in the scene's CRS."):
        transform = osr.CoordinateTransformation(*map(spatial_reference, (origin, target)))
    results = np.full(points.shape, np.inf)
    for index, point in enumerate(points.tolist()):
        try:
            with gdal_errors("", ""):
                results[index] = transform.TransformPoint(*point)[:2]
        except InputError:
            continue
    return results
