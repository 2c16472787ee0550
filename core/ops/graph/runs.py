"""Run-length codes of sets of pixels, whose size follows the outline and not the area."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.window import Window, runs_of
from .connected_components import components


class Runs(NamedTuple):
    """Runs in reading order, none touching the next. A run stops before its `stops` column.

    >>> runs = Runs.of_mask(np.array([[1, 1, 0, 1]], bool), Window(5, 0, 1, 4))
    >>> [column.tolist() for column in runs], runs.area
    ([[5, 5], [0, 3], [2, 4]], 3)
    """

    rows: np.ndarray
    starts: np.ndarray
    stops: np.ndarray

    @classmethod
    def none(cls) -> Runs:
        """Return the empty set."""
        return cls(*np.zeros((3, 0), np.int64))

    @classmethod
    def of_mask(cls, mask: np.ndarray, window: Window) -> Runs:
        """Return the set pixels of a mask that covers a window."""
        return cls(*runs_of(mask, window))

    @classmethod
    def of_pixels(cls, rows: np.ndarray, cols: np.ndarray) -> Runs:
        """Return the set of these pixels."""
        return cls.union([cls(rows, cols, cols + 1)])

    @classmethod
    def union(cls, parts: Sequence[Runs]) -> Runs:
        """Return the pixels of any of the parts, whose runs may be in any order and overlap."""
        rows, starts, stops = (np.concatenate(column).astype(np.int64) for column in zip(*parts))
        starts, stops = (np.sort(rows << 32 | cols, kind="stable") for cols in (starts, stops))
        is_first = np.ones(len(starts), bool)
        is_first[1:] = starts[1:] > stops[:-1]
        starts, stops = starts[is_first], stops[np.roll(is_first, -1)]
        return cls(starts >> 32, starts % 2**32, stops % 2**32)

    @classmethod
    def of_window(cls, window: Window) -> Runs:
        """Return all pixels of a window."""
        rows = np.arange(window.row, window.row + window.rows, dtype=np.int64)
        return cls(rows, 0 * rows + window.col, 0 * rows + window.col + window.cols)

    @classmethod
    def rim_of(cls, shape: tuple[int, int]) -> Runs:
        """Return the outermost pixels of a raster."""
        rows, ends = np.arange(shape[0]), np.array([0, shape[0] - 1])
        sides = [cls(rows, 0 * rows + col, 0 * rows + col + 1) for col in (0, shape[1] - 1)]
        return cls.union([*sides, cls(ends, 0 * ends, 0 * ends + shape[1])])

    @property
    def area(self) -> int:
        """The number of pixels."""
        return int((self.stops - self.starts).sum())

    def evenly(self, most: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows and columns of up to so many pixels, at equal steps through the set.

        >>> [own.tolist() for own in Runs.of_window(Window(0, 5, 2, 3)).evenly(3)]
        [[0, 0, 1], [5, 7, 6]]
        """
        ranks = np.arange(0, self.area, max(-(-self.area // most), 1), np.int64)
        ends = np.cumsum(self.stops - self.starts, dtype=np.int64)
        runs = np.searchsorted(ends, ranks, side="right")
        return self.rows[runs], self.stops[runs] - (ends[runs] - ranks)

    def mask(self, window: Window) -> np.ndarray:
        """Return the set's pixels in a window."""
        chosen = slice(*np.searchsorted(self.rows, (window.row, window.row + window.rows)))
        mask = np.zeros(window.shape, np.bool_)
        starts, stops = self.starts[chosen] - window.col, self.stops[chosen] - window.col
        _paint(mask, self.rows[chosen] - window.row, starts, stops)
        return mask

    def index_of(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return the run of each of some pixels of the set."""
        keys = rows.astype(np.int64) << 32 | cols
        return np.searchsorted(self.rows << 32 | self.starts, keys, "right") - 1

    def holds(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Say for each pixel whether it is in the set."""
        if not len(self.rows):
            return np.zeros(rows.shape, bool)
        run = self.index_of(rows, cols.clip(0, 2**31))
        return (self.rows[run] == rows) & (self.starts[run] <= cols) & (cols < self.stops[run])

    def overlap(self, other: Runs) -> np.ndarray:
        """Return how many of each run's pixels are in another set."""
        firsts = np.r_[-1, other.rows << 32 | other.starts]
        lengths = np.r_[0, other.stops - other.starts]
        earlier = np.cumsum(lengths) - lengths

        def before(cols: np.ndarray) -> np.ndarray:
            keys = self.rows << 32 | cols
            index = np.searchsorted(firsts, keys, "right") - 1
            return earlier[index] + np.minimum(keys - firsts[index], lengths[index])

        return before(self.stops) - before(self.starts)

    def where(self, chosen: np.ndarray) -> Runs:
        """Return some of the runs."""
        return Runs(self.rows[chosen], self.starts[chosen], self.stops[chosen])

    def without(self, other: Runs) -> Runs:
        """Return the pixels that are not in another set."""
        firsts, lasts = (self.rows << 32 | cols for cols in (self.starts, self.stops))
        opens, closes = (other.rows << 32 | cols for cols in (other.stops, other.starts))
        opens, closes = np.r_[-1, opens], np.r_[closes, 2**62]
        # Each run is cut to every gap of the other set that it overlaps.
        low = np.searchsorted(closes, firsts, "right")
        counts = np.searchsorted(opens, lasts) - low
        run = np.repeat(np.arange(len(low)), counts)
        gap = np.arange(len(run)) + np.repeat(low - (np.cumsum(counts) - counts), counts)
        starts, stops = np.maximum(firsts[run], opens[gap]), np.minimum(lasts[run], closes[gap])
        return Runs(self.rows[run], starts % 2**32, stops % 2**32)

    def within(self, other: Runs) -> Runs:
        """Return the pixels that are also in another set."""
        return self.without(self.without(other))

    def grown(self) -> Runs:
        """Return the set with its 4-neighbours, but no negative row or column."""
        wide = Runs(self.rows, np.maximum(self.starts - 1, 0), self.stops + 1)
        shifted = [self._replace(rows=np.maximum(self.rows + dy, 0)) for dy in (-1, 1)]
        return Runs.union([wide, *shifted])

    def dilated(self, radius: float) -> Runs:
        """Return the pixels within a radius of the set, but no negative row or column."""
        chords = []
        for dy in range(-int(radius), int(radius) + 1):
            reach, inside = int(math.sqrt(radius**2 - dy**2)), self.rows + dy >= 0
            chord = (self.rows + dy, np.maximum(self.starts - reach, 0), self.stops + reach)
            chords.append(Runs(*(column[inside] for column in chord)))
        return Runs.union(chords)

    def coarsened(self, factor: int) -> Runs:
        """Return the pixels of a coarser grid that hold any of the set."""
        stops = -(-self.stops // factor)
        return Runs.union([Runs(self.rows // factor, self.starts // factor, stops)])

    def sampled(self, factor: int) -> Runs:
        """Return the pixels of a coarser grid whose centres are in the set."""
        middles = self.where(self.rows % factor == factor // 2)
        starts, stops = (-((factor // 2 - cols) // factor) for cols in middles[1:])
        return Runs.union([Runs(middles.rows // factor, starts, stops).where(stops > starts)])

    def enlarged(self, factor: int) -> Runs:
        """Return the set on a finer grid."""
        starts, stops = factor * self.starts, factor * self.stops
        return Runs.union([Runs(factor * self.rows + dy, starts, stops) for dy in range(factor)])

    def tiles_near(self, margin: int, shape: tuple[int, int], side: int) -> list[Window]:
        """Return the tiles of a raster that come within a small margin of the set."""
        wide = Runs(self.rows, np.maximum(self.starts - margin, 0), self.stops + margin)
        shifted = [wide._replace(rows=np.maximum(wide.rows + dy, 0)) for dy in (-margin, margin)]
        near = Runs.union([runs.coarsened(side) for runs in (wide, *shifted)])
        chosen = near.mask(Window(0, 0, -(-shape[0] // side), -(-shape[1] // side)))
        corners = (side * np.argwhere(chosen)).tolist()
        return [Window(row, col, side, side).clipped(shape) for row, col in corners]

    def parts(self, diagonal: bool = False) -> np.ndarray:
        """Return each run's component, numbered from 0 in reading order: 4-connected, or 8."""
        starts, stops = self.rows << 32 | self.starts, self.rows << 32 | self.stops + diagonal
        # Of two overlapping runs in adjacent rows, one starts within the other's columns.
        pairs = []
        for shift in (-(2**32), 2**32):
            other = np.searchsorted(starts, starts + shift, "right") - 1
            own = np.flatnonzero((other >= 0) & (starts + shift < stops[other]))
            pairs.append(np.array([own, other[own]], np.int32))
        return components(len(starts), *np.concatenate(pairs, axis=1))

    def components(self) -> list[Runs]:
        """Return the 8-connected parts, in reading order."""
        parts = self.parts(diagonal=True)
        order = np.argsort(parts, kind="stable")
        return [self.where(own) for own in np.split(order, np.bincount(parts).cumsum()[:-1])]

    def bridged(self) -> Runs:
        """Return the set with a pixel added wherever two of its own meet only at a corner."""
        parts = [self]
        for own, beside in ((self.starts, self.starts - 1), (self.stops - 1, self.stops)):
            is_corner = self.holds(self.rows + 1, beside) & ~self.holds(self.rows + 1, own)
            parts.append(Runs(self.rows, beside, beside + 1).where(is_corner))
        return Runs.union(parts)

    def touching(self, other: Runs) -> Runs:
        """Return the 8-connected parts that share a pixel with another set."""
        parts = self.parts(diagonal=True)
        return self.where(np.isin(parts, parts[self.overlap(other) > 0]))


@kernel
def _paint(mask: np.ndarray, rows: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> None:
    for index in range(len(rows)):
        mask[rows[index], max(starts[index], 0) : max(stops[index], 0)] = True
