"""The stochastic watershed: how often each pixel is on a contour, under random markers."""

from __future__ import annotations

import numpy as np

from ..morphology.flat import gradient
from ..morphology.footprints import square
from ..progress import checkpoint
from ..raster.band import float_type
from .germs import UniformPoints
from .realisations import WORD, PixelTree

# With over this share of its pixels in flat minima, a band gets a new tree every so many
# realisations. Lower values leave fewer false contours there, and take longer.
_FLAT_SHARE = 0.05
_REALISATIONS_PER_FLAT_TREE = 10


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
    relief = gradient(band.astype(float_type(band.dtype)), square(1), valid)
    tree = PixelTree(relief, valid, rng)
    # One tree through a flat area would make its chance branches look like contours.
    is_flat = tree.flat_share > _FLAT_SHARE
    batch = _REALISATIONS_PER_FLAT_TREE if is_flat else WORD
    counts = np.zeros(band.shape, np.uint16)
    for done in range(0, realisations, batch):
        checkpoint()
        if done and is_flat:
            tree = PixelTree(relief, valid, rng)
        counts += tree.contour_counts(germs.draw(rng, min(batch, realisations - done)))
    return counts
