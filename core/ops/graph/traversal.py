"""Graphs of pieces, counted from 0: contracting them, and floods and distances over them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel

FAR = 1e30


class Links(NamedTuple):
    """Neighbours and the edges to them. Those of node ``n`` are at ``starts[n]:starts[n + 1]``."""

    starts: np.ndarray
    nodes: np.ndarray
    edges: np.ndarray


@kernel
def contract(
    one: np.ndarray, other: np.ndarray, names: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the distinct edges between renamed nodes, and what each old edge became, or -1."""
    heads, following = np.full(count, -1, np.int32), np.empty(len(one), np.int32)
    higher, slots = np.empty(len(one), np.int32), np.full(len(one), -1, np.int32)
    for edge in range(len(one)):
        first, second = names[np.uint32(one[edge])], names[np.uint32(other[edge])]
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
            slots[entry], entry = seen[neighbour], following[entry]
    return ones[:size].copy(), others[:size].copy(), slots


@kernel
def sums_by(table: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """Add up a table's rows by group, leaving out group -1."""
    sums = np.zeros((count, table.shape[1]))
    for row in range(len(groups)):
        if groups[row] >= 0:
            group = np.uint32(groups[row])
            for col in range(table.shape[1]):
                sums[group, col] += table[row, col]
    return sums


@kernel
def squared_distances(table: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the squared Euclidean distance between each pair of a table's rows."""
    squares = np.empty(len(one), np.float32)
    for edge in range(len(one)):
        total, first, second = 0.0, np.uint32(one[edge]), np.uint32(other[edge])
        for col in range(table.shape[1]):
            total += (table[first, col] - table[second, col]) ** 2
        squares[edge] = total
    return squares


@kernel
def links_of(one: np.ndarray, other: np.ndarray, count: int) -> Links:
    """List each node's neighbours."""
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
    return Links(starts, nodes, edges)


@kernel
def geodesic_distances(links: Links, costs: np.ndarray, is_source: np.ndarray) -> np.ndarray:
    """Return the cost of each node's cheapest path from a source, or `FAR`: Dijkstra's method."""
    starts, nodes, edges = links
    distances, heap, size = (
        np.full(len(is_source), FAR),
        np.empty(len(nodes) + len(starts), np.int64),
        0,
    )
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
def flood_order(links: Links, levels: np.ndarray, is_open: np.ndarray, start: int) -> np.ndarray:
    """Return the open nodes as a flood takes them: always the lowest that touches those taken.

    Levels are Float32 and not negative. Of equal ones, the lower node comes first.
    """
    starts, nodes, _ = links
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
def with_holes_filled(links: Links, order: np.ndarray, is_outer: np.ndarray) -> np.ndarray:
    """Reorder a flood so that what it encloses comes as soon as it is enclosed."""
    starts, nodes, _ = links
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


@kernel
def push(heap: np.ndarray, size: int, key: np.integer) -> None:
    """Add to a binary heap of that size. A key is a level's bits above a node's 32."""
    place = np.uint64(size)
    while place > 0:
        parent = (place - np.uint64(1)) >> np.uint64(1)
        if heap[parent] <= key:
            break
        heap[place], place = heap[parent], parent
    heap[place] = key


@kernel
def pop(heap: np.ndarray, size: int) -> int:
    """Remove the least key of a heap, which is left with that size, and return its node."""
    least, key, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap[np.uint64(child + 1)] < heap[np.uint64(child)]
        if heap[np.uint64(child)] >= key:
            break
        heap[np.uint64(place)], place = heap[np.uint64(child)], child
    heap[np.uint64(place)] = key
    return least & 0xFFFFFFFF
