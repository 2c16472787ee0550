"""The region adjacency graph of a whole scene, which is contracted in place.

A :class:`.RegionGraph` keeps Float64 sums, and copies all its tables at each contraction. This
one keeps Float32 means and overwrites them, and so needs about a third of the memory. It also knows
which regions have changed, so that only their borders are measured again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...ops.graph.connected_components import find_root
from .tables import BORDER_COLUMNS, COUNT, FINE, STRAIGHT, pool

# The columns of `ends`: the two regions that a border parts, and two superpixels that touch across
# it, which are leaves of the merge tree.
ONE, OTHER, ONE_LEAF, OTHER_LEAF = range(4)


class BorderGraph(NamedTuple):
    """Regions, and one border for each pair of them that touch.

    A region keeps the number of its first superpixel. Number 0 is nodata, and has no border.

    Attributes
    ----------
    regions, borders
        A row for each, as `tables` describes. The rows of merged regions stay, but are out of date.
    perimeters
        For each region, the length of all its borders, and the sums of the fine and of the straight
        edge map along them.
    parents
        A union-find forest of the superpixels.
    is_changed
        Whether a region has grown since its borders' `levels` were found.
    ends, levels
        For each border, the columns `ONE` to `OTHER_LEAF`, and its value of the linkage.
    """

    regions: np.ndarray
    perimeters: np.ndarray
    parents: np.ndarray
    is_changed: np.ndarray
    borders: np.ndarray
    ends: np.ndarray
    levels: np.ndarray

    @classmethod
    def of(cls, regions: np.ndarray, borders: np.ndarray, ends: np.ndarray) -> BorderGraph:
        """Make the graph of some superpixels. It keeps these tables, and will overwrite them."""
        count = len(regions)
        perimeters, parents = np.zeros((count, 3), np.float32), np.arange(count, dtype=np.int32)
        _add_to_perimeters(perimeters, borders, ends)
        levels = np.zeros(len(ends), np.float32)
        return cls(regions, perimeters, parents, np.ones(count, bool), borders, ends, levels)

    def merged(self, edges: np.ndarray) -> BorderGraph:
        """Return the graph without some borders, whose regions merge. This one is overwritten."""
        _unite_regions(self, edges)
        _contract_borders(self)
        left = _compact(self.borders, self.ends, self.levels)
        borders, ends, levels = (table[:left] for table in (self.borders, self.ends, self.levels))
        return self._replace(borders=borders, ends=ends, levels=levels)


@kernel
def _add_to_perimeter(
    perimeters: np.ndarray, region: int, borders: np.ndarray, edge: int, times: float
) -> None:
    length = np.float32(times) * borders[edge, COUNT]
    perimeters[region, 0] += length
    perimeters[region, 1] += length * borders[edge, FINE]
    perimeters[region, 2] += length * borders[edge, STRAIGHT]


@kernel
def _add_to_perimeters(perimeters: np.ndarray, borders: np.ndarray, ends: np.ndarray) -> None:
    for edge in range(len(ends)):
        for end in (ONE, OTHER):
            _add_to_perimeter(perimeters, ends[edge, end], borders, edge, 1.0)


@kernel
def _unite_regions(graph: BorderGraph, edges: np.ndarray) -> None:
    regions, perimeters, parents, is_changed, _, ends, _ = graph
    for edge in edges:
        one, other = find_root(parents, ends[edge, ONE]), find_root(parents, ends[edge, OTHER])
        kept, gone = min(one, other), max(one, other)
        if kept != gone:
            pool(regions, kept, gone)
            for column in range(perimeters.shape[1]):
                perimeters[kept, column] += perimeters[gone, column]
            parents[gone], is_changed[kept], is_changed[gone] = kept, True, True


@kernel
def _contract_borders(graph: BorderGraph) -> None:
    """Unite the borders between the same two regions, as :func:`.contract` does.

    A border that is no longer needed gets region 0 in column `ONE`.
    """
    regions, perimeters, parents, is_changed, borders, ends, levels = graph
    heads, following = np.full(len(regions), -1, np.int32), np.empty(len(ends), np.int32)
    for edge in range(len(ends)):
        one, other = ends[edge, ONE], ends[edge, OTHER]
        if is_changed[np.uint32(one)] | is_changed[np.uint32(other)]:
            one, other = find_root(parents, one), find_root(parents, other)
            lower = min(one, other)
            ends[edge, ONE], ends[edge, OTHER] = lower, max(one, other)
            if one == other:
                _add_to_perimeter(perimeters, lower, borders, edge, -2.0)
                ends[edge, ONE] = 0
            else:
                following[edge], heads[lower] = heads[lower], edge
    seen = np.full(len(regions), -1, np.int32)
    for region in range(len(regions)):
        edge = heads[region]
        while edge >= 0:
            twin = seen[ends[edge, OTHER]]
            if twin >= 0 and ends[twin, ONE] == region:
                # The weaker part gives the leaves, so a small region joins the one most like it.
                if levels[edge] < levels[twin]:
                    levels[twin] = levels[edge]
                    for column in (ONE_LEAF, OTHER_LEAF):
                        ends[twin, column] = ends[edge, column]
                pool(borders, twin, edge)
                ends[edge, ONE] = 0
            else:
                seen[ends[edge, OTHER]] = edge
            edge = following[edge]


@kernel
def _compact(borders: np.ndarray, ends: np.ndarray, levels: np.ndarray) -> int:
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
