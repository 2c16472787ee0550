"""Undeclared nodata: the all-zero areas at the edge of a satellite's swath."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..morphology.flat import dilate, erode
from ..morphology.footprints import square
from .band import Band
from .reader import Raster
from .window import Block, Source, Window, trim

_RADIUS = 3


class WithoutCollar:
    """A source whose areas of stored zeros in every band are not valid.

    Specks too small to hold a 7x7 square stay valid, since dark water clips to zero.
    """

    def __init__(self, source: Source, bands: Sequence[Band]) -> None:
        self.shape, self.count, self.dtype = source.shape, source.count, source.dtype
        self._source = source
        self._zeros = _decoded_zeros(bands, source.dtype)

    def read(self, window: Window) -> Block:
        """Return the window's pixels."""
        halo = 3 * _RADIUS
        values, valid = self._source.read(window.grown(halo))
        zero = valid & (values == self._zeros).all(axis=0)
        if zero.any():
            # Growing further than the erosion shrank recovers a ragged rim.
            collar = zero & dilate(erode(zero | ~valid, square(_RADIUS)), square(2 * _RADIUS))
            values, valid = np.where(collar, self.dtype.type(0), values), valid & ~collar
        return Block(trim(values, halo), trim(valid, halo))


def seems_to_have_collar(raster: Raster) -> bool:
    """Say whether a corner of a raster of several bands is zero in all of them."""
    bands = [raster.bands[number - 1] for number in raster.spectral_numbers]
    if len(bands) < 2 or any(band.stored_dtype.kind == "c" for band in bands):
        return False
    selection = raster.select(raster.spectral_numbers, classes=True)
    zeros = _decoded_zeros(bands, selection.dtype)
    corners = (
        selection.read(Window(row, col, 2, 2))
        for row in (0, selection.shape[0] - 2)
        for col in (0, selection.shape[1] - 2)
    )
    return any(valid.all() and (values == zeros).all() for values, valid in corners)


def _decoded_zeros(bands: Sequence[Band], dtype: np.dtype) -> np.ndarray:
    return np.array([band.dtype.type(band.offset) for band in bands], dtype)[:, None, None]
