"""Region adjacency graphs: edges from a label image, contraction, and sums by region.

Nodes are Int32, and run from 0 to below a `count`. Where they are the labels of an image, node 0
stands for nodata and has no edge. An edge is one entry in each of two arrays, `one` and `other`.

The graph of an image's regions takes three steps, each in linear time:

>>> labels = np.int32([[1, 1, 2], [1, 1, 2], [3, 3, 0]])
>>> first, second = border_pixels(labels)
>>> one, other, edge_of = contract(first, second, labels.ravel(), 4)
>>> lengths = accumulate(np.ones((len(first), 1)), edge_of, len(one))
>>> one.tolist(), other.tolist(), lengths.tolist()
([1, 1], [3, 2], [[2.0], [2.0]])
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.dtypes import float_type
from ...base.jit import kernel


class EdgeList(NamedTuple):
    """Undirected edges: the two nodes and the weight of each. A pair of nodes may have several."""

    one: np.ndarray
    other: np.ndarray
    weight: np.ndarray

    @classmethod
    def empty(cls, weight_type: np.dtype | type) -> EdgeList:
        """Return no edges."""
        return cls(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, weight_type))

    @classmethod
    def joined(cls, parts: Sequence[EdgeList]) -> EdgeList:
        """Return one or more lists as one."""
        return cls(*(np.concatenate(column) for column in zip(*parts)))

    def where(self, chosen: np.ndarray) -> EdgeList:
        """Return some of the edges, by mask or by index."""
        return EdgeList(self.one[chosen], self.other[chosen], self.weight[chosen])

    def renamed(self, names: np.ndarray) -> EdgeList:
        """Return the same edges between ``names[node]``. Loops and parallel edges are kept."""
        return EdgeList(names[self.one], names[self.other], self.weight)


class RegionGraph(NamedTuple):
    """A region adjacency graph whose attributes are sums, so that a merge adds them up.

    Attributes
    ----------
    totals
        A row for each region: its area, and then the sum of each band over its pixels.
    one, other
        The regions at the ends of each edge. No two edges join the same pair.
    borders
        A row for each edge: the length of the common border, and then any sums along it.
    """

    totals: np.ndarray
    one: np.ndarray
    other: np.ndarray
    borders: np.ndarray

    def squared_differences(self) -> np.ndarray:
        """Return for each edge the squared Euclidean distance between its regions' means."""
        return squared_distances(self.totals[:, 1:] / self.totals[:, :1], self.one, self.other)

    def contracted(self, groups: np.ndarray) -> RegionGraph:
        """Return the graph whose node ``g`` is the union of the regions with ``groups == g``."""
        count = int(groups.max()) + 1
        one, other, edge_of = contract(self.one, self.other, groups, count)
        totals = accumulate(self.totals, groups, count)
        return RegionGraph(totals, one, other, accumulate(self.borders, edge_of, len(one)))


@kernel
def border_pixels(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of 4-neighbours whose labels differ and are not 0, as flat indices.

    Pairs come in the reading order of their first pixel. The second is the one on its right, or
    else the one below.
    """
    rows, cols = labels.shape
    first, second = np.empty(2 * labels.size, np.int32), np.empty(2 * labels.size, np.int32)
    count = 0
    for row in range(rows):
        below = min(row + 1, rows - 1)
        for col in range(cols):
            label = labels[row, col]
            # Writing always and counting only sometimes avoids a branch that cannot be predicted.
            for next_row, next_col in ((row, min(col + 1, cols - 1)), (below, col)):
                neighbour, slot = labels[next_row, next_col], np.uint64(count)
                first[slot], second[slot] = row * cols + col, next_row * cols + next_col
                count += int((label != neighbour) & (label != 0) & (neighbour != 0))
    return first[:count], second[:count]


def region_edges(labels: np.ndarray, relief: np.ndarray) -> EdgeList:
    """Return an edge between two labels for each pair of :func:`border_pixels`.

    Its weight is the higher of the two pixels' levels, so the lightest edge between two regions is
    the pass between them.
    """
    labels = np.require(labels, np.int32, ["C", "W"])
    levels = np.require(relief, float_type(relief.dtype), ["C", "W"]).ravel()
    one, other = border_pixels(labels)
    return EdgeList(one, other, _weigh_and_rename(one, other, labels.ravel(), levels))


@kernel
def contract(
    one: np.ndarray, other: np.ndarray, groups: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Replace each node by its group, drop the edges within a group, and unite parallel ones.

    Parameters
    ----------
    groups, count
        Each node's group, and the number of groups.

    Returns
    -------
    one, other
        The lower and the higher group of each new edge, sorted by the lower.
    edge_of
        The new edge that each old one became, or -1. :func:`accumulate` takes it as it is.
    """
    # The edges of each lower group, as linked lists.
    heads, following = np.full(count, -1, np.int32), np.empty(len(one), np.int32)
    higher, edge_of = np.empty(len(one), np.int32), np.full(len(one), -1, np.int32)
    for edge in range(len(one)):
        first, second = groups[np.uint32(one[edge])], groups[np.uint32(other[edge])]
        if first != second:
            lower = np.uint32(min(first, second))
            higher[edge], following[edge], heads[lower] = max(first, second), heads[lower], edge
    ones, others = np.empty(len(one), np.int32), np.empty(len(one), np.int32)
    seen, size = np.full(count, -1, np.int32), 0
    for node in range(count):
        entry, start = heads[node], size
        while entry >= 0:
            neighbour = higher[entry]
            if seen[neighbour] < start:
                seen[neighbour], ones[size], others[size] = size, node, neighbour
                size += 1
            edge_of[entry], entry = seen[neighbour], following[entry]
    return ones[:size].copy(), others[:size].copy(), edge_of


@kernel
def accumulate(table: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """Return the Float64 sums of a table's rows in each of `count` groups. Group -1 is left out."""
    sums = np.zeros((count, table.shape[1]))
    for row in range(len(groups)):
        if groups[row] >= 0:
            group = np.uint32(groups[row])
            for col in range(table.shape[1]):
                sums[group, col] += table[row, col]
    return sums


@kernel
def region_sums(labels: np.ndarray, count: int, values: np.ndarray, margin: int) -> np.ndarray:
    """Return the area of each label below `count`, and then its sum in each band, as rows.

    This is :func:`accumulate` for an image ``(bands, rows, cols)``, which may have a margin round
    the labels. On 48 bands, either kernel takes two to three times as long in the other's layout.

    >>> region_sums(np.int32([[0, 1, 1]]), 2, np.float32([[[5, 6, 7]]]), 0).tolist()
    [[1.0, 2.0], [5.0, 13.0]]
    """
    sums = np.zeros((1 + len(values), count))
    for label in labels.ravel():
        sums[0, np.uint32(label)] += 1
    for band in range(len(values)):
        totals = sums[1 + band]
        for row in range(len(labels)):
            line = values[band, row + margin, margin:]
            for col in range(labels.shape[1]):
                totals[np.uint32(labels[row, col])] += line[col]
    return sums


@kernel
def squared_distances(table: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return for each edge the squared Euclidean distance between its nodes' rows of a table."""
    squares = np.empty(len(one), np.float32)
    for edge in range(len(one)):
        total, first, second = 0.0, np.uint32(one[edge]), np.uint32(other[edge])
        for col in range(table.shape[1]):
            total += (table[first, col] - table[second, col]) ** 2
        squares[edge] = total
    return squares


@kernel
def _weigh_and_rename(
    one: np.ndarray, other: np.ndarray, labels: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """Return the higher level of each pair of pixels, and overwrite the pixels by their labels."""
    weight = np.empty(len(one), levels.dtype)
    for edge in range(len(one)):
        first, second = np.uint32(one[edge]), np.uint32(other[edge])
        weight[edge] = max(levels[first], levels[second])
        one[edge], other[edge] = labels[first], labels[second]
    return weight
