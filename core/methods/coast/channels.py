"""The few images, derived from the bands, on which sea and land differ."""

from __future__ import annotations

import functools

import numpy as np

from ...base.window import Block
from ...ops.filters.smoothing import smooth
from .levels import Levels

# What foam adds to SWIR, and at most to NIR, for each unit that it adds to green. Taking off more
# hides brighter foam, and dims white land.
_FOAM_SWIR, _FOAM_NIR = 0.25, 1.1
# The Gaussian before the Sobel gradient, in pixels. Higher follows less speckle and fewer waves,
# and rounds off small features.
_SLOPE_SIGMA = 0.5


class Channels:
    """The images of one block, whose bands begin with green, NIR and any SWIR.

    Attributes
    ----------
    bands
        Those bands above black.
    """

    def __init__(self, block: Block, levels: Levels) -> None:
        self.levels, self.valid = levels, block.valid
        self.bands = levels.calibration.applied(block.values)

    @functools.cached_property
    def above_sea(self) -> np.ndarray:
        """Each band less the sea's, which takes off an even haze too."""
        return self.bands - self.levels.sea[:, None, None]

    @functools.cached_property
    def land_signal(self) -> np.ndarray:
        """The longest band above the sea's, less what foam would add: 0 on water and on surf."""
        green, longest = self.above_sea[0], self.above_sea[-1]
        if not (share := foam_share(self.levels)):
            return longest
        return np.maximum(longest - share * np.maximum(green, 0), np.minimum(longest, 0))

    @functools.cached_property
    def slope(self) -> np.ndarray:
        """The Sobel gradient of the land signal."""
        return slope_of(self.land_signal, self.valid)

    def all_edges(self) -> np.ndarray:
        """Return the length of the gradient of all the bands together."""
        return np.linalg.norm([slope_of(band, self.valid) for band in self.bands], axis=0)

    def linear_signal(self) -> np.ndarray:
        """Return the land signal without its floor, so that it mixes linearly."""
        return self.above_sea[-1] - foam_share(self.levels) * self.above_sea[0]

    def ndwi(self) -> np.ndarray:
        """Return NDWI, which is positive on water and negative on dry land."""
        return self.levels.calibration.ndwi(self.bands[0], self.bands[1:].mean(axis=0))

    def rise(self) -> np.ndarray:
        """Return the infrared on a scale from 0 for typical sea to 1 for typical land."""
        return self.above_sea[1:].mean(axis=0) / np.float32(self.levels.contrast)


def foam_share(levels: Levels) -> np.float32:
    """Return how much of the green to take off the longest band.

    Without SWIR that costs contrast on dikes and quays, so it is done only where there is surf.
    """
    return np.float32(_FOAM_SWIR if levels.has_swir else _FOAM_NIR * levels.has_surf)


def slope_of(image: np.ndarray, valid: np.ndarray, sigma: float = _SLOPE_SIGMA) -> np.ndarray:
    """Return the change per pixel of a smoothed image, by Sobel's operator; 0 far into nodata."""
    wide = np.pad(smooth(image, valid, sigma), 1, "edge")
    across, down = wide[:, 2:] - wide[:, :-2], wide[2:] - wide[:-2]
    across = across[:-2] + across[2:] + 2 * across[1:-1]
    down = down[:, :-2] + down[:, 2:] + 2 * down[:, 1:-1]
    return np.fmax(np.sqrt(across * across + down * down), np.float32(0)) / np.float32(8)
