"""Sites: positions with an orientation in a patch stack, and the values under zones there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....base.progress import checkpoint
from ..expression import Expression
from ..matcher import allowed_failures
from ..shapes import Rectangle
from .layouts import Layout, zone_offsets
from .patch_stack import PatchStack


class Sites(NamedTuple):
    """A layout placed on a stack: at points ``(x, y)``, each in the pose of some index."""

    stack: PatchStack
    layout: Layout
    points: np.ndarray
    poses: np.ndarray

    def where(self, chosen: np.ndarray) -> Sites:
        """Return some of the sites."""
        return self._replace(points=self.points[chosen], poses=self.poses[chosen])

    def have_room(self) -> np.ndarray:
        """Say at which sites all the layout's zones are clear of nodata."""
        room = np.ones(len(self.poses), bool)
        for zone in self.layout.zones:
            for chosen, points in self._under(zone):
                room[chosen] &= self.stack.is_valid(points).all(axis=-1)
        return room

    def levels(self, zone: Rectangle, measures: Sequence[Expression]) -> np.ndarray:
        """Return ``(2, measures, sites)``: an erosion's level, and minus a dilation's.

        The levels are the zone's minimum and maximum, past the outliers allowed. In both, an
        element fits where the level is at least its signed threshold.
        """
        levels = np.empty((2, len(measures), len(self.poses)))
        for chosen, points in self._under(zone):
            ranked = np.sort(self.stack.measure(measures, points), axis=-1)
            allowed = allowed_failures(self.layout.outliers, ranked.shape[-1])
            both = np.array([ranked[..., allowed], -ranked[..., -1 - allowed]])
            levels[..., chosen] = np.where(np.isnan(ranked[..., -1]), np.nan, both)
        return levels

    def pixels(self, zone: Rectangle, measures: Sequence[Expression]) -> np.ndarray:
        """Return ``(measures, pixels)`` for all the pixels under a zone at all sites."""
        points = np.concatenate([points.reshape(-1, 2) for _, points in self._under(zone)])
        return self.stack.measure(measures, points)

    def _under(self, zone: Rectangle) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield, for each pose, which sites have it and their pixels ``(sites, n, 2)``."""
        offsets = zone_offsets(zone, self.layout.orientations)
        for pose in np.unique(self.poses):
            checkpoint()
            chosen = self.poses == pose
            yield chosen, self.points[chosen, None] + offsets[pose]
