"""Positions and orientations in sampled imagery, and the values under a layout's zones there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..matching.expression import Expression
from ..matching.shapes import Rectangle
from ..progress import checkpoint
from ..raster.band import float_type
from ..raster.window import Block
from .layouts import PATCH_RADIUS, Layout, zone_offsets

PATCH_SIDE = 2 * PATCH_RADIUS + 1


class Sheet(NamedTuple):
    """Pieces of a raster, one below the other: floats ``(bands, rows, cols)``, NaN for nodata."""

    values: np.ndarray
    names: Sequence[str]

    @classmethod
    def of(cls, blocks: Sequence[Block], names: Sequence[str]) -> Sheet:
        """Join blocks of one width."""
        values = np.concatenate([block.values for block in blocks], axis=1)
        values = values.astype(float_type(values.dtype))
        values[:, ~np.concatenate([block.valid for block in blocks])] = np.nan
        return cls(values, names)

    @property
    def centres(self) -> np.ndarray:
        """For a sheet of patches, the ``(x, y)`` of the middle of each."""
        rows = np.arange(PATCH_RADIUS, self.values.shape[1], PATCH_SIDE)
        return np.column_stack([np.full(len(rows), PATCH_RADIUS), rows])

    def at(self, points: np.ndarray) -> np.ndarray:
        """Return the bands at points ``(..., 2)``, as ``(bands, ...)``."""
        return self.values[:, points[..., 1], points[..., 0]]

    def is_valid(self, points: np.ndarray) -> np.ndarray:
        """Say which of the points ``(..., 2)`` are not nodata."""
        return ~np.isnan(self.values[0][points[..., 1], points[..., 0]])

    def measure(self, measures: Sequence[Expression], points: np.ndarray) -> np.ndarray:
        """Return bands or indices at points, as ``(measures, ...)``."""
        named = dict(zip(self.names, self.at(points)))
        return np.array([measure.evaluate(named) for measure in measures], np.float64)


class Sites(NamedTuple):
    """Places on a sheet: points ``(n, 2)``, and the index of the pose at each."""

    sheet: Sheet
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
                room[chosen] &= self.sheet.is_valid(points).all(axis=-1)
        return room

    def levels(self, zone: Rectangle, measures: Sequence[Expression]) -> np.ndarray:
        """Return ``(2, measures, sites)``: an erosion's level, and minus a dilation's.

        The levels are the zone's minimum and maximum, past the outliers allowed. In both, an
        element fits where the level is at least its signed threshold.
        """
        levels = np.empty((2, len(measures), len(self.poses)))
        for chosen, points in self._under(zone):
            ranked = np.sort(self.sheet.measure(measures, points), axis=-1)
            allowed = int(self.layout.outliers * ranked.shape[-1] + 1e-9)
            both = np.array([ranked[..., allowed], -ranked[..., -1 - allowed]])
            levels[..., chosen] = np.where(np.isnan(ranked[..., -1]), np.nan, both)
        return levels

    def pixels(self, zone: Rectangle, measures: Sequence[Expression]) -> np.ndarray:
        """Return ``(measures, pixels)`` for all the pixels under a zone at all sites."""
        points = np.concatenate([points.reshape(-1, 2) for _, points in self._under(zone)])
        return self.sheet.measure(measures, points)

    def _under(self, zone: Rectangle) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield, for each pose, which sites have it and their pixels ``(sites, n, 2)``."""
        offsets = zone_offsets(zone, self.layout.orientations)
        for pose in np.unique(self.poses):
            checkpoint()
            chosen = self.poses == pose
            yield chosen, self.points[chosen, None] + offsets[pose]


def spread(pixels: np.ndarray) -> np.ndarray:
    """Return a robust standard deviation along the last axis: half the central 68% range."""
    low, high = np.percentile(np.nan_to_num(pixels), (16, 84), axis=-1)
    return (high - low) / 2
