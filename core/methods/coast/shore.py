"""One date's coast, and where other points lie from it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...ops.graph.runs import Runs

COMPASS = np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(8) * np.pi / 4])
# In pixels: a vertex this near to a gap is beside a cloud.
_CLOUD_REACH = 20


class Shore:
    """One date's lines, sea and land, in its own pixels, whose sides are `size` metres."""

    def __init__(
        self,
        lines: Sequence[np.ndarray],
        sea: Runs,
        land: Runs,
        shape: tuple[int, int],
        size: np.ndarray,
    ) -> None:
        self.lines, self.sea, self.land, self.shape, self.size = lines, sea, land, shape, size
        self.points = np.vstack([np.empty((0, 2)), *lines])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points * self.size)

    def side(self, points: np.ndarray) -> np.ndarray:
        """Return 1 at sea, -1 on land, and 0 where this date saw neither."""
        pixels = np.floor(np.nan_to_num(points, nan=-1).clip(-1, max(self.shape))).astype(np.int64)
        cols, rows = np.moveaxis(pixels, -1, 0)
        return self.sea.holds(rows, cols).astype(int) - self.land.holds(rows, cols)

    def offsets(self, points: np.ndarray, reach: float) -> np.ndarray:
        """Return how many metres seaward of this coast some points are; NaN if it cannot say.

        It cannot if cloud within `reach` metres may hide a nearer coast.
        """
        sides, offsets = self.side(points), np.full(len(points), np.nan)
        seen = np.flatnonzero(sides)
        metres = self._tree.query(points[seen] * self.size)[0]
        # Within a pixel of the coast there is no room for a nearer one.
        is_clear = metres < self.size.min()
        radii = np.minimum(0.8 * metres[~is_clear], reach)[:, None, None] / self.size
        is_clear[~is_clear] = self.side(points[seen[~is_clear], None] + radii * COMPASS).all(axis=1)
        offsets[seen] = np.where(is_clear, metres * sides[seen], np.nan)
        return offsets

    def is_by_cloud(self) -> np.ndarray:
        """Say which vertices are near something that this date did not see, within the scene."""
        ways = _CLOUD_REACH * np.vstack([COMPASS, COMPASS / 2, COMPASS / 5])
        return ~self.side(
            (self.points[:, None] + ways).clip(0, np.array(self.shape[::-1]) - 1)
        ).all(axis=1)
