"""Agglomerative clustering of superpixels, weakest border first.

A border's *level* is the value of the linkage between its two regions, and is found anew whenever
one of them grows. Merging one pair at a time would be slow, so a threshold rises in steps, and all
reciprocal nearest neighbours below it merge in one round.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ...base.jit import kernel
from ...base.progress import Progress
from ...ops.graph.connected_components import find_root
from ...ops.graph.merge_tree import MergeTree
from ...ops.graph.region_graph import EdgeList
from ...runner.pool import run_tasks
from .border_graph import ONE, ONE_LEAF, OTHER, OTHER_LEAF, BorderGraph
from .tables import COUNT

# The altitude of the cut at scale 1, and its rise as the scale grows e times.
_ALTITUDE_AT_ONE, _RISE = -0.25, 0.8
# The threshold starts at this level and rises by this step, after so many rounds at most. Finer
# steps and more rounds follow the order of the levels more closely, and take longer.
_FIRST_LEVEL, _STEP, _ROUNDS = -4.0, 0.25, 3
# A region also joins its nearest neighbour unasked, if that is over so many times as large.
_SIZE_RATIO = 4
# The borders that one thread measures at a time. Fewer share the work more evenly, at more cost.
_BATCH = 6000

# Returns the levels of some of a graph's borders, given their indices.
Linkage = Callable[[BorderGraph, np.ndarray], np.ndarray]


def altitude_of(scale: float) -> float:
    """Return the altitude at which the merge tree is cut for the user's scale."""
    return _ALTITUDE_AT_ONE + _RISE * math.log(scale)


def build_merge_tree(
    graph: BorderGraph, linkage: Linkage, threads: int, progress: Progress
) -> MergeTree:
    """Merge until no border is left, overwriting the graph.

    Superpixels that the graph has already merged, as it has those that a tile border cut, are
    joined at minus infinity.
    """
    leaves, total = len(graph.parents), len(graph.ends)
    parts = np.flatnonzero(graph.parents != np.arange(leaves)).astype(np.int32)
    found = [EdgeList(parts, graph.parents[parts], np.full(len(parts), -np.inf, np.float32))]
    done = 0.0
    watch = Progress(is_cancelled=lambda: not progress.try_advance_to(done))
    for left, _, merges in merging_rounds(graph, linkage, threads, watch):
        found.append(merges)
        done = 1 - len(left.ends) / total
    return MergeTree(leaves, EdgeList.joined(found))


def merging_rounds(
    graph: BorderGraph, linkage: Linkage, threads: int, progress: Progress
) -> Iterator[tuple[BorderGraph, float, EdgeList]]:
    """Yield before each round: the graph, the threshold, and the merges that the round makes."""
    heights, floor = np.full(len(graph.parents), -np.inf, np.float32), -np.inf
    ceiling, done = _FIRST_LEVEL, 0
    while len(graph.ends):
        _update_levels(graph, linkage, threads, progress)
        edges, altitudes = _choose_merges(graph, heights, np.float32(floor), np.float32(ceiling))
        if len(edges):
            leaves = graph.ends[edges, ONE_LEAF], graph.ends[edges, OTHER_LEAF]
            yield graph, ceiling, EdgeList(*leaves, altitudes)
            regions = graph.ends[edges, ONE]
            graph = graph.merged(edges)
            _raise_heights(heights, graph.parents, regions, altitudes)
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
def _choose_merges(
    graph: BorderGraph, heights: np.ndarray, floor: np.float32, ceiling: np.float32
) -> tuple[np.ndarray, np.ndarray]:
    """Return the borders up to level `ceiling` that merge in this round, and their altitudes.

    A border merges if it is the weakest of its smaller region, and is either the weakest of the
    larger one too or that is much larger. Of equal borders the earlier is weaker. One at minus
    infinity always merges. The altitude is the level, but no less than `floor`, the last threshold,
    or than the `heights` at which its regions formed. So altitudes rise towards the root.
    """
    regions, _, _, _, _, ends, levels = graph
    weakest = np.full(len(regions), -1, np.int32)
    edges, count = np.flatnonzero(levels <= ceiling), 0
    for edge in edges:
        for region in (ends[edge, ONE], ends[edge, OTHER]):
            if weakest[region] < 0 or levels[edge] < levels[weakest[region]]:
                weakest[region] = edge
    altitudes = np.empty(len(edges), np.float32)
    for index in range(len(edges)):
        edge = edges[index]
        one, other = ends[edge, ONE], ends[edge, OTHER]
        if regions[one, COUNT] > regions[other, COUNT]:
            one, other = other, one
        is_much_smaller = _SIZE_RATIO * regions[one, COUNT] < regions[other, COUNT]
        is_chosen = weakest[one] == edge and (is_much_smaller or weakest[other] == edge)
        if is_chosen or levels[edge] == -np.inf:
            edges[count] = edge
            altitudes[count] = max(levels[edge], floor, heights[one], heights[other])
            count += 1
    return edges[:count], altitudes[:count]


@kernel
def _raise_heights(
    heights: np.ndarray, parents: np.ndarray, regions: np.ndarray, altitudes: np.ndarray
) -> None:
    """Keep for each region the highest altitude of the merges that made it."""
    for index in range(len(regions)):
        root = find_root(parents, regions[index])
        heights[root] = max(heights[root], altitudes[index])
