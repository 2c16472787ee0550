"""Which passes between basins to merge along: by a flood from markers, or by a cut."""

from __future__ import annotations

import functools
import math

import numpy as np

from ...base.progress import Progress
from ...base.window import Source, Window
from ...ops.graph.extinction import BinaryPartitionTree, NodeFinder
from ...ops.graph.spanning_tree import marker_forest, spanning_tree
from ..labels import Labels
from ..pool import run_cancellable
from ..workspace import Workspace
from .basin_graph import BasinGraph

# A cut's peak memory for each basin, with the graph itself.
CUT_BYTES = 85


def passes_to_flood(basins: BasinGraph, progress: Progress) -> np.ndarray:
    """Say which edges are in the minimum spanning forest of the markers: their watershed."""
    return run_cancellable(lambda: marker_forest(basins.markers, basins.edges), progress)


def passes_below_cut(
    work: Workspace,
    basins: BasinGraph,
    relief: Source,
    regions: int,
    criterion: str,
    progress: Progress,
) -> np.ndarray:
    """Say which edges to merge along so that so many regions remain.

    They are the edges of the minimum spanning tree with the least extinction values.
    """
    steps = progress.steps(building=2, accumulating=3, ranking=1)
    count, edges = basins.basins.count, basins.edges

    def build() -> tuple[np.ndarray, BinaryPartitionTree]:
        tree = np.flatnonzero(spanning_tree(count + 1, edges)).astype(np.int32)
        tree = tree[np.argsort(edges.weight[tree], kind="stable")]
        return tree, BinaryPartitionTree(
            count, edges.where(tree), criterion, math.prod(relief.shape)
        )

    def cut() -> np.ndarray:
        weakest_first = tree[np.argsort(merges.extinction(), kind="stable")]
        joined = np.zeros(len(edges.weight), bool)
        joined[weakest_first[: max(count - regions, 0)]] = True
        return joined

    with work.holding(CUT_BYTES * count, f"Ranking {count} basins"):
        tree, merges = run_cancellable(build, steps.building)
        _accumulate(work, merges, basins.basins, relief, steps.accumulating)
        return run_cancellable(cut, steps.ranking)


def _accumulate(
    work: Workspace, merges: BinaryPartitionTree, basins: Labels, relief: Source, progress: Progress
) -> None:
    """Count every pixel of the relief into its merge-tree node."""
    task = functools.partial(_nodes_of_window, merges.finder, basins, relief)
    for _, found in work.map_tiles(task, relief.shape, progress, pixel_bytes=40):
        merges.accumulate(*found)


def _nodes_of_window(
    finder: NodeFinder, basins: Labels, relief: Source, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Return the merge-tree node and the level of each valid pixel of a tile."""
    (levels,), valid = relief.read(window)
    return finder.nodes_of(basins.read(window)[valid], levels[valid]), levels[valid]
