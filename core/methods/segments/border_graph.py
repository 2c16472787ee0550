"""Regions and their borders, merged in place so that a whole tile's graph fits in memory."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...ops.graph.connected_components import find_root
from .tables import BORDER_COLUMNS, COUNT, FINE, STRAIGHT, pool

# A border's columns of `ends`: the regions that it parts now, and two pieces that touch across it.
ONE, OTHER, ONE_PIECE, OTHER_PIECE = range(4)


class BorderGraph(NamedTuple):
    """A region keeps the number of its first piece. Number 0 is nodata, and has no border.

    Attributes
    ----------
    regions, borders
        As in `tables`.
    rims
        For each region, the length of all its borders, and the sums of two edge maps along them.
    parents
        A union-find forest of the pieces.
    is_changed
        Whether a region has grown since its borders' `levels` were found.
    """

    regions: np.ndarray
    rims: np.ndarray
    parents: np.ndarray
    is_changed: np.ndarray
    borders: np.ndarray
    ends: np.ndarray
    levels: np.ndarray

    @classmethod
    def of(cls, regions: np.ndarray, borders: np.ndarray, ends: np.ndarray) -> BorderGraph:
        """Take over the tables of some pieces."""
        count = len(regions)
        rims, parents = np.zeros((count, 3), np.float32), np.arange(count, dtype=np.int32)
        _add_to_rims(rims, borders, ends)
        levels = np.zeros(len(ends), np.float32)
        return cls(regions, rims, parents, np.ones(count, bool), borders, ends, levels)

    def merged(self, edges: np.ndarray) -> BorderGraph:
        """Merge across some borders, and return what is left. This graph is used up."""
        _unite(self, edges)
        _tidy(self)
        left = _closed_up(self.borders, self.ends, self.levels)
        borders, ends, levels = (table[:left] for table in (self.borders, self.ends, self.levels))
        return self._replace(borders=borders, ends=ends, levels=levels)


@kernel
def _add_to_rim(
    rims: np.ndarray, region: int, borders: np.ndarray, edge: int, times: float
) -> None:
    length = np.float32(times) * borders[edge, COUNT]
    rims[region, 0] += length
    rims[region, 1] += length * borders[edge, FINE]
    rims[region, 2] += length * borders[edge, STRAIGHT]


@kernel
def _add_to_rims(rims: np.ndarray, borders: np.ndarray, ends: np.ndarray) -> None:
    for edge in range(len(ends)):
        for end in (ONE, OTHER):
            _add_to_rim(rims, ends[edge, end], borders, edge, 1.0)


@kernel
def _unite(graph: BorderGraph, edges: np.ndarray) -> None:
    regions, rims, parents, is_changed, _, ends, _ = graph
    for edge in edges:
        one, other = find_root(parents, ends[edge, ONE]), find_root(parents, ends[edge, OTHER])
        kept, gone = min(one, other), max(one, other)
        if kept != gone:
            pool(regions, kept, gone)
            for column in range(rims.shape[1]):
                rims[kept, column] += rims[gone, column]
            parents[gone], is_changed[kept], is_changed[gone] = kept, True, True


@kernel
def _tidy(graph: BorderGraph) -> None:
    """Pool the borders between the same two regions. Give a spent one region 0 as its first."""
    regions, rims, parents, is_changed, borders, ends, levels = graph
    heads, following = np.full(len(regions), -1, np.int32), np.empty(len(ends), np.int32)
    for edge in range(len(ends)):
        one, other = ends[edge, ONE], ends[edge, OTHER]
        if is_changed[np.uint32(one)] | is_changed[np.uint32(other)]:
            one, other = find_root(parents, one), find_root(parents, other)
            lower = min(one, other)
            ends[edge, ONE], ends[edge, OTHER] = lower, max(one, other)
            if one == other:
                _add_to_rim(rims, lower, borders, edge, -2.0)
                ends[edge, ONE] = 0
            else:
                following[edge], heads[lower] = heads[lower], edge
    seen = np.full(len(regions), -1, np.int32)
    for region in range(len(regions)):
        edge = heads[region]
        while edge >= 0:
            twin = seen[ends[edge, OTHER]]
            if twin >= 0 and ends[twin, ONE] == region:
                # The weaker stretch stands for both, so that a speck joins the piece most like it.
                if levels[edge] < levels[twin]:
                    levels[twin] = levels[edge]
                    for column in (ONE_PIECE, OTHER_PIECE):
                        ends[twin, column] = ends[edge, column]
                pool(borders, twin, edge)
                ends[edge, ONE] = 0
            else:
                seen[ends[edge, OTHER]] = edge
            edge = following[edge]


@kernel
def _closed_up(borders: np.ndarray, ends: np.ndarray, levels: np.ndarray) -> int:
    """Move the borders that are left to the front, and count them."""
    left = 0
    for edge in range(len(ends)):
        slot = np.uint64(left)
        left += int(ends[edge, ONE] != 0)
        for column in range(4):
            ends[slot, column] = ends[edge, column]
        for column in range(BORDER_COLUMNS):
            borders[slot, column] = borders[edge, column]
        levels[slot] = levels[edge]
    return left
