"""The hierarchy: pieces merged weakest border first, with each border judged anew as they grow."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.progress import Progress
from ...ops.graph.connected_components import components, find_root
from ...ops.graph.merge_tree import absorb_small
from ...ops.graph.region_graph import EdgeList
from ...runner.pool import run_tasks
from .border_graph import ONE, ONE_PIECE, OTHER, OTHER_PIECE, BorderGraph
from .tables import COUNT

# The level of scale 1, and its rise as the scale grows e times.
LEVEL_AT_ONE, _RISE = -0.25, 0.8
# Merging climbs from this level by these steps, with a few rounds on each. Finer steps and more
# rounds follow the order of the levels more closely, and take longer.
_FIRST_LEVEL, _STEP, _ROUNDS = -4.0, 0.25, 3
# A region joins its likeliest neighbour if that chooses it too, or is so many times as large.
_DWARFED = 4
# The borders that one thread judges at a time. Fewer share the work more evenly, at more cost.
_BATCH = 6000


class Hierarchy(NamedTuple):
    """Edges that span the pieces. Each one's weight is the level at which its ends merge.

    Attributes
    ----------
    areas
        The pixels of each piece. Entry 0 is for nodata.
    """

    areas: np.ndarray
    merges: EdgeList

    def at_least(self, min_size: int) -> Hierarchy:
        """Merge each smaller region as soon as can be, so that no cut has one and cuts nest."""
        is_forced = absorb_small(self.areas, self.merges, min_size)
        levels = np.where(is_forced, -np.inf, self.merges.weight).astype(np.float32)
        return self._replace(merges=self.merges._replace(weight=levels))

    def cut(self, scale: float) -> np.ndarray:
        """Return each piece's segment, counted from 1 in the order of their first pieces."""
        level = LEVEL_AT_ONE + _RISE * math.log(scale)
        return components(len(self.areas), *self.merges.where(self.merges.weight <= level)[:2])


# Gives the levels of some of a graph's borders.
Linkage = Callable[[BorderGraph, np.ndarray], np.ndarray]


def build_hierarchy(
    graph: BorderGraph, linkage: Linkage, threads: int, progress: Progress
) -> Hierarchy:
    """Merge a graph of pieces until no border is left."""
    areas, total = graph.regions[:, COUNT].astype(np.int64), len(graph.ends)
    # Pieces that were one before any merging, as those are that a tile's edge cut.
    parts = np.flatnonzero(graph.parents != np.arange(len(areas))).astype(np.int32)
    areas[parts] = 0
    found = [EdgeList(parts, graph.parents[parts], np.full(len(parts), -np.inf, np.float32))]
    done = 0.0
    watch = Progress(is_cancelled=lambda: not progress.try_advance_to(done))
    for left, _, merges in merging_rounds(graph, linkage, threads, watch):
        found.append(merges)
        done = 1 - len(left.ends) / total
    return Hierarchy(areas, EdgeList.joined(found))


def merging_rounds(
    graph: BorderGraph, linkage: Linkage, threads: int, progress: Progress
) -> Iterator[tuple[BorderGraph, float, EdgeList]]:
    """Yield before each round: the graph, the highest level that may merge, and what will."""
    heights, floor = np.full(len(graph.parents), -np.inf, np.float32), -np.inf
    ceiling, done = _FIRST_LEVEL, 0
    while len(graph.ends):
        _update_levels(graph, linkage, threads, progress)
        edges, levels = _chosen(graph, heights, np.float32(floor), np.float32(ceiling))
        if len(edges):
            pieces = graph.ends[edges, ONE_PIECE], graph.ends[edges, OTHER_PIECE]
            yield graph, ceiling, EdgeList(*pieces, levels)
            regions = graph.ends[edges, ONE]
            graph = graph.merged(edges)
            _raise_heights(heights, graph.parents, regions, levels)
        done += 1
        if done == _ROUNDS or not len(edges):
            floor, ceiling, done = ceiling, ceiling + _STEP, 0


def _update_levels(graph: BorderGraph, linkage: Linkage, threads: int, progress: Progress) -> None:
    """Find the level of each border of a region that has changed."""
    due = np.flatnonzero(_is_due(graph.is_changed, graph.ends))
    batches = [due[start : start + _BATCH] for start in range(0, len(due), _BATCH)]
    task = functools.partial(linkage, graph)
    for batch, levels in zip(batches, run_tasks(task, batches, threads, progress)):
        graph.levels[batch] = levels
    graph.is_changed[:] = False


@kernel
def _is_due(is_changed: np.ndarray, ends: np.ndarray) -> np.ndarray:
    is_due = np.empty(len(ends), np.bool_)
    for edge in range(len(ends)):
        is_due[edge] = (
            is_changed[np.uint32(ends[edge, ONE])] | is_changed[np.uint32(ends[edge, OTHER])]
        )
    return is_due


@kernel
def _chosen(
    graph: BorderGraph, heights: np.ndarray, floor: np.float32, ceiling: np.float32
) -> tuple[np.ndarray, np.ndarray]:
    """Return the borders that merge in this round, and levels no lower than those before them."""
    regions, _, _, _, _, ends, levels = graph
    weakest, edges, count = (
        np.full(len(regions), -1, np.int32),
        np.flatnonzero(levels <= ceiling),
        0,
    )
    for edge in edges:
        for region in (ends[edge, ONE], ends[edge, OTHER]):
            if weakest[region] < 0 or levels[edge] < levels[weakest[region]]:
                weakest[region] = edge
    merged_at = np.empty(len(edges), np.float32)
    for index in range(len(edges)):
        edge = edges[index]
        one, other = ends[edge, ONE], ends[edge, OTHER]
        if regions[one, COUNT] > regions[other, COUNT]:
            one, other = other, one
        is_dwarfed = _DWARFED * regions[one, COUNT] < regions[other, COUNT]
        is_agreed = weakest[one] == edge and (is_dwarfed or weakest[other] == edge)
        if is_agreed or levels[edge] == -np.inf:
            edges[count] = edge
            merged_at[count] = max(levels[edge], floor, heights[one], heights[other])
            count += 1
    return edges[:count], merged_at[:count]


@kernel
def _raise_heights(
    heights: np.ndarray, parents: np.ndarray, regions: np.ndarray, levels: np.ndarray
) -> None:
    for index in range(len(regions)):
        root = find_root(parents, regions[index])
        heights[root] = max(heights[root], levels[index])
