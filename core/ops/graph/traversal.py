"""Walks over a graph: shortest paths, and priority floods from one node."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from .heap import pop, push

# The distance of a node that cannot be reached. It is finite, so that ratios of distances exist.
FAR = 1e30


class AdjacencyLists(NamedTuple):
    """Each node's neighbours and the edges to them, in compressed sparse rows.

    Those of node ``n`` are at ``starts[n]:starts[n + 1]`` of `nodes` and of `edges`.
    """

    starts: np.ndarray
    nodes: np.ndarray
    edges: np.ndarray


@kernel
def adjacency_lists(one: np.ndarray, other: np.ndarray, count: int) -> AdjacencyLists:
    """List the neighbours of each of `count` nodes, in the order of the edges."""
    starts = np.zeros(count + 1, np.int32)
    for edge in range(len(one)):
        starts[one[edge] + 1] += 1
        starts[other[edge] + 1] += 1
    for node in range(count):
        starts[node + 1] += starts[node]
    ends = starts.copy()
    nodes, edges = np.empty(2 * len(one), np.int32), np.empty(2 * len(one), np.int32)
    for edge in range(len(one)):
        for node, neighbour in ((one[edge], other[edge]), (other[edge], one[edge])):
            nodes[ends[node]], edges[ends[node]] = neighbour, edge
            ends[node] += 1
    return AdjacencyLists(starts, nodes, edges)


@kernel
def geodesic_distances(
    graph: AdjacencyLists, costs: np.ndarray, is_source: np.ndarray
) -> np.ndarray:
    """Return the cost of each node's cheapest path from any source, by Dijkstra's method.

    `costs` are those of the edges, and not negative. A node that no path reaches gets `FAR`.
    """
    starts, nodes, edges = graph
    distances = np.full(len(is_source), FAR)
    heap, size = np.empty(len(nodes) + len(starts), np.int64), 0
    is_done = np.zeros(len(is_source), np.bool_)
    level = np.empty(1, np.float32)
    bits = level.view(np.int32)
    for source in range(len(is_source)):
        if is_source[source]:
            distances[source], heap[size] = 0, source
            size += 1
    while size:
        size -= 1
        node = pop(heap, size)
        if not is_done[node]:
            is_done[node] = True
            for entry in range(starts[node], starts[node + 1]):
                neighbour, distance = nodes[entry], distances[node] + costs[edges[entry]]
                if distance < distances[neighbour]:
                    distances[neighbour] = level[0] = distance
                    push(heap, size, np.int64(bits[0]) << 32 | np.int64(neighbour))
                    size += 1
    return distances


@kernel
def flood_order(
    graph: AdjacencyLists, levels: np.ndarray, is_open: np.ndarray, start: int
) -> np.ndarray:
    """Return the nodes in the order in which a priority flood from `start` takes them.

    It always takes the lowest open node that touches those already taken, and the lower number of
    equals. `levels` are those of the nodes: Float32, and not negative.
    """
    starts, nodes, _ = graph
    bits, waits = levels.view(np.int32), is_open.copy()
    heap, order = np.empty(len(levels), np.int64), np.empty(len(levels), np.int32)
    heap[0], waits[start], size, count = start, False, 1, 0
    while size:
        size -= 1
        node = order[count] = pop(heap, size)
        count += 1
        for entry in range(starts[node], starts[node + 1]):
            neighbour = nodes[entry]
            if waits[neighbour]:
                waits[neighbour] = False
                push(heap, size, np.int64(bits[neighbour]) << 32 | np.int64(neighbour))
                size += 1
    return order[:count]


@kernel
def with_holes_filled(graph: AdjacencyLists, order: np.ndarray, is_outer: np.ndarray) -> np.ndarray:
    """Reorder a flood, so that the nodes of each hole come along with the node that closes it.

    A hole is a set of nodes not yet taken, from which no path leads round the flood to a node that
    `is_outer`, or to one that the flood never takes.
    """
    starts, nodes, _ = graph
    # Run backwards, the outside gains each node that it touches, and the hole behind that.
    is_dry, is_outside = np.ones(len(is_outer), np.bool_), np.ones(len(is_outer), np.bool_)
    for node in order:
        is_dry[node] = is_outside[node] = False
    result, size = np.empty(len(order), np.int32), 0
    for index in range(len(order) - 1, -1, -1):
        node = order[index]
        is_dry[node], touches = True, is_outer[node] or index == 0
        for entry in range(starts[node], starts[node + 1]):
            touches |= is_outside[nodes[entry]]
        if touches:
            done, result[size], is_outside[node] = size, node, True
            size += 1
            while done < size:
                for entry in range(starts[result[done]], starts[result[done] + 1]):
                    if is_dry[nodes[entry]] and not is_outside[nodes[entry]]:
                        result[size], is_outside[nodes[entry]] = nodes[entry], True
                        size += 1
                done += 1
    # The start stays first, even where it has opened a hole.
    backwards = result[:size][::-1]
    return np.concatenate((order[:1], backwards[backwards != order[0]]))
