"""Merging catchment basins into regions: by a flood from markers, or by extinction values."""

from __future__ import annotations

import functools
import math

import numpy as np

from ...base.progress import Progress
from ...base.window import Source, Window
from ...ops.graph.extinction import BinaryPartitionTree, NodeFinder
from ...ops.graph.merge_tree import MergeTree
from ...ops.graph.region_graph import EdgeList
from ...ops.graph.spanning_tree import marker_regions, spanning_tree
from ..labels import Labels
from ..pool import run_cancellable
from ..workspace import Workspace
from .basin_graph import BasinGraph

# A cut's peak memory for each basin, with the graph itself.
CUT_BYTES = 85


def flood_from_markers(basins: BasinGraph, progress: Progress) -> np.ndarray:
    """Return each basin's region in the marker watershed."""
    return run_cancellable(lambda: marker_regions(basins.markers, basins.edges), progress)


def cut_by_extinction(
    work: Workspace,
    basins: BasinGraph,
    relief: Source,
    regions: int,
    criterion: str,
    progress: Progress,
) -> np.ndarray:
    """Return each basin's region in the hierarchical watershed, where so many regions remain.

    Basins merge along the edges of their minimum spanning tree, from the least extinction value up,
    and of equal values the lower pass first. There are fewer regions if there are fewer basins, and
    more if nodata parts the relief into more.
    """
    steps = progress.steps(building=2, accumulating=3, ranking=1)
    count, edges = basins.basins.count, basins.edges

    def build() -> tuple[np.ndarray, BinaryPartitionTree]:
        passes = np.flatnonzero(spanning_tree(count + 1, edges)).astype(np.int32)
        passes = passes[np.argsort(edges.weight[passes], kind="stable")]
        pixels = math.prod(relief.shape)
        return passes, BinaryPartitionTree(count + 1, edges.where(passes), criterion, pixels)

    def cut() -> np.ndarray:
        order = passes[np.argsort(lakes.extinction_values(), kind="stable")]
        # With ranks for altitudes, equal values merge one at a time, and any number can remain.
        ranks = np.arange(1, len(order) + 1, dtype=np.int32)
        tree = MergeTree(count + 1, EdgeList(edges.one[order], edges.other[order], ranks))
        return tree.cut(count - regions)

    with work.holding(CUT_BYTES * count, f"Ranking {count} basins"):
        passes, lakes = run_cancellable(build, steps.building)
        _accumulate(work, lakes, basins.basins, relief, steps.accumulating)
        return run_cancellable(cut, steps.ranking)


def _accumulate(
    work: Workspace, lakes: BinaryPartitionTree, basins: Labels, relief: Source, progress: Progress
) -> None:
    """Count every pixel of the relief into its node of the tree."""
    task = functools.partial(_nodes_of_window, lakes.finder, basins, relief)
    for _, found in work.map_tiles(task, relief.shape, progress, pixel_bytes=40):
        lakes.accumulate(*found)


def _nodes_of_window(
    finder: NodeFinder, basins: Labels, relief: Source, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Return the node and the level of each valid pixel of a tile."""
    (levels,), valid = relief.read(window)
    return finder.nodes_of(basins.read(window)[valid], levels[valid]), levels[valid]
