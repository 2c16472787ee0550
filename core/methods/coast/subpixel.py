"""The sea's fraction of the mixed pixels along a coast, by linear unmixing."""

from __future__ import annotations

import numpy as np

from ...base.window import Window, tiles, trim
from ...ops.filters.flat import closing, erode
from ...ops.filters.footprints import box, disc, square
from ...ops.filters.smoothing import gaussian_window, smooth, smoothing_halo
from ...ops.spectral.unmixing import unmix
from .cells import interpolated
from .levels import Levels

# In pixels. Higher evens out more of the land's texture along the line, and rounds off corners. It
# moves a straight line nowhere.
_LINE_SIGMA = 0.8
# The least gap between the endmembers, in contrasts. Lower unmixes fainter shores, where noise then
# moves the line.
_LEAST_GAP = 0.3
# In metres: SWIR is seldom measured on finer pixels, so an edge is at least so wide in it.
_SWIR_METRES = 20
# The most sea that a pixel of thin land is given.
THIN = 0.3
# It covers the erosion and both Gaussians, on pixels that are half as wide as SWIR's.
HALO = 2 + smoothing_halo(2 + 1) + smoothing_halo(_LINE_SIGMA) + 1
# The side of the windows that are unmixed. Smaller skips more sea and land, and repeats more halo.
_SIDE = 160


def sea_share(signal: np.ndarray, sea: np.ndarray, valid: np.ndarray, levels: Levels) -> np.ndarray:
    """Return a field that is 1 at sea and 0 on land, and crosses one half on the coast.

    This is linear unmixing of the pixels on either side of the mask's edge. The two endmembers are
    the mean land signal of the pure sea and of the pure land nearby. Where the land's is not
    clearly the higher, or the land is too thin to have a pure pixel, the mask stands.
    """
    share, whole = (sea & valid).astype(np.float32), Window(0, 0, *sea.shape)
    width = max(_SWIR_METRES / levels.pixel * (levels.kind == "swir"), 1)
    for window in tiles(whole.shape, _SIDE):
        wide = window.grown(HALO).overlap(whole)
        own_sea, own_valid = sea[wide.slices], valid[wide.slices]
        if (own_sea & own_valid).any() and (own_valid & ~own_sea).any():
            part = _unmixed(signal[wide.slices], own_sea, own_valid, width)
            share[window.slices] = part[window.within(wide)]
    return share


def _unmixed(signal: np.ndarray, sea: np.ndarray, valid: np.ndarray, width: float) -> np.ndarray:
    pure_sea, pure_land = (erode(side, disc(width), valid) & valid for side in (sea, ~sea))
    share, mixed = sea.astype(np.float32), np.flatnonzero(valid & ~pure_sea & ~pure_land)
    mixture = unmix(signal[None], mixed, pure_sea, pure_land, gaussian_window(width + 1))
    is_clear = -mixture.differences > _LEAST_GAP
    share.flat[mixed[is_clear]] = mixture.fractions[is_clear]
    soft = softened(share, valid)
    # A tombolo has no pure pixel, and unmixing would cut it. It has the sea on two opposite sides.
    is_thin = valid & ~sea & (closing(sea, box(0, 0, 2, 0)) | closing(sea, box(0, 0, 0, 2)))
    is_thin &= erode(valid, square(2))
    return np.where(is_thin, np.minimum(soft, THIN), soft)


def softened(share: np.ndarray, valid: np.ndarray, scale: float = 1) -> np.ndarray:
    """Smooth a fraction or a mask, so that its contour at one half has no pixel steps."""
    return np.where(valid, smooth(share, valid, scale * _LINE_SIGMA), 0).clip(0, 1)


def finer_share(
    share: np.ndarray, signal: np.ndarray, valid: np.ndarray, fine: np.ndarray, is_fine: np.ndarray
) -> np.ndarray:
    """Return a field on finer pixels, whose line has moved by under a coarse one.

    Parameters
    ----------
    share, signal, valid
        The field, the land signal and the valid pixels on the coarse grid, with a margin of `HALO`.
    fine, is_fine
        The land signal and the valid pixels on the fine grid, without that margin.
    """
    step = fine.shape[0] // (share.shape[0] - 2 * HALO)
    sea, land = (
        smooth(signal, erode(side, disc(1), valid) & valid, 2)
        for side in (share > 1 / 2, share < 1 / 2)
    )
    filled = np.where(valid, share, np.nan_to_num(smooth(share, valid, 1)))
    layers = np.ascontiguousarray(trim(np.array([filled, sea, land]), HALO - 1))
    rows, cols = np.indices(fine.shape).reshape(2, -1)
    coarse, sea, land = interpolated(layers, step, rows, cols).reshape(-1, *fine.shape)
    is_clear = land - sea > _LEAST_GAP
    own = np.divide(land - fine, land - sea, out=coarse.copy(), where=is_clear).clip(0, 1)
    # The image counts in full on the coarse line, and not at all where the coarse field is pure.
    trust = 1 - (2 * coarse - 1) ** 2
    return coarse + trust * (softened(own, is_fine, max(step / 2, 1)) - coarse)
