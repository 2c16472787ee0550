"""Areas of zeros as nodata on request, also in one band and whether or not they look like fill."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.window import Block, Source, Window, trim
from ...ops.filters.flat import dilate, erode
from ...ops.filters.footprints import square
from ..bands.band import Band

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


def _decoded_zeros(bands: Sequence[Band], dtype: np.dtype) -> np.ndarray:
    return np.array([band.dtype.type(band.offset) for band in bands], dtype)[:, None, None]
