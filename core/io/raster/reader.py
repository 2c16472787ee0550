"""Reading a raster, from a file or an array, as valid values."""

from __future__ import annotations

import copy
import functools
import itertools
import math
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Union

import numpy as np

from ...base.addresses import file_name
from ...base.errors import InputError, check_choice
from ...base.notices import notice
from ...base.options import ZEROS
from ...base.paths import PathLike
from ...base.window import Block, Window, padded
from ..bands.auxiliary import auxiliary_bands
from ..bands.band import ZEROS_ARE_DATA, Band, legend_items
from ..memory.array_pixels import ArrayPixels
from ..memory.in_memory import InMemory, content_of
from .dataset import FilePixels
from .number_fill import IN_CLASSES, NumberFill, fill_warning
from .survey import Survey, survey_bands
from .vrt_reader import LayeredPixels, fastest_reader
from .zero_fill import ZeroFill

FILL_WARNING = (
    "Pixels that are zero in every band look like fill, and count as nodata. To keep them as "
    "values, set 'Zeros' to 'Keep as values' (keep)."
)
# A pixel is fill only if it is so in the bands that are not selected too. Up to this many of those
# are read. More are surer on dark water, and slower on a collar.
_MOST_OTHER_BANDS = 4


class Raster:
    """A raster file or an array, with options that supply or correct its metadata.

    Every function takes a plain path or array too, so this is needed only for the options.

    Parameters
    ----------
    path : path, array or InMemory
        Anything that GDAL opens; an array ``(bands, rows, cols)`` or ``(rows, cols)``, in which
        NaN and masked values are nodata; or an earlier result. An array is not copied.
    crs : str, optional
        WKT, or a code such as ``"EPSG:32631"``, that replaces the raster's CRS. An array needs
        a `geotransform` with it.
    nodata_ranges : mapping of int to sequence of (float, float), optional
        For each band number, closed ranges of values that also count as nodata.
    ignore_nodata : sequence of int, optional
        Numbers of the bands whose declared nodata value is to count as data.
    geotransform : sequence of 6 floats, optional
        The raster's position, in GDAL's order: ``(left, pixel width, 0, top, 0, -pixel height)``.
        rasterio's ``transform`` will do as well.
    channel_axis : int, optional
        The axis of an array's bands: -1 for an image as scikit-image has it. By default it is
        the first, and a shape that leaves doubt is refused or warned of.
    zeros : {"auto", "keep", "nodata"}, optional
        What zeros are. By default they are nodata, with a warning, if they look like fill in an
        image of several bands that has no mask. ``"keep"`` makes them values, and
        ``"nodata"`` makes every pixel nodata that is zero in all bands.
    open_options : sequence of str, optional
        GDAL's options for opening the file, each as ``"NAME=value"``.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> photo = np.zeros((30, 40, 3), np.uint8)
    >>> raster = core.Raster(
    ...     photo, channel_axis=-1, crs="EPSG:32631", geotransform=(5e5, 10, 0, 6e6, 0, -10)
    ... )
    >>> edges = core.InMemory()
    >>> core.gradient(raster, edges)
    >>> edges.array.shape
    (30, 40)
    """

    def __init__(
        self,
        path: PathLike | np.ndarray | InMemory,
        *,
        crs: str | None = None,
        nodata_ranges: Mapping[int, Sequence[tuple[float, float]]] | None = None,
        ignore_nodata: Sequence[int] = (),
        geotransform: Sequence[float] | None = None,
        channel_axis: int | None = None,
        zeros: str = ZEROS[0],
        open_options: Sequence[str] = (),
    ) -> None:
        check_choice("meaning of zeros", zeros, ZEROS)
        self._pixels = pixels = _pixels_of(path, channel_axis, open_options)
        # Whoever switches off a nodata value of 0 means that zeros are data.
        wants_zeros = any(b.nodata == 0 and b.number in ignore_nodata for b in pixels.bands)
        self.zeros = "keep" if wants_zeros and zeros == "auto" else zeros
        self.always_detects_fill = False
        self.open_options = tuple(open_options)
        self._survey: Survey | None = None
        self._wants_all_numbers = any(
            band.nodata is not None and band.number in ignore_nodata for band in pixels.bands
        )
        self.path, self.files, self.block_shape = pixels.path, pixels.files, pixels.block_shape
        self.is_array = isinstance(pixels, ArrayPixels)
        self.metadata: Mapping[str, str] = (
            {} if isinstance(pixels, ArrayPixels) else pixels.metadata
        )
        self.grid = pixels.grid.placed(crs, geotransform)
        if absent := {*(nodata_ranges or ()), *ignore_nodata} - {b.number for b in pixels.bands}:
            warnings.warn(
                f"{self.path} has no band {min(absent)}, so its nodata setting does nothing. "
                "Bands count from 1.",
                stacklevel=2,
            )
        self.bands = [
            replace(
                band,
                nodata=None if band.number in ignore_nodata else band.nodata,
                nodata_ranges=tuple((nodata_ranges or {}).get(band.number, ())),
            )
            for band in pixels.bands
        ]

        self.data_numbers = [b.number for b in self.bands if b.colour != "alpha"] or [1]
        auxiliary = auxiliary_bands(self.bands)
        self.spectral_numbers = [n for n in self.data_numbers if n not in auxiliary]

    @property
    def name(self) -> str:
        """The name of its file, which unlike an address is safe to put in an output."""
        return file_name(self.path)

    @property
    def survey(self) -> Survey:
        """What a sample of the spectral bands, read on first use, shows of fill and classes."""
        if self._survey is None:
            bands = [self.bands[number - 1] for number in self.spectral_numbers]
            is_complex = any(band.stored_dtype.kind == "c" for band in bands)
            # Patches all over a large product's JPEG 2000 files would take many seconds.
            is_slow = self.layered and self.layered.is_slow
            is_ours = all(ZEROS_ARE_DATA in band.metadata for band in bands)
            survey = Survey()
            if not (is_complex or is_slow):
                trusts_corners = is_ours or self.zeros == "keep"
                survey = survey_bands(self._pixels, bands, trusts_corners)
            self._survey = survey._replace(fill=ZeroFill()) if is_ours else survey
        return self._survey

    @property
    def number_fill(self) -> NumberFill:
        """Undeclared fill such as -9999; none if the user switched a nodata value off."""
        first, *more = (self.bands[number - 1] for number in self.spectral_numbers or [1])
        # In one band only negative numbers can be fill, so an unsigned one needs no survey.
        is_clean = self.layered or (not more and first.stored_dtype.kind == "u")
        return NumberFill() if is_clean or self._wants_all_numbers else self.survey.number_fill

    @property
    def fill(self) -> ZeroFill:
        """The zeros that count as nodata."""
        if self.zeros == "nodata":
            return ZeroFill(True, self.survey.fill.bands)
        if self.zeros == "keep" or len(self.spectral_numbers) < 2:
            return ZeroFill()
        if self.always_detects_fill and self.survey.fill.is_found:
            return self.survey.fill
        # A mask, or the layer's own nodata settings, says exactly which pixels count.
        is_exact = any(b.has_mask or b.nodata_ranges or b.colour == "alpha" for b in self.bands)
        is_doubtful = self.survey.fill.is_presumed and any(b.declares_nodata for b in self.bands)
        if is_exact or self.survey.has_classes:
            return ZeroFill()
        return ZeroFill(bands=self.survey.fill.bands) if is_doubtful else self.survey.fill

    def sampled(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """Return a band's values at the survey's pixels, and whether each is valid and no fill."""
        survey, fill, band = self.survey, self.fill, self.bands[number - 1]
        if number not in survey.numbers:
            return np.zeros(survey.valid.shape[1]), np.zeros(survey.valid.shape[1], bool)
        index = survey.numbers.index(number)
        stored, valid = survey.stored[index], survey.valid[index]
        if number in fill.bands:
            valid = valid & (stored != 0)
        elif fill.in_all_bands:
            valid = valid & survey.stored.any(axis=0)
        return np.where(valid, stored, 0).astype(float) * band.scale + band.offset, valid

    @property
    def layered(self) -> LayeredPixels | None:
        """The fast reader of the VRT that `import_scene` writes, if this is one."""
        return self._pixels if isinstance(self._pixels, LayeredPixels) else None

    def select(self, numbers: Sequence[int], *, classes: bool = False) -> Selection:
        """Return a reader of some bands. A pixel is valid if it is so in all of them.

        Parameters
        ----------
        classes
            Whether the values are class numbers, for which a palette is no obstacle and zero is
            never fill.
        """
        for number in numbers:
            if not 1 <= number <= len(self.bands):
                raise InputError(
                    f"There is no band {number}: {self.path} has {len(self.bands)}. "
                    f"Choose a band from 1 to {len(self.bands)}, or another raster."
                )
            band = self.bands[number - 1]
            if band.stored_dtype.kind == "c":
                raise InputError(
                    f"Band {number} of {self.path} holds complex numbers. Convert it to "
                    "amplitude first, for instance with the GDAL raster calculator."
                )
            if band.colour == "palette" and not classes:
                raise InputError(
                    f"Band {number} of {self.path} holds palette indices, not measurements. "
                    "Convert it first with Raster > Conversion > PCT to RGB."
                )
        bands = tuple(self.bands[number - 1] for number in numbers)
        is_spectral = not classes and any(number in self.spectral_numbers for number in numbers)
        if is_spectral:
            return Selection(self, bands, fill=self.fill, number_fill=self.number_fill)
        is_guessed = classes and not self._wants_all_numbers
        return Selection(self, bands, number_fill=IN_CLASSES if is_guessed else NumberFill())


@dataclass(frozen=True)
class Selection:
    """Some bands of a raster, as a `Source`. With `is_stored`, scale and offset are not applied."""

    raster: Raster
    bands: tuple[Band, ...]
    is_stored: bool = False
    fill: ZeroFill = field(default_factory=ZeroFill)
    number_fill: NumberFill = field(default_factory=NumberFill)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.raster.grid.shape

    @property
    def count(self) -> int:
        """The number of bands."""
        return len(self.bands)

    @property
    def dtype(self) -> np.dtype:
        """The type of the values that are read."""
        return np.result_type(*{b.stored_dtype if self.is_stored else b.dtype for b in self.bands})

    def read(self, window: Window) -> Block:
        """Return the window's values, as QGIS's Identify tool shows them."""
        is_plain = not any(b.nodata_ranges or b.is_scaled or b.has_mask for b in self.bands)
        if self.raster.layered and is_plain and self.fill == ZeroFill() and min(window.shape):
            return self.raster.layered.read_block(self.bands, window)
        values, valid_by_band = self.read_by_band(window)
        valid = valid_by_band[0] if self.count == 1 else np.logical_and.reduce(valid_by_band)
        if not valid.all():
            np.copyto(values, values.dtype.type(0), where=~valid)
        return Block(values, valid)

    def read_by_band(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return ``(bands, rows, cols)`` values, not zeroed at nodata, and each band's validity."""
        inner = window.clipped(self.shape)
        values = np.empty((self.count, *inner.shape), self.dtype)
        valid = np.empty(values.shape, bool)
        if values.size:
            stored, unmasked = self.raster._pixels.read(self.bands, inner)
            valid[:] = unmasked
            for index, band in enumerate(self.bands):
                decoded = band.decode(stored[index], valid[index])
                values[index] = stored[index] if self.is_stored else decoded
                if band.number in self.fill.bands:
                    valid[index] &= stored[index] != 0
            others = functools.partial(self._other_bands, inner)
            for number in self.number_fill.clear(stored, valid, others) - self.number_fill.seen:
                notice(fill_warning(number))
            if self.fill.in_all_bands and (blank := self._blank(stored, inner)).any():
                valid &= ~blank
                if self.fill.is_presumed:
                    notice(FILL_WARNING)
        return padded(values, inner, window), padded(valid, inner, window)

    def _blank(self, stored: Sequence[np.ndarray], window: Window) -> np.ndarray:
        """Say which pixels are zero in every spectral band, those not selected too."""
        spectral = self.raster.spectral_numbers
        layers = itertools.chain(
            (layer for layer, band in zip(stored, self.bands) if band.number in spectral),
            (layer for layer, _ in self._other_bands(window)),
        )
        blank = np.ones(window.shape, bool)
        for layer in layers:
            blank &= ~(np.abs(layer) > 0) if layer.dtype.kind == "f" else layer == 0
            if not blank.any():
                break
        return blank

    def _other_bands(self, window: Window) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the stored numbers and the validity of a few spectral bands that are not used."""
        used = {band.number for band in self.bands}
        others = [self.raster.bands[n - 1] for n in self.raster.spectral_numbers if n not in used]
        for band in others[:: math.ceil(len(others) / _MOST_OTHER_BANDS) or 1]:
            (stored,), unmasked = self.raster._pixels.read([band], window)
            valid = unmasked.reshape(window.shape).copy()
            band.decode(stored, valid)
            yield stored, valid


RasterLike = Union[Raster, PathLike, np.ndarray, InMemory]


def with_legend(raster: Raster, legend: Mapping[int, tuple[str, str]]) -> Raster:
    """Return a map whose values have the names and the colours that its layer's style gives."""
    raster, first = copy.copy(raster), raster.bands[0]
    raster.bands = [replace(first, metadata=(*first.metadata, *legend_items(legend).items()))]
    return raster


def without_fill(raster: Raster) -> Raster:
    """Return a raster whose zero fill is nodata even if it has a mask or looks like classes."""
    raster = copy.copy(raster)
    raster.always_detects_fill = True
    return raster


def with_zeros_as_nodata(raster: Raster) -> Raster:
    """Return a raster as if it had been opened with ``zeros="nodata"``."""
    raster = copy.copy(raster)
    raster.zeros = "nodata"
    return raster


def as_raster(source: RasterLike) -> Raster:
    """Accept a path, an array or an earlier result wherever a raster is wanted."""
    return source if isinstance(source, Raster) else Raster(source)


def _pixels_of(
    source: object, channel_axis: int | None, open_options: Sequence[str]
) -> FilePixels | LayeredPixels | ArrayPixels:
    if isinstance(source, (str, os.PathLike)):
        return fastest_reader(FilePixels(source, open_options))
    if isinstance(source, InMemory):
        return content_of(source, ArrayPixels)
    return ArrayPixels.of(source, channel_axis)
