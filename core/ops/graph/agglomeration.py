"""Pieces of several sizes, and merge trees over them.

A piece is a watershed basin on the edges between pixels, rather than on the pixels: each joins its
most similar neighbour. A line one pixel wide therefore has pieces of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from .region_graph import Edges, components
from .traversal import contract, squared_distances, sums_by

# No piece joins across a greater squared difference. Lower keeps more specks, and slows each click.
_MOST_DIFFERENCE = 25.0
# The share of the edges that a round of merging takes, while there are over so many. Higher shares
# are faster, and follow the order of the costs less closely.
_SHARES = ((20_000, 0.3), (2_000, 0.12), (0, 0.05))


class Regions(NamedTuple):
    """An adjacency graph.

    Attributes
    ----------
    totals
        For each region, its area and then the sums of its axes.
    borders
        For each edge, its length and then sums along it.
    """

    totals: np.ndarray
    one: np.ndarray
    other: np.ndarray
    borders: np.ndarray

    def differences(self) -> np.ndarray:
        """Return the squared difference of the means across each edge."""
        return squared_distances(self.totals[:, 1:] / self.totals[:, :1], self.one, self.other)

    def sizes(self) -> np.ndarray:
        """Return Ward's weight of each edge, which is near the smaller area."""
        one, other = self.totals[self.one, 0], self.totals[self.other, 0]
        return one * other / (one + other)

    def merged(self, names: np.ndarray) -> Regions:
        """Return the graph in which regions of one name are one."""
        count = int(names.max()) + 1
        one, other, slots = contract(self.one, self.other, names, count)
        totals = sums_by(self.totals, names, count)
        return Regions(totals, one, other, sums_by(self.borders, slots, len(one)))


def join_nearest(
    count: int,
    one: np.ndarray,
    other: np.ndarray,
    costs: np.ndarray,
    most: float = _MOST_DIFFERENCE,
) -> np.ndarray:
    """Return new names, once each node has joined along its cheapest edge, if that is no dearer."""
    partners = cheapest_neighbours(count, one, other, costs.astype(np.float32), np.float32(most))
    return join_partners(partners)


def join_partners(partners: np.ndarray) -> np.ndarray:
    """Return new names, once each node has joined its partner, which may be itself."""
    nodes = np.arange(len(partners), dtype=np.int32)
    return components(len(nodes) - 1, Edges(nodes, partners, partners))


def merge_tree(regions: Regions, cost_of: Callable[[Regions], np.ndarray]) -> list[np.ndarray]:
    """Merge along the cheapest edges in rounds, and return each round's new names."""
    rounds = []
    while len(regions.one):
        costs = cost_of(regions).astype(np.float32)
        rank = int(len(costs) * next(share for least, share in _SHARES if len(costs) > least))
        most = np.partition(costs, rank)[rank]
        rounds.append(join_nearest(len(regions.totals), regions.one, regions.other, costs, most))
        regions = regions.merged(rounds[-1])
    return rounds


def joining_rounds(tree: list[np.ndarray], start: int, count: int) -> np.ndarray:
    """Return for each of `count` leaves the round in which it joins one of them."""
    ancestors = [start]
    for names in tree:
        ancestors.append(names[ancestors[-1]])
    joined = np.full(int(tree[-1].max()) + 1 if tree else count, len(tree) + 1, np.float32)
    joined[ancestors[-1]] = len(tree)
    for index in reversed(range(len(tree))):
        joined = joined[tree[index]]
        joined[ancestors[index]] = index
    return joined


@kernel
def cheapest_neighbours(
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
