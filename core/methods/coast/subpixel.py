"""The sea's fraction of the mixed pixels along a coast, by linear unmixing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.window import Window, tiles
from ...ops.filters.flat import erode
from ...ops.filters.footprints import disc
from ...ops.filters.smoothing import gaussian_window, smooth
from ...ops.spectral.unmixing import unmix
from .channels import Channels
from .levels import Levels

# In pixels; it must cover the erosion and both Gaussians.
HALO = 14
# The side of the windows that are unmixed. Smaller skips more sea and land, and repeats more halo.
_SIDE = 160
# In pixels. Higher evens out more of the land's texture along the line, and rounds off corners. It
# moves a straight line nowhere.
_LINE_SIGMA = 0.8
# The least gap between the endmembers, as a share of the scene's contrast. Lower unmixes fainter
# shores, where noise then moves the line.
_LEAST_CONTRAST = 0.3
# In metres. SWIR on smaller pixels than this may have been resampled from larger ones.
_FINEST_SWIR = 18


class Blur(NamedTuple):
    """How far the shore spreads, in pixels.

    Attributes
    ----------
    mixed
        The width of the mixed pixels on each side. Wider spans a softer edge, and takes the land's
        level from behind a narrow beach.
    sigma
        The Gaussian over which pure pixels are averaged. Higher gives steadier endmembers, and
        less local ones.
    """

    mixed: float = 1.0
    sigma: float = 2.0

    @classmethod
    def of(cls, levels: Levels, metres: float | None) -> Blur:
        """Return the blur of the band that places the line, given the size of a pixel."""
        is_fine = levels.has_swir and metres is not None and metres < _FINEST_SWIR
        return cls(2.25, 3.0) if is_fine and levels.is_resampled else cls()


def sea_share(channels: Channels, sea: np.ndarray, blur: Blur) -> np.ndarray:
    """Return a field that is 1 at sea and 0 on land, and crosses one half on the coast.

    This is linear unmixing of the pixels on either side of the mask's edge. The two endmembers are
    the mean land signal of the pure sea and of the pure land nearby. Where the land's is not
    clearly the higher, the mask stands.
    """
    valid, signal = channels.valid, channels.linear_signal()
    share, whole = (sea & valid).astype(np.float32), Window(0, 0, *sea.shape)
    for window in tiles(whole.shape, _SIDE):
        wide = window.grown(HALO).overlap(whole)
        own_sea, own_valid = sea[wide.slices], valid[wide.slices]
        if (own_sea & own_valid).any() and (own_valid & ~own_sea).any():
            part = _unmixed(signal[wide.slices], own_sea, own_valid, blur, channels.levels.contrast)
            share[window.slices] = part[window.within(wide)]
    return share


def _unmixed(
    signal: np.ndarray, sea: np.ndarray, valid: np.ndarray, blur: Blur, contrast: float
) -> np.ndarray:
    pure_sea, pure_land = (erode(side, disc(blur.mixed), valid) & valid for side in (sea, ~sea))
    share, mixed = sea.astype(np.float32), np.flatnonzero(valid & ~pure_sea & ~pure_land)
    values = np.where(valid, signal, np.float32(0))[None]
    mixture = unmix(values, mixed, pure_sea, pure_land, gaussian_window(blur.sigma))
    is_clear = -mixture.differences > _LEAST_CONTRAST * contrast
    share.flat[mixed[is_clear]] = mixture.fractions[is_clear]
    return softened(share, valid)


def softened(share: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Smooth a fraction or a mask, so that its contour at one half has no pixel steps."""
    return np.where(valid, smooth(share, valid, _LINE_SIGMA), 0).clip(0, 1)
