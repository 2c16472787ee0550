"""Extinction values: how large a basin has grown when it merges into a larger one.

As water rises in a relief, its lakes meet at the passes between them. A pass's extinction value is
the size of the smaller of its two lakes at that moment (Vachier and Meyer, 1995). Size is one of:

- area: the number of pixels under water;
- dynamics: the level of the pass less the lake's lowest level;
- volume: the sum over its pixels of the level of the pass less that of the pixel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from .connected_components import find_root
from .region_graph import EdgeList

_CRITERIA = ("volume", "area", "dynamics")
_VOLUME, _AREA, _DYNAMICS = range(3)


class NodeFinder(NamedTuple):
    """The part of a :class:`BinaryPartitionTree` that tile tasks need to place their pixels.

    Attributes
    ----------
    parents, jumps
        Each node's parent, and an ancestor further up. A root has itself.
    births
        The level of the pass at which each node forms, and minus infinity for a basin.
    """

    parents: np.ndarray
    jumps: np.ndarray
    births: np.ndarray

    def nodes_of(self, basins: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return the lake that first covers each pixel, in logarithmic time each."""
        return _climb(basins, levels.astype(np.float64), *self)


class BinaryPartitionTree:
    """The lakes of a relief as a tree: basins are the leaves, and each pass joins two nodes.

    Call :meth:`accumulate` with all pixels, in any order, and then :meth:`extinction_values` once.

    Parameters
    ----------
    count
        The number of leaves.
    tree
        The basins' minimum spanning tree, from light to heavy. Edge ``n`` makes node ``count + n``.
    criterion
        What a lake is measured by: ``"volume"``, ``"area"`` or ``"dynamics"``.
    pixels
        At least the number of pixels that will be accumulated.
    """

    def __init__(self, count: int, tree: EdgeList, criterion: str, pixels: int) -> None:
        size = count + len(tree.weight)
        children = np.empty((len(tree.weight), 2), np.int32)
        parents, jumps = np.arange(size, dtype=np.int32), np.arange(size, dtype=np.int32)
        births = np.concatenate([np.full(count, -np.inf, tree.weight.dtype), tree.weight])
        _build(tree.one, tree.other, children, parents, jumps)
        self.finder = NodeFinder(parents, jumps, births)
        self._children, self._criterion = children, _CRITERIA.index(criterion)
        self._areas = np.zeros(size, np.uint32 if pixels < 2**32 else np.int64)
        # The sum of a node's levels or, for dynamics, the lowest.
        self._totals = np.zeros(size)

    def accumulate(self, nodes: np.ndarray, levels: np.ndarray) -> None:
        """Add pixels to the sizes of the nodes that :meth:`NodeFinder.nodes_of` gave for them."""
        _accumulate(nodes, levels.astype(np.float64), self._areas, self._totals, self._criterion)

    def extinction_values(self) -> np.ndarray:
        """Return the extinction value of each edge of the spanning tree, and free the tables."""
        tables = self._children, self.finder.births, self._areas, self._totals
        del self.finder, self._children, self._areas, self._totals
        return _extinction(*tables, self._criterion)


@kernel
def _build(
    one: np.ndarray, other: np.ndarray, children: np.ndarray, parents: np.ndarray, jumps: np.ndarray
) -> None:
    """Fill in the tree from edges in Kruskal's order, and its jump pointers."""
    leaves = len(parents) - len(one)
    newest = parents.copy()
    for edge in range(len(one)):
        children[edge, 0] = find_root(newest, one[edge])
        children[edge, 1] = find_root(newest, other[edge])
        for child in (children[edge, 0], children[edge, 1]):
            parents[child] = newest[child] = leaves + edge
    # Skew-binary jump pointers reach any ancestor in a logarithmic number of steps.
    depths = newest
    depths[:] = 0
    for node in range(len(parents) - 1, -1, -1):
        parent = parents[node]
        if parent != node:
            depths[node], far = depths[parent] + 1, jumps[parent]
            is_even = depths[parent] - depths[far] == depths[far] - depths[jumps[far]]
            jumps[node] = jumps[far] if is_even else parent


@kernel
def _climb(
    basins: np.ndarray,
    levels: np.ndarray,
    parents: np.ndarray,
    jumps: np.ndarray,
    births: np.ndarray,
) -> np.ndarray:
    """Return the last ancestor of each pixel's basin that is born at or below the pixel's level."""
    nodes = np.empty(len(basins), np.int32)
    for pixel in range(len(basins)):
        node, level = basins[pixel], levels[pixel]
        while parents[node] != node and births[parents[node]] <= level:
            node = jumps[node] if births[jumps[node]] <= level else parents[node]
        nodes[pixel] = node
    return nodes


@kernel
def _accumulate(
    nodes: np.ndarray, levels: np.ndarray, areas: np.ndarray, totals: np.ndarray, criterion: int
) -> None:
    for pixel in range(len(nodes)):
        node, level = nodes[pixel], levels[pixel]
        totals[node] = _merged(totals[node], areas[node] == 0, level, criterion)
        areas[node] += 1


@kernel
def _merged(total: float, is_empty: bool, other: float, criterion: int) -> float:
    """Combine two totals: the lower level for dynamics, and otherwise the sum."""
    if is_empty:
        return other
    return min(total, other) if criterion == _DYNAMICS else total + other


@kernel
def _extinction(
    children: np.ndarray, births: np.ndarray, areas: np.ndarray, totals: np.ndarray, criterion: int
) -> np.ndarray:
    """Accumulate from the leaves up, and return the lesser child's measure at each merge."""
    leaves = len(births) - len(children)
    lesser, greater = np.full(len(children), np.inf), np.zeros(len(children))
    for edge in range(len(children)):
        node = leaves + edge
        level = np.float64(births[node])
        for child in (children[edge, 0], children[edge, 1]):
            area = np.float64(areas[child])
            if births[child] == level:
                # Nodes that meet at one level compete singly, not as the sum of some of them.
                size = greater[child - leaves]
            elif criterion == _VOLUME:
                size = area * level - totals[child]
            else:
                size = area if criterion == _AREA or area == 0 else level - totals[child]
            lesser[edge], greater[edge] = min(lesser[edge], size), max(greater[edge], size)
            if area:
                totals[node] = _merged(totals[node], areas[node] == 0, totals[child], criterion)
                areas[node] += areas[child]
    return lesser
