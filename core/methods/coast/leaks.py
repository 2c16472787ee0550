"""Land that a watershed gave to the sea, through one weak spot in the shore.

A watershed goes by the highest edge on a path, and a geodesic distance by the sum of all of them.
Where the two disagree, the look of the pixels on which they agree decides.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage.graph import MCP_Geometric

from ...base.progress import checkpoint
from ...ops.filters.flat import dilate, erode, opening
from ...ops.filters.footprints import disc
from ...ops.filters.smoothing import smooth

# The cost of a step over even colour, in medians of the relief. Higher lets nearness count for more
# than edges.
_LEVEL_COST = 0.05
# A leak is so many times as far from the sea's marks as from the land's. Lower mends more leaks,
# and takes sandy shallows for them.
_DISTANCE_RATIO = 3
# Gaussians in pixels, over which the relief is a texture and over which the odds are averaged.
# Higher is steadier, and reaches further out from the shore.
_TEXTURE_SIGMA, _ODDS_SIGMA = 2.0, 1.5
# A histogram's bins each way, the Gaussian over them, and the share that every bin has at least.
# Finer tells closer colours apart, and learns the watershed's errors.
_BINS, _BIN_SIGMA, _RAREST = 16, 0.7, 1e-6
# The log odds of land from which a pixel is marked. Higher leaves more to the watershed.
_SURE_ODDS = 2.0
# In pixels: the disc that a leak holds, and the dark fringe that resampling leaves beside nodata.
_LEAK_RADIUS, _FRINGE = 1.5, 3


def leaked_land(
    features: np.ndarray,
    relief: np.ndarray,
    valid: np.ndarray,
    marks: tuple[np.ndarray, np.ndarray],
    flooded: np.ndarray,
) -> np.ndarray:
    """Return the pixels of a flooded sea that are surely land.

    Parameters
    ----------
    features
        Images that describe the colour.
    marks
        Those of the sea and of the land, from which it was flooded.
    """
    costs = np.where(valid, relief, relief.max()) + _LEVEL_COST * np.median(relief[valid]) + 1e-9
    to_sea, to_land = (_distances(costs, own) for own in marks)
    texture = np.log(smooth(relief, valid, _TEXTURE_SIGMA) + 1e-6)
    bins = _bins(np.array([*features, texture]), valid)
    is_agreed = valid & (flooded == (to_sea < to_land))
    at_sea, on_land = (
        _histogram(bins[is_agreed & side], len(features) + 1) for side in (flooded, ~flooded)
    )
    odds = smooth(np.float32(np.log(on_land / at_sea)).flat[bins], valid, _ODDS_SIGMA)
    is_far = flooded & (to_sea > _DISTANCE_RATIO * to_land) & erode(valid, disc(_FRINGE))
    return opening(is_far & (odds > _SURE_ODDS), disc(_LEAK_RADIUS))


def _distances(costs: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Return the least cost of a path from any mark to each pixel."""
    checkpoint()
    rim = np.argwhere(marks & dilate(~marks, disc(1)))
    far = MCP_Geometric(costs).find_costs(rim)[0] if len(rim) else np.inf
    return np.where(marks, 0, far)


def _bins(features: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return each pixel's flat index into a histogram."""
    lows, highs = np.percentile(features[:, valid], [1, 99], axis=1)[..., None, None]
    steps = np.nan_to_num((features - lows) / np.maximum(highs - lows, 1e-9)).clip(0, 1) * _BINS
    return np.ravel_multi_index(tuple(steps.astype(int)), (_BINS,) * len(features), mode="clip")


def _histogram(bins: np.ndarray, axes: int) -> np.ndarray:
    shares = np.bincount(bins, minlength=_BINS**axes) / max(len(bins), 1)
    return ndimage.gaussian_filter(shares.reshape((_BINS,) * axes), _BIN_SIGMA) + _RAREST
