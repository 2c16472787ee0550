"""The share of sea in the mixed pixels along a coast."""

from __future__ import annotations

import numpy as np

from ..morphology.flat import erode
from ..morphology.footprints import disc
from ..morphology.smoothing import smooth
from .channels import Channels
from .levels import Levels

# In pixels; it must cover the erosion and both Gaussians.
HALO = 10
# The Gaussian over which pure pixels are averaged, in pixels. Higher gives steadier endmembers,
# and less local ones.
_ENDMEMBER_SIGMA = 2.0
# In pixels. Higher evens out more of the land's texture along the line, and rounds off corners. It
# moves a straight line nowhere.
_LINE_SIGMA = 0.8
# The least gap between the endmembers, on the scale of `Levels.rise`. Lower unmixes fainter shores,
# where noise then moves the line.
_LEAST_CONTRAST = 0.3


def sea_share(channels: Channels, sea: np.ndarray, levels: Levels) -> np.ndarray:
    """Return a field that is 1 at sea and 0 on land, and crosses one half on the coast.

    This is linear unmixing of the pixels on either side of the mask's edge. The two endmembers are
    the mean infrared of the pure sea and of the pure land nearby. Where those hardly differ, the
    mask stands.
    """
    valid, rise = channels.valid, levels.rise(channels)
    pure_sea, pure_land = (erode(side, disc(1), valid) & valid for side in (sea, ~sea))
    sea_level, land_level = (smooth(rise, pure, _ENDMEMBER_SIGMA) for pure in (pure_sea, pure_land))
    with np.errstate(all="ignore"):
        unmixed = ((land_level - rise) / (land_level - sea_level)).clip(0, 1)
        is_mixed = ~pure_sea & ~pure_land & (land_level - sea_level > _LEAST_CONTRAST)
    share = np.where(is_mixed, unmixed, sea.astype(np.float32))
    return np.where(valid, smooth(share, valid, _LINE_SIGMA), 0).clip(0, 1)
