"""Agglomerative clustering of a region graph, in rounds of joining nearest neighbours.

A round is a step of Boruvka's method: every node joins the neighbour beyond its cheapest edge, the
earlier of equals. On the graph of an image's pixels, one round gives the watershed basins of the
edges between pixels, in which even a line one pixel wide has basins of its own.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.jit import kernel
from .connected_components import components
from .merge_tree import MergeTree
from .region_graph import EdgeList, RegionGraph

# By default, no node joins across a greater squared difference. Lower keeps more specks, and so
# leaves a larger graph.
_MOST_DIFFERENCE = 25.0
# Pairs of a number of edges and the share of them that a round may use while there are more. Higher
# shares are faster, and follow the order of the costs less closely.
_SHARES = ((20_000, 0.3), (2_000, 0.12), (0, 0.05))


def agglomerate(graph: RegionGraph, linkage: Callable[[RegionGraph], np.ndarray]) -> MergeTree:
    """Merge regions until no edge is left. A merge's altitude is its round, counted from 1.

    Each round finds the costs anew, and joins nearest neighbours along the cheapest few edges.

    Parameters
    ----------
    linkage
        Returns the cost of each edge of a graph.
    """
    leaves = len(graph.totals)
    leaf_of, merges = np.arange(leaves, dtype=np.int32), [EdgeList.empty(np.float32)]
    while len(graph.one):
        costs = linkage(graph).astype(np.float32)
        rank = int(len(costs) * next(share for least, share in _SHARES if len(costs) > least))
        most = np.partition(costs, rank)[rank]
        partners = nearest_neighbours(len(leaf_of), graph.one, graph.other, costs, most)
        groups = join_partners(partners)
        graph = graph.contracted(groups)
        one, other, leaf_of = _merges_of_round(partners, groups, len(graph.totals), leaf_of)
        merges.append(EdgeList(one, other, np.full(len(one), len(merges), np.float32)))
    return MergeTree(leaves, EdgeList.joined(merges))


def join_nearest(
    count: int,
    one: np.ndarray,
    other: np.ndarray,
    costs: np.ndarray,
    most: float = _MOST_DIFFERENCE,
) -> np.ndarray:
    """Run one round on `count` nodes, and return each one's group, numbered from 0.

    Edges that cost more than `most` are not used.

    >>> path = np.int32([0, 1, 2, 3]), np.int32([1, 2, 3, 4])
    >>> join_nearest(5, *path, np.array([1, 3, 2, 9]), most=5).tolist()
    [0, 0, 1, 1, 2]
    """
    partners = nearest_neighbours(count, one, other, costs.astype(np.float32), np.float32(most))
    return join_partners(partners)


def join_partners(partners: np.ndarray) -> np.ndarray:
    """Return the components of the graph that links node ``n`` to ``partners[n]``."""
    return components(len(partners), np.arange(len(partners), dtype=np.int32), partners)


@kernel
def nearest_neighbours(
    count: int, one: np.ndarray, other: np.ndarray, costs: np.ndarray, most: np.float32
) -> np.ndarray:
    """Return each node's neighbour over its cheapest edge, or itself if that costs over `most`."""
    least, partners = np.full(count, np.inf, np.float32), np.arange(count, dtype=np.int32)
    for edge in range(len(one)):
        first, second, cost = np.uint32(one[edge]), np.uint32(other[edge]), costs[edge]
        if cost <= most:
            if cost < least[first]:
                least[first], partners[first] = cost, second
            if cost < least[second]:
                least[second], partners[second] = cost, first
    return partners


@kernel
def _merges_of_round(
    partners: np.ndarray, groups: np.ndarray, count: int, leaf_of: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a round's merges as pairs of leaves, and a leaf of each of the `count` new groups."""
    one, other = np.empty(len(partners), np.int32), np.empty(len(partners), np.int32)
    leaf_of_group, size = np.empty(count, np.int32), 0
    for node in range(len(partners)):
        partner = np.uint32(partners[node])
        one[size] = leaf_of_group[np.uint32(groups[node])] = leaf_of[node]
        other[size] = leaf_of[partner]
        # Two nodes that choose each other make one merge, and one that chooses itself makes none.
        size += int((partners[partner] != node) | (node < partner))
    return one[:size].copy(), other[:size].copy(), leaf_of_group
