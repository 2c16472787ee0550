"""Minimum spanning trees, and minimum spanning forests that are rooted in markers."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from .connected_components import components
from .region_graph import EdgeList


def spanning_tree(count: int, edges: EdgeList) -> np.ndarray:
    """Say for each edge whether it is in the minimum spanning tree of `count` nodes.

    A graph in several parts has a tree for each. Of equal edges the earlier wins. Boruvka's method
    needs no sort: each round joins every component along its lightest edge, and so at least halves
    their number.

    >>> triangle = EdgeList(np.int32([0, 1, 2]), np.int32([1, 2, 0]), np.float32([5, 1, 5]))
    >>> spanning_tree(3, triangle).tolist()
    [True, True, False]
    """
    in_tree = np.zeros(len(edges.weight), np.bool_)
    _boruvka(count, edges.one.copy(), edges.other.copy(), edges.weight.copy(), in_tree)
    return in_tree


def marker_forest(markers: np.ndarray, edges: EdgeList) -> np.ndarray:
    """Say for each edge whether it is in the minimum spanning forest rooted in the marked nodes.

    Its trees are the regions of the marker watershed (Cousty et al., "Watershed Cuts", 2009). A
    part of the graph that has no marker becomes one tree.

    Parameters
    ----------
    markers
        For each node, non-zero if it is marked. Node 0 must have no edge.
    """
    # With all marked nodes as one, the forest is a tree.
    names = np.where(markers != 0, 0, np.arange(len(markers))).astype(np.int32)
    return spanning_tree(len(markers), edges.renamed(names))


def marker_regions(markers: np.ndarray, edges: EdgeList) -> np.ndarray:
    """Return each node's tree in the :func:`marker_forest`, numbered as by :func:`.components`."""
    forest = marker_forest(markers, edges)
    return components(len(markers), edges.one[forest], edges.other[forest])


def markers_by_group(markers: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return each group's marker, or 0. No group may hold nodes with different markers."""
    marked = np.flatnonzero(markers)
    result = np.zeros(groups.max() + 1, markers.dtype)
    result[groups[marked]] = markers[marked]
    return result


@kernel
def _boruvka(
    count: int, one: np.ndarray, other: np.ndarray, weight: np.ndarray, in_tree: np.ndarray
) -> None:
    origin = np.arange(len(one), dtype=np.int32)
    names = np.arange(count, dtype=np.int32)
    size = len(one)
    while size:
        lightest, least = np.full(count, -1, np.int32), np.full(count, np.inf, weight.dtype)
        kept = 0
        for edge in range(size):
            first, second = names[np.uint32(one[edge])], names[np.uint32(other[edge])]
            level, slot = weight[edge], np.uint64(kept)
            one[slot], other[slot], weight[slot], origin[slot] = first, second, level, origin[edge]
            for node in (np.uint32(first), np.uint32(second)):
                is_lighter = (level < least[node]) & (first != second)
                lightest[node] = kept if is_lighter else lightest[node]
                least[node] = level if is_lighter else least[node]
            kept += int(first != second)
        size = kept
        chosen = lightest[lightest >= 0]
        for edge in chosen:
            in_tree[origin[edge]] = True
        names = components(count, one[chosen], other[chosen])
        count = names.max() + 1
