"""Judging one date's coast by what the dates around it saw."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..vector.geometry import kept_stretches
from ..vector.runs import Runs

# How far a coast may be from that of the dates on both sides, in metres and at least in pixels.
# Lower drops more edges of cloud, and more of what a storm or a spring tide really did.
_TOLERANCE, _TOLERANCE_BY_CLOUD = (80.0, 4.0), (25.0, 2.0)
# In pixels: how near to a gap the stricter one holds.
_CLOUD_REACH = 20
# The tolerance grows by so many times the scatter of the other dates, as on a tidal flat.
_SCATTERS = 3.0
# In metres a year: how fast a coast may have gone and come back; and how fast it may have moved
# before the first of the other dates, or after the last.
_RETURN_SPEED, _ONWARD_SPEED = 10.0, 60.0
_FEWEST_WITNESSES = 2
# A stray stretch ends where it is back within this share of the tolerance.
_BACK_WITHIN = 0.5
# In vertices, which are about a pixel apart: a shorter remnant is not kept.
_SHORTEST_REMNANT = 12
_COMPASS = np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(8) * np.pi / 4])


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
        radii = np.minimum(0.8 * metres, reach)[:, None, None] / self.size
        is_clear = self.side(points[seen, None] + radii * _COMPASS).all(axis=1)
        offsets[seen] = np.where(is_clear, metres * sides[seen], np.nan)
        return offsets

    def is_by_cloud(self) -> np.ndarray:
        """Say which vertices are near something that this date did not see, within the scene."""
        ways = _CLOUD_REACH * np.vstack([_COMPASS, _COMPASS / 2, _COMPASS / 5])
        return ~self.side(
            (self.points[:, None] + ways).clip(0, np.array(self.shape[::-1]) - 1)
        ).all(axis=1)


class Verdict(NamedTuple):
    """What the other dates say of a coast.

    Attributes
    ----------
    lines
        What is left of it.
    dropped
        The share of it that is left out.
    standing
        The metres that are left, each counted by how near it is to the other dates' coasts.
    """

    lines: list[np.ndarray]
    dropped: float
    standing: float


def tolerance(pixel: float, is_by_cloud: bool = False) -> float:
    """Return the metres by which a coast may differ from the others, given the coarser pixel."""
    metres, pixels = _TOLERANCE_BY_CLOUD if is_by_cloud else _TOLERANCE
    return max(metres, pixels * pixel)


def judge(shore: Shore, offsets: np.ndarray, years: np.ndarray, pixel: float) -> Verdict:
    """Drop the stretches that lie far to one side of the coast, both before and after.

    A coast that moves steadily, or jumps and stays, lies between the two or beside one, and stays.

    Parameters
    ----------
    offsets
        ``(dates, vertices)``: what :meth:`Shore.offsets` of each other date gives for this one's.
    years
        Each other date's time from this one.
    pixel
        The coarsest pixel of them all, in metres.
    """
    is_after = years > 0
    has_both = np.isfinite(offsets[is_after]).any(axis=0) & np.isfinite(offsets[~is_after]).any(
        axis=0
    )
    drift = abs(years)[:, None] * np.where(has_both, _RETURN_SPEED, _ONWARD_SPEED)
    beyond = np.sign(offsets) * (abs(offsets) - drift).clip(min=0)
    before, after = _median(beyond[~is_after]), _median(beyond[is_after])
    usual = np.where(is_after[:, None], _median(offsets[is_after]), _median(offsets[~is_after]))
    scatter = 1.4826 * _median(abs(offsets - usual))
    limits = np.where(shore.is_by_cloud(), tolerance(pixel, True), tolerance(pixel))
    strays = np.where(before * after < 0, 0, np.fmin(abs(before), abs(after))) / (
        limits + _SCATTERS * scatter
    )
    strays = np.where(np.isfinite(offsets).sum(axis=0) >= _FEWEST_WITNESSES, strays, 0)
    closeness = 1 / (1 + np.nan_to_num(_median(offsets) / pixel, nan=1) ** 2)

    is_kept = np.concatenate([_kept(own) for own in by_line(strays, shore.lines)])
    standing = float((closeness * is_kept).sum() * shore.size.mean())
    return Verdict(stretches(shore.lines, is_kept), 1 - float(is_kept.mean()), standing)


def by_line(values: np.ndarray, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Split a value of each vertex by line."""
    return np.split(values, np.cumsum([len(line) for line in lines])[:-1])


def stretches(lines: Sequence[np.ndarray], is_kept: np.ndarray) -> list[np.ndarray]:
    """Return the stretches of lines whose vertices are kept, without the shortest remnants."""
    pieces = (kept_stretches(line, own) for line, own in zip(lines, by_line(is_kept, lines)))
    return [
        piece
        for line, own in zip(lines, pieces)
        for piece in own
        if len(piece) >= min(_SHORTEST_REMNANT, len(line))
    ]


def _kept(strays: np.ndarray) -> np.ndarray:
    """Say which vertices of a line stay. If under half would, it is another water's shore."""
    is_off = strays > _BACK_WITHIN
    stretch = np.cumsum(np.diff(is_off, prepend=False))
    is_kept = np.bincount(stretch, strays > 1)[stretch] == 0
    return is_kept & (2 * is_kept.sum() >= len(strays))


def _median(values: np.ndarray) -> np.ndarray:
    """Return the median down each column, without its NaNs; NaN if that leaves nothing."""
    ordered = np.sort(np.vstack([values, np.full(values.shape[1], np.nan)]), axis=0)
    counts = np.isfinite(ordered).sum(axis=0)
    return np.take_along_axis(ordered, np.array([(counts - 1) // 2, counts // 2]), 0).mean(axis=0)
