"""Graphs of adjacent regions, their minimum spanning trees, and forests grown from markers.

Nodes are region labels, counted from 1; node 0 stands for nodata and has no edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.dtypes import float_type
from ...base.jit import kernel


class Edges(NamedTuple):
    """Weighted edges, as three arrays: two of Int32 nodes, and one of floats."""

    one: np.ndarray
    other: np.ndarray
    weight: np.ndarray

    @classmethod
    def joined(cls, parts: list[Edges]) -> Edges:
        """Return several sets of edges as one."""
        return cls(*(np.concatenate(column) for column in zip(*parts)))

    def where(self, chosen: np.ndarray) -> Edges:
        """Return some of the edges, by mask or by index."""
        return Edges(self.one[chosen], self.other[chosen], self.weight[chosen])

    def renamed(self, names: np.ndarray) -> Edges:
        """Return the edges between ``names[node]``."""
        return Edges(names[self.one], names[self.other], self.weight)


def region_edges(labels: np.ndarray, relief: np.ndarray) -> Edges:
    """Return an edge for each pair of neighbouring pixels in different regions.

    Its weight is the higher of the two levels, so the lightest edge between two regions is the
    pass between them.
    """
    labels = np.require(labels, np.int32, ["C", "W"])
    levels = np.require(relief, float_type(relief.dtype), ["C", "W"])
    edges = Edges(*(np.empty(2 * labels.size, kind) for kind in (np.int32, np.int32, levels.dtype)))
    count = _collect_edges(labels, levels, *edges)
    return Edges(*(column[:count] for column in edges))


def spanning_tree(count: int, edges: Edges) -> np.ndarray:
    """Say for each edge whether it is in the minimum spanning tree of nodes 0 to `count`.

    Of equal edges the earlier wins. Boruvka's method needs no sort: each round joins every
    component along its lightest edge, and at least halves their number.
    """
    in_tree = np.zeros(len(edges.weight), np.bool_)
    _boruvka(count + 1, edges.one.copy(), edges.other.copy(), edges.weight.copy(), in_tree)
    return in_tree


def components(count: int, edges: Edges) -> np.ndarray:
    """Return each node's connected component, numbered in the order of their first nodes."""
    return _components(count + 1, edges.one, edges.other)


def marker_forest(markers: np.ndarray, edges: Edges) -> np.ndarray:
    """Say for each edge whether it is in the minimum spanning forest rooted in marked nodes.

    Parameters
    ----------
    markers
        For each node, non-zero if it is marked.
    """
    # With all marked nodes as one, the forest is a tree.
    names = np.where(markers != 0, 0, np.arange(len(markers))).astype(np.int32)
    return spanning_tree(len(markers) - 1, edges.renamed(names))


def absorb_small(areas: np.ndarray, edges: Edges, minimum: int) -> np.ndarray:
    """Say which edges to merge along, lightest first, so that no region is below an area.

    Only a region with no neighbour at all can stay smaller.
    """
    order = np.argsort(edges.weight, kind="stable")
    merged = np.zeros(len(order), np.bool_)
    _absorb(areas.astype(np.int64), edges.one, edges.other, order, minimum, merged)
    return merged


@kernel
def find_root(parents: np.ndarray, node: int) -> int:
    """Return a node's representative in a union-find forest, halving the path on the way."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _collect_edges(
    labels: np.ndarray, levels: np.ndarray, one: np.ndarray, other: np.ndarray, weight: np.ndarray
) -> int:
    rows, cols = labels.shape
    count = 0
    for row in range(rows):
        below = min(row + 1, rows - 1)
        for col in range(cols):
            label, level, right = labels[row, col], levels[row, col], min(col + 1, cols - 1)
            # Writing always and counting only sometimes avoids a branch that cannot be predicted.
            for next_row, next_col in ((row, right), (below, col)):
                neighbour, slot = labels[next_row, next_col], np.uint64(count)
                one[slot], other[slot] = label, neighbour
                weight[slot] = max(level, levels[next_row, next_col])
                count += int((label != neighbour) & (label != 0) & (neighbour != 0))
    return count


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
        names = _components(count, one[chosen], other[chosen])
        count = names.max() + 1


@kernel
def _components(count: int, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    parents = np.arange(count, dtype=np.int32)
    for edge in range(len(one)):
        first, second = find_root(parents, one[edge]), find_root(parents, other[edge])
        parents[max(first, second)] = min(first, second)
    found = 0
    for node in range(count):
        # A parent comes before its child, so it already holds its number.
        if parents[node] == node:
            parents[node] = found
            found += 1
        else:
            parents[node] = parents[parents[node]]
    return parents


@kernel
def _absorb(
    areas: np.ndarray,
    one: np.ndarray,
    other: np.ndarray,
    order: np.ndarray,
    minimum: int,
    merged: np.ndarray,
) -> None:
    """Merge in Kruskal's order wherever either side is still below the minimum area."""
    parents = np.arange(len(areas), dtype=np.int32)
    for edge in order:
        first, second = find_root(parents, one[edge]), find_root(parents, other[edge])
        if first != second and min(areas[first], areas[second]) < minimum:
            parents[second] = first
            areas[first] += areas[second]
            merged[edge] = True
