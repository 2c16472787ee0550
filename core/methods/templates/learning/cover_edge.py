"""Where the borders of one cover fit, for many sizes of their discs at once.

The search tries a thousand borders, which the matcher would take a minute for. This looks only at
pixels on the cover's edge, and does not turn the discs, so it gives a thinner copy of the fit.
"""

from __future__ import annotations

import numpy as np

from ....ops.filters.flat import dilate
from ....ops.filters.footprints import square
from ..matcher import allowed_failures
from ..shapes import Disc
from . import borders
from .borders import ORIENTATIONS
from .layouts import zone_offsets

# The cover must nearly fill a square of this side near a site, or no disc has room there.
_BLOCK = 4
# Counted for each pixel of nodata, which makes the sum over any disc that has one negative.
_NODATA_COUNT = -(1 << 12)
_ANGLES = 2 * np.pi * np.arange(ORIENTATIONS) / ORIENTATIONS


class CoverEdge:
    """The *sites* of a mask: the pixels and poses at which a border's two small rectangles fit.

    The mask needs a margin that is not valid, as wide as any disc reaches.

    Attributes
    ----------
    pixels, poses
        Each site's flat index, in rising order, and the index of its pose.
    """

    def __init__(self, mask: np.ndarray, valid: np.ndarray) -> None:
        self._width = width = mask.shape[1]
        inside, outside = mask.ravel(), (valid & ~mask).ravel()
        # It may wrap round, since only differences are taken.
        self._sums = np.where(valid, mask, np.int32(_NODATA_COUNT)).cumsum(dtype=np.int32)
        candidates = np.flatnonzero(mask & _is_near_room(mask))
        neighbours = candidates + np.array([[-width], [-1], [1], [width]])
        candidates = candidates[outside[neighbours].any(axis=0)]
        found = []
        for pose in range(ORIENTATIONS):
            pixels = candidates
            for zone, outliers, passes in (
                (borders.OUTSIDE, borders.OUTSIDE_OUTLIERS, outside),
                (borders.INSIDE, borders.INSIDE_OUTLIERS, inside),
            ):
                shifts = zone_offsets(zone, ORIENTATIONS)[pose] @ (1, width)
                counts = passes[pixels + shifts[:, None]].sum(axis=0, dtype=np.uint8)
                pixels = pixels[counts >= len(shifts) - allowed_failures(outliers, len(shifts))]
            found.append(pixels.astype(np.int64) * ORIENTATIONS + pose)
        self.pixels, self.poses = np.divmod(np.sort(np.concatenate(found)), ORIENTATIONS)

    def keep(self, chosen: np.ndarray) -> None:
        """Drop the other sites."""
        self.pixels, self.poses = self.pixels[chosen], self.poses[chosen]

    def share(self, disc: Disc) -> np.ndarray:
        """Return the cover's share of a disc at each site; NaN where the disc meets nodata."""
        rows = np.arange(-int(disc.radius), int(disc.radius) + 1)
        # Turning a disc on the grid widens it a little.
        halves = np.sqrt((disc.radius + 0.3) ** 2 - rows**2).astype(int)
        middles = self.ahead(disc.centre[0]) + self._width * rows[:, None]
        sums = self._sums[middles + halves[:, None]] - self._sums[middles - halves[:, None] - 1]
        counts = sums.sum(axis=0)
        return np.where(counts < 0, np.nan, counts / (2 * halves + 1).sum())

    def ahead(self, distance: float) -> np.ndarray:
        """Return the flat index at a distance into the cover from each site."""
        return self.pixels + steps(distance, self._width)[self.poses]


def steps(distance: float, width: int) -> np.ndarray:
    """Return, for each pose, the flat offset of the pixel at a distance along its ``dx``."""
    offsets = np.rint(distance * np.column_stack([np.cos(_ANGLES), -np.sin(_ANGLES)]))
    return offsets.astype(np.int64) @ (1, width)


def _is_near_room(mask: np.ndarray) -> np.ndarray:
    rows, cols = (length // _BLOCK * _BLOCK for length in mask.shape)
    counts = sum(mask[row:rows:_BLOCK, :cols].view(np.uint8) for row in range(_BLOCK))
    counts = sum(np.asarray(counts)[:, col::_BLOCK] for col in range(_BLOCK))
    near = np.zeros(mask.shape, bool)
    blocks = dilate(np.asarray(counts) >= _BLOCK**2 - 1, square(1))
    near[:rows, :cols] = blocks.repeat(_BLOCK, axis=0).repeat(_BLOCK, axis=1)
    return near
