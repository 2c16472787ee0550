"""The header of a band's file, and a sample of its pixels."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ...base.gdal_errors import ensure, gdal_errors
from ...io.bands.band import Band
from ...io.bands.sensors import PLANET_4, PLANET_8, sensor_in
from ...io.georeference.grid import Grid
from .band_names import EXTRA, part_in
from .product import DOWNLOAD_AGAIN

# The rows and columns of a sample, which GDAL takes from the overviews if there are any.
_SAMPLE_SIDE = 256


class Header(NamedTuple):
    """A raster's bands and metadata."""

    path: str
    bands: Sequence[Band]
    metadata: Mapping[str, str]
    is_north_up: bool


def read_header(path: str) -> Header:
    """Open a raster, and read none of its pixels."""
    with gdal_errors(_failure(path), DOWNLOAD_AGAIN):
        dataset = _open(path)
    bands = [Band.of(dataset.GetRasterBand(n + 1), {}) for n in range(dataset.RasterCount)]
    grid = Grid.of(dataset)
    is_north_up = bool(grid.crs and grid.geotransform and not any(grid.geotransform[2:5:2]))
    return Header(path, bands, dataset.GetMetadata(), is_north_up)


def kinds_in_stack(header: Header) -> list[str]:
    """Return what each band of a stack is, by its name or by Planet's order; none if unknown."""
    parts = [part_in(band.name) for band in header.bands]
    kinds = [part.kind for part in parts if part and not part.scene]
    if len(set(kinds) - {EXTRA}) > 2 and len(kinds) == len(parts):
        return kinds
    name = posixpath.basename(header.path)
    if sensor_in(name) == "PlanetScope" or "_bgrn_" in name.lower():
        return next((list(own) for own in (PLANET_4, PLANET_8) if len(own) == len(parts)), [])
    return []


def sample_pixels(path: str, band: Band) -> np.ndarray:
    """Return numbers from all over a band, without its zeros, its nodata and their edges."""
    with gdal_errors(_failure(path), DOWNLOAD_AGAIN):
        dataset = _open(path)
        cols, rows = (
            min(side, _SAMPLE_SIDE) for side in (dataset.RasterXSize, dataset.RasterYSize)
        )
        numbers = dataset.GetRasterBand(band.number).ReadAsArray(buf_xsize=cols, buf_ysize=rows)
        ensure(numbers is not None)
    valid = numbers != 0
    band.decode(numbers, valid)
    # Overviews blend a collar into the pixels next to it.
    inner = np.logical_and.reduce(
        [np.roll(valid, step, axis) for step in (-1, 0, 1) for axis in (0, 1)]
    )
    return numbers[inner if inner.any() else valid]


def _open(path: str) -> gdal.Dataset:
    dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    ensure(dataset is not None and dataset.RasterCount > 0)
    gdal.ErrorReset()  # Drivers may complain about a file that they then open.
    return dataset


def _failure(path: str) -> str:
    return f"{posixpath.basename(path)} is cut off or damaged"
