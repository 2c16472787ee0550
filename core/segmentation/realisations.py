"""Sixty-four marker watersheds of one relief at once.

A marker watershed is a minimum spanning forest, and every such forest is part of one tree. In
Kruskal's order, an edge of that tree is cut exactly when both sides already hold a marker. With
one bit for each realisation, that takes one pass; two more spread the markers' numbers, a bit
plane at a time, along the edges that are not cut.
"""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from ..watershed.basins import MINIMUM, drainage
from ..watershed.graph import find_root
from .germs import DrawnGerms

WORD = 64


class PixelTree:
    """The minimum spanning tree of the pixels of a non-negative relief.

    Edges go by their higher pixel and then their lower. Of equal pixels, the one nearer to a
    way down its plateau comes first, and the remaining ties are broken at random.

    Attributes
    ----------
    flat_share
        The share of pixels that lie in wide, flat minima, where this tree is mostly chance.
    """

    def __init__(self, relief: np.ndarray, valid: np.ndarray, rng: np.random.Generator) -> None:
        directions, steps = drainage(relief, valid)
        low = directions == MINIMUM
        self.flat_share = (
            low[1:, 1:] & low[:-1, 1:] & low[1:, :-1] & low[:-1, :-1]
        ).sum() / valid.sum()
        self._valid = np.pad(valid, 1)
        pixels = np.flatnonzero(self._valid).astype(np.int32)
        # The bits of non-negative floats sort as the floats do.
        levels = np.abs(relief[valid].astype(np.float32)).view(np.uint32)
        chance = rng.integers(1 << 11, size=len(pixels), dtype=np.uint64)
        keys = (
            levels.astype(np.uint64) << np.uint64(27)
            | steps[valid].astype(np.uint64) << np.uint64(11)
            | chance
        )
        order = _sorted_by(keys, pixels)
        self._merges, self._walk = _span(order, self._valid.size, self._valid.shape[1])

    def labels(self, markers: DrawnGerms) -> np.ndarray:
        """Return ``(rows + 2, cols + 2, digits)`` words of the binary digits of marker numbers."""
        bits = np.pad(markers.bits, 1).ravel()
        marked = np.flatnonzero(bits)
        owners = markers.owners[markers.bits != 0]
        is_used = np.bincount(owners) > 0
        numbers = np.cumsum(is_used)[owners]
        labels = np.zeros((len(bits), max(int(is_used.sum()).bit_length(), 1)), np.uint64)
        _spread(self._merges, self._walk, bits, marked, numbers, labels)
        return labels.reshape(*self._valid.shape, -1)

    def contour_counts(self, markers: DrawnGerms) -> np.ndarray:
        """Return in how many realisations each pixel has a neighbour in another region."""
        return _count_contours(self.labels(markers), self._valid)


@kernel
def _sorted_by(keys: np.ndarray, items: np.ndarray) -> np.ndarray:
    """Return the items in the order of their keys, by radix sort on the bits that vary."""
    varying = np.uint64(0)
    for key in keys:
        varying |= key ^ keys[0]
    spare_keys, spare_items = np.empty_like(keys), np.empty_like(items)
    while varying:
        shift, mask = np.uint64(0), np.uint64(2047)
        while not varying >> shift & np.uint64(1):
            shift += np.uint64(1)
        varying &= ~(mask << shift)
        slots = np.zeros(2048, np.uint32)
        for key in keys:
            slots[key >> shift & mask] += 1
        slots[:] = np.cumsum(slots) - slots
        for index in range(len(keys)):
            digit = keys[index] >> shift & mask
            spare_keys[slots[digit]], spare_items[slots[digit]] = keys[index], items[index]
            slots[digit] += 1
        keys, spare_keys, items, spare_items = spare_keys, keys, spare_items, items
    return items


@kernel
def _span(order: np.ndarray, size: int, pitch: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the tree twice: as merges in Kruskal's order, and as a walk from the leaves up.

    A merge is the two roots, of which the second remains. A step is a pixel, its parent, and
    the number of the merge between them.
    """
    offsets = (-pitch, -1, 1, pitch)
    ranks = np.full(size, size, np.int32)
    parents = np.arange(size, dtype=np.int32)
    merges = np.empty((len(order), 2), np.int32)
    # For each pixel: its number of tree edges, and the XOR of their far ends and of their merges.
    links = np.zeros((size, 3), np.int32)
    count = 0
    for rank in range(len(order)):
        pixel = root = order[rank]
        ranks[pixel], previous = rank, -1
        while True:
            lowest = rank
            for offset in offsets:
                candidate = ranks[np.uint64(pixel + offset)]
                lowest = min(lowest, candidate if candidate > previous else rank)
            if lowest == rank:
                break
            neighbour, previous = order[lowest], lowest
            other = find_root(parents, neighbour)
            if other != root:
                if ranks[other] > ranks[root]:
                    root, other = other, root
                merges[count, 0], merges[count, 1], parents[root] = root, other, other
                root = other
                for near, far in ((pixel, neighbour), (neighbour, pixel)):
                    links[near, 0] += 1
                    links[near, 1] ^= far
                    links[near, 2] ^= count
                count += 1

    # Peeling leaves needs no adjacency lists: what is left of a leaf's XOR is its one edge.
    walk = np.empty((count, 3), np.int32)
    done = 0
    for start in range(size):
        leaf = start
        while leaf <= start and links[leaf, 0] == 1:
            parent, merge = links[leaf, 1], links[leaf, 2]
            walk[done, 0], walk[done, 1], walk[done, 2] = leaf, parent, merge
            links[leaf, 0] = 0
            links[parent, 0] -= 1
            links[parent, 1] ^= leaf
            links[parent, 2] ^= merge
            leaf, done = parent, done + 1
    return merges[:count], walk


@kernel
def _spread(
    merges: np.ndarray,
    walk: np.ndarray,
    bits: np.ndarray,
    marked: np.ndarray,
    numbers: np.ndarray,
    labels: np.ndarray,
) -> None:
    """Cut the tree into each realisation's minimum spanning forest, and fill in `labels`."""
    digits = labels.shape[1]
    for index in range(len(marked)):
        for digit in range(digits):
            labels[marked[index], digit] = bits[marked[index]] * np.uint64(
                numbers[index] >> digit & 1
            )
    uncut = np.empty(len(merges), np.uint64)
    for merge in range(len(merges)):
        gone, kept = np.uint32(merges[merge, 0]), np.uint32(merges[merge, 1])
        uncut[merge] = ~(bits[gone] & bits[kept])
        bits[kept] |= bits[gone]
    is_open = np.empty(len(walk), np.uint64)
    for step in range(len(walk)):
        child, parent = np.uint32(walk[step, 0]), np.uint32(walk[step, 1])
        mask = is_open[step] = uncut[np.uint32(walk[step, 2])]
        for digit in range(digits):
            labels[parent, digit] |= labels[child, digit] & mask
    for step in range(len(walk) - 1, -1, -1):
        child, parent, mask = np.uint32(walk[step, 0]), np.uint32(walk[step, 1]), is_open[step]
        for digit in range(digits):
            labels[child, digit] |= labels[parent, digit] & mask


@kernel
def _count_contours(labels: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Count the realisations in which each pixel's label differs from a valid 4-neighbour's."""
    rows, cols, digits = labels.shape
    counts = np.zeros((rows - 2, cols - 2), np.uint8)
    none = np.uint64(0)
    from_above = np.zeros(cols, np.uint64)
    for row in range(rows - 2):
        from_left = none
        for col in range(cols - 2):
            right, below = none, none
            for digit in range(digits):
                right |= labels[row + 1, col + 1, digit] ^ labels[row + 1, col + 2, digit]
                below |= labels[row + 1, col + 1, digit] ^ labels[row + 2, col + 1, digit]
            right = right if valid[row + 1, col + 1] and valid[row + 1, col + 2] else none
            below = below if valid[row + 1, col + 1] and valid[row + 2, col + 1] else none
            differing = right | below | from_left | from_above[col]
            from_left, from_above[col] = right, below
            count = 0
            while differing:  # The compiler makes this one instruction.
                differing &= differing - np.uint64(1)
                count += 1
            counts[row, col] = count
    return counts
