"""Writing tiled, compressed GeoTIFFs."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from ...base.gdal_errors import ensure, gdal_errors, gdal_option
from ...base.window import Window
from ..bands.band import ZEROS_ARE_DATA, Band
from ..georeference.grid import Grid
from .legend import write_legend
from .reader import Selection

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


def bands_like(selection: Selection) -> list[Band]:
    """Describe bands that hold a selection's stored numbers, with its names and scales.

    GeoTIFF has one nodata value. Where that cannot stand for the selection's, a mask does.
    """
    bands, dtype = selection.bands, selection.dtype
    nodata = bands[0].nodata
    if any(band.nodata != nodata for band in bands):
        nodata = None
    if nodata is None and dtype.kind == "f":
        nodata = np.nan
    elif (
        nodata is not None
        and dtype.kind != "f"
        and not np.iinfo(dtype).min <= nodata <= np.iinfo(dtype).max
    ):
        nodata = None
    can_be_invalid = any(band.declares_nodata for band in bands) or selection.fill.is_found
    can_be_invalid |= len(selection.raster.data_numbers) < len(selection.raster.bands)
    has_mask = nodata is None and can_be_invalid
    described = (replace(b, stored_dtype=dtype, nodata=nodata, has_mask=has_mask) for b in bands)
    return list(map(with_true_zeros, described))


def with_true_zeros(band: Band) -> Band:
    """Tag a band so that our reader takes its zeros for values, and never for fill."""
    return replace(band, metadata=tuple(dict([*band.metadata, ZEROS_ARE_DATA]).items()))


class RasterWriter:
    """A GeoTIFF on a given grid, filled a window at a time from one thread."""

    def __init__(self, path: Path, grid: Grid, bands: Sequence[Band], threads: int = 1) -> None:
        self.shape, self.path = grid.shape, path
        self._first, self._has_mask = bands[0], bands[0].has_mask
        self._unmasked: list[Window] = []
        options = [*COMPRESSION, f"NUM_THREADS={threads}", "PHOTOMETRIC=MINISBLACK"]
        stored_as = self._first.stored_dtype
        if stored_as == np.int8 and not hasattr(gdal, "GDT_Int8"):
            options, stored_as = [*options, "PIXELTYPE=SIGNEDBYTE"], np.dtype(np.uint8)
        self._stored_as = stored_as
        with self._errors():
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(path),
                grid.shape[1],
                grid.shape[0],
                len(bands),
                gdal_array.NumericTypeCodeToGDALTypeCode(stored_as),
                [*options, "INTERLEAVE=BAND"],
            )
            ensure(self._dataset is not None)
            grid.apply_to(self._dataset)
            for number, band in enumerate(bands, start=1):
                _describe(self._dataset.GetRasterBand(number), band)
            if len(bands) == 1:
                write_legend(self._dataset.GetRasterBand(1), self._first)
            if self._first.has_mask:
                _add_mask(self._dataset)

    def write(self, window: Window, values: np.ndarray, valid: np.ndarray | None = None) -> None:
        """Store ``(rows, cols)`` or ``(bands, rows, cols)`` values, and nodata where not valid."""
        values = self._first.encode(values.reshape(-1, *window.shape), valid)
        layers = list(enumerate(values.view(self._stored_as), start=1))
        with self._errors():
            for number, array in layers:
                _store(self._dataset.GetRasterBand(number), window, array)
            if self._first.nodata is None:
                self._write_mask(window, np.ones(window.shape, bool) if valid is None else valid)

    def _write_mask(self, window: Window, valid: np.ndarray) -> None:
        """Add a mask at the first nodata, since undeclared fill may show only in a late tile."""
        if not self._has_mask and valid.all():
            self._unmasked.append(window)
            return
        if not self._has_mask:
            _add_mask(self._dataset)
            self._has_mask = True
        mask = self._dataset.GetRasterBand(1).GetMaskBand()
        while self._unmasked:
            earlier = self._unmasked.pop()
            _store(mask, earlier, np.full(earlier.shape, 255, np.uint8))
        _store(mask, window, valid * np.uint8(255))

    def describe_scene(self, tags: Mapping[str, Mapping[str, str]], colours: Sequence[str]) -> None:
        """Record the metadata of each domain, and which bands make true colour."""
        with self._errors():
            for domain, items in tags.items():
                for key, text in items.items():
                    self._dataset.SetMetadataItem(key, text, domain)
            for number, colour in enumerate(colours, start=1):
                meaning = getattr(gdal, f"GCI_{colour.title()}Band", gdal.GCI_Undefined)
                self._dataset.GetRasterBand(number).SetColorInterpretation(meaning)

    def close(self) -> None:
        """Finish the file."""
        with self._errors():
            dataset, self._dataset = self._dataset, None
            if dataset is not None:
                try:
                    dataset.FlushCache()
                finally:
                    del dataset

    def _errors(self) -> contextlib.AbstractContextManager[None]:
        return gdal_errors(f"Cannot write {self.path.name}", "Check that the disk is not full.")


def _store(band: gdal.Band, window: Window, array: np.ndarray) -> None:
    ensure(not band.WriteArray(array, window.col, window.row))
    # Left alone, finished blocks would pile up in GDAL's cache.
    band.FlushCache()


def _add_mask(dataset: gdal.Dataset) -> None:
    with gdal_option("GDAL_TIFF_INTERNAL_MASK", "YES"):
        ensure(dataset.CreateMaskBand(gdal.GMF_PER_DATASET) == 0)


def _describe(target: gdal.Band, band: Band) -> None:
    target.SetDescription(band.name)
    if band.nodata is not None:
        # A double cannot hold the extremes of 64 bits.
        is_long = band.stored_dtype.kind in "iu" and band.stored_dtype.itemsize == 8
        target.SetNoDataValue(int(band.nodata) if is_long else float(band.nodata))
    if band.is_scaled:
        target.SetScale(band.scale)
        target.SetOffset(band.offset)
    if band.metadata:
        target.SetMetadata(dict(band.metadata))
