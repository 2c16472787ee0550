"""Writing tiled, compressed GeoTIFFs."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from ..gdal_errors import ensure, gdal_errors
from .band import Band
from .grid import Grid
from .window import Window

MASK_NODATA = 255
# The fastest level: results are mostly flat, and higher ones gain little.
COMPRESSION = ("TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER")


def float_band(name: str, dtype: np.dtype | type = np.float32) -> Band:
    """Describe a band of measurements."""
    return Band(1, np.dtype(dtype), name, nodata=np.nan)


def mask_band(name: str) -> Band:
    """Describe a band of ones and zeros."""
    return Band(1, np.dtype(np.uint8), name, nodata=MASK_NODATA)


def label_band(name: str, dtype: type = np.uint32) -> Band:
    """Describe a band of region or class numbers."""
    return Band(1, np.dtype(dtype), name, nodata=0)


class RasterWriter:
    """A GeoTIFF on a given grid, filled a window at a time from one thread."""

    def __init__(self, path: Path, grid: Grid, bands: Sequence[Band], threads: int = 1) -> None:
        self.shape = grid.shape
        self._name = path.name
        self._dtype = bands[0].stored_dtype
        self._nodata = bands[0].nodata
        options = [*COMPRESSION, f"NUM_THREADS={threads}", "PHOTOMETRIC=MINISBLACK"]
        with self._errors():
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(path),
                grid.shape[1],
                grid.shape[0],
                len(bands),
                gdal_array.NumericTypeCodeToGDALTypeCode(self._dtype),
                [*options, "INTERLEAVE=BAND"],
            )
            ensure(self._dataset is not None)
            grid.apply_to(self._dataset)
            for number, band in enumerate(bands, start=1):
                _describe(self._dataset.GetRasterBand(number), band)

    def write(self, window: Window, values: np.ndarray, valid: np.ndarray | None = None) -> None:
        """Store ``(rows, cols)`` or ``(bands, rows, cols)`` values, and nodata where not valid."""
        values = values.reshape(-1, *window.shape).astype(self._dtype, copy=False)
        if valid is not None and not valid.all():
            values = np.where(valid, values, self._dtype.type(self._nodata))
        with self._errors():
            for number, array in enumerate(values, start=1):
                band = self._dataset.GetRasterBand(number)
                ensure(not band.WriteArray(array, window.col, window.row))
                # Left alone, finished blocks would pile up in GDAL's cache.
                band.FlushCache()

    def close(self) -> None:
        """Finish the file."""
        with self._errors():
            dataset, self._dataset = self._dataset, None
            if dataset is not None:
                dataset.FlushCache()
                del dataset

    def _errors(self) -> contextlib.AbstractContextManager[None]:
        return gdal_errors(f"Cannot write {self._name}", "Check that the disk is not full.")


def _describe(target: gdal.Band, band: Band) -> None:
    target.SetDescription(band.name)
    if band.nodata is not None:
        target.SetNoDataValue(float(band.nodata))
    if band.is_scaled:
        target.SetScale(band.scale)
        target.SetOffset(band.offset)
    if band.metadata:
        target.SetMetadata(dict(band.metadata))
