"""The stochastic watershed: how often each pixel is on a contour, under random markers."""

from __future__ import annotations

import numpy as np

from ...base.dtypes import float_type
from ...base.progress import checkpoint
from ...ops.filters.flat import gradient
from ...ops.filters.footprints import square
from .germs import MOST_REALISATIONS, UniformPoints
from .pixel_order import PixelOrder
from .realisations import contour_counts

# With over this share of its pixels in flat minima, a band's ties are broken anew after so
# many realisations. Lower values leave fewer false contours there, and take longer.
_FLAT_SHARE = 0.05
_REALISATIONS_PER_ORDER = 10


def band_contour_counts(
    band: np.ndarray,
    valid: np.ndarray,
    germs: UniformPoints,
    realisations: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Flood a band's morphological gradient many times, and count each pixel's contours.

    A contour runs between two pixels and counts for both.
    """
    # Unsigned numbers cannot overflow here, and are quicker than floats.
    levels = band if band.dtype.kind == "u" else band.astype(float_type(band.dtype))
    relief = gradient(levels, square(1), valid)
    order = PixelOrder(relief, valid, rng)
    # With one random order of a flat area, its arbitrary divides would recur like contours.
    is_flat = order.flat_share > _FLAT_SHARE
    batch = _REALISATIONS_PER_ORDER if is_flat else MOST_REALISATIONS
    counts = np.zeros(band.shape, np.uint16)
    for done in range(0, realisations, batch):
        checkpoint()
        if done and is_flat:
            order = PixelOrder(relief, valid, rng)
        counts += contour_counts(order, germs.draw(rng, min(batch, realisations - done)))
    return counts
