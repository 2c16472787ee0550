"""A binary min-heap of nodes, for kernels. The caller keeps the array and counts its keys.

A key is one Int64: the bits of a Float32 priority above a 32-bit node. Floats that are not negative
sort as their bits do, so keys sort by priority, and equal priorities by node.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel


@kernel
def push(heap: np.ndarray, size: int, key: np.integer) -> None:
    """Add a key to a heap that holds `size` keys."""
    place = np.uint64(size)
    while place > 0:
        parent = (place - np.uint64(1)) >> np.uint64(1)
        if heap[parent] <= key:
            break
        heap[place], place = heap[parent], parent
    heap[place] = key


@kernel
def pop(heap: np.ndarray, size: int) -> int:
    """Remove the least key of a heap, which then holds `size` keys, and return its node."""
    least, key, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap[np.uint64(child + 1)] < heap[np.uint64(child)]
        if heap[np.uint64(child)] >= key:
            break
        heap[np.uint64(place)], place = heap[np.uint64(child)], child
    heap[np.uint64(place)] = key
    return least & 0xFFFFFFFF
