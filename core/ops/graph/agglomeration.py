"""Agglomerative clustering of a region graph, in rounds of joining nearest neighbours.

A round is a step of Boruvka's method: every node joins the neighbour beyond its cheapest edge, the
earlier of equals. On the graph of an image's pixels, one round gives the watershed basins of the
edges between pixels, in which even a line one pixel wide has basins of its own.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from .connected_components import components

# By default, no node joins across a greater squared difference. Lower keeps more specks, and so
# leaves a larger graph.
_MOST_DIFFERENCE = 25.0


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
