"""The order in which a relief's pixels and passes flood, which is the same for any markers.

Images are flattened, with a frame of one pixel. For speed, indices are unsigned, which spares numba
its check for negative ones. Where a branch could not be predicted, a loop always writes its item
and advances its count only if the item is to be kept.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...ops.graph.basins import MINIMUM, drainage

# A sort key holds, from its highest bits: the level, the steps across a plateau, random bits, the
# colour of a chessboard so that no neighbours tie, and two bits that rank a pixel's edges.
_RANDOM_BITS = 8
_NO_KEY = np.uint64(2**64 - 1)
_RADIX_BITS = 11
# Pixels are listed so many at a time, so that later passes over the list stay in the cache.
_STRIP = 4096


class PixelOrder:
    """A strict order of the pixels of a non-negative relief, and the drainage that follows from it.

    Lower pixels come first. Of equal ones, that nearer to a way down its plateau does, and the
    remaining ties are broken at random. Each pixel drains to its earliest 4-neighbour, unless it is
    earlier itself. Edges are ordered by their later pixel and then by their earlier.

    Attributes
    ----------
    keys
        Each pixel's sort key.
    pitch
        The length of a row, with the frame.
    down
        The pixel that each drains to; itself for a minimum or nodata.
    upwards
        The valid pixels, each after the one that it drains to.
    basins, count
        Each pixel's minimum, numbered from 1 with 0 for nodata; and how many there are.
    passes, pass_keys
        ``(n, 2)`` neighbours in different basins, the later first, and the keys that sort them.
    flat_share
        The share of pixels that lie in wide, flat minima, where this order is mostly random.
    """

    def __init__(self, relief: np.ndarray, valid: np.ndarray, rng: np.random.Generator) -> None:
        directions, steps = drainage(relief, valid)
        low = directions == MINIMUM
        is_flat = low[1:, 1:] & low[:-1, 1:] & low[1:, :-1] & low[:-1, :-1]
        self.flat_share = np.count_nonzero(is_flat) / np.count_nonzero(valid)
        self.pitch = valid.shape[1] + 2
        # The bits of non-negative floats sort as the floats do.
        levels = np.abs(relief, dtype=np.float32, order="C").view(np.uint32)
        random_bits = np.frombuffer(bytearray(rng.bytes(valid.size)), np.uint8).reshape(valid.shape)
        self.keys = _keys(levels, steps.copy(), random_bits, valid.copy()).ravel()
        self.down, self.upwards, self.basins, self.count = _descents(self.keys, self.pitch)
        self.passes, self.pass_keys = _passes(self.keys, self.basins, self.count, self.pitch)


@kernel
def order_of(keys: np.ndarray) -> np.ndarray:
    """Return a stable argsort, by radix sort on the bits that vary. `keys` is overwritten."""
    varying, one = np.uint64(0), np.uint64(1)
    items, slots = np.empty(len(keys), np.uint32), np.empty(1 << _RADIX_BITS, np.uint32)
    for index in range(len(keys)):
        varying |= keys[index] ^ keys[0]
        items[index] = index
    spare_keys, spare_items = np.empty(len(keys), np.uint64), np.empty(len(keys), np.uint32)
    while varying:
        shift, mask = np.uint64(0), np.uint64(len(slots) - 1)
        while not varying >> shift & one:
            shift += one
        varying &= ~(mask << shift)
        for digit in range(len(slots)):
            slots[digit] = 0
        for index in range(len(keys)):
            slots[keys[index] >> shift & mask] += 1
        start = 0
        for digit in range(len(slots)):
            slots[digit], start = start, start + slots[digit]
        for index in range(len(keys)):
            key = keys[index]
            slot = slots[key >> shift & mask]
            slots[key >> shift & mask] = slot + 1
            spare_keys[slot], spare_items[slot] = key, items[index]
        keys, spare_keys, items, spare_items = spare_keys, keys, spare_items, items
    return items


@kernel
def _keys(
    levels: np.ndarray, steps: np.ndarray, random_bits: np.ndarray, valid: np.ndarray
) -> np.ndarray:
    rows, cols = levels.shape
    keys = np.full((rows + 2, cols + 2), _NO_KEY, np.uint64)
    for row in range(rows):
        inner = keys[row + 1, 1:]
        for col in range(cols):
            key = np.uint64(levels[row, col]) << np.uint64(16) | np.uint64(steps[row, col])
            key = key << np.uint64(_RANDOM_BITS) | np.uint64(random_bits[row, col])
            key = key << np.uint64(3) | np.uint64((row + col) % 2 * 4)
            inner[col] = key if valid[row, col] else _NO_KEY
    return keys


@kernel
def _descents(keys: np.ndarray, pitch: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Return `down`, `upwards`, `basins` and `count` of :class:`PixelOrder`, in linear time."""
    size = len(keys)
    down, inflows = np.zeros(size, np.uint32), np.zeros(size, np.uint8)
    for pixel in range(pitch, size - pitch):
        lowest, target = keys[np.uint64(pixel)], pixel
        for other in (pixel - pitch, pixel - 1, pixel + 1, pixel + pitch):
            key = keys[np.uint64(other)]
            target, lowest = other if key < lowest else target, min(key, lowest)
        down[np.uint64(pixel)] = target if keys[np.uint64(pixel)] != _NO_KEY else pixel
    for pixel in range(pitch, size - pitch):
        at = np.uint64(pixel)
        inflows[at] = (
            int(down[np.uint64(pixel - pitch)] == at)
            + int(down[np.uint64(pixel - 1)] == at)
            + int(down[np.uint64(pixel + 1)] == at)
            + int(down[np.uint64(pixel + pitch)] == at)
            + int(keys[at] == _NO_KEY)
        )
    # A pixel is taken once all that drain to it are, and the list is filled from its end.
    order, free = np.empty(size, np.uint32), size - 1
    done, is_source = size - 1, inflows == 0
    for stop in range(size - pitch, pitch, -_STRIP):
        for pixel in range(stop - 1, max(stop - _STRIP, pitch) - 1, -1):
            order[np.uint64(free)] = pixel
            free -= int(is_source[np.uint64(pixel)])
        while done > free:
            target = down[order[np.uint64(done)]]
            # A minimum drains to itself, and so goes past zero.
            left = (int(inflows[target]) + 255) & 255
            inflows[target], order[np.uint64(free)] = left, target
            free, done = free - int(left == 0), done - 1
    basins, count = np.zeros(size, np.uint32), 0
    for pixel in range(pitch, size - pitch):
        at = np.uint64(pixel)
        is_minimum = int((down[at] == at) & (keys[at] != _NO_KEY))
        count += is_minimum
        basins[at] = count * is_minimum
    for index in range(free + 1, size):
        taken = order[np.uint64(index)]
        basins[taken] = basins[down[taken]]
    return down, order[free + 1 :], basins, count


@kernel
def _passes(
    keys: np.ndarray, basins: np.ndarray, count: int, pitch: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest edge between each two basins, a few higher ones, and their sort keys."""
    found, pairs = 0, np.empty((2 * pitch + 1, 2), np.uint32)
    passes, levels = np.empty((2 * len(keys), 2), np.uint32), np.empty(2 * len(keys), np.uint64)
    # Each basin keeps its passes to some neighbours, in a hash table of the neighbour's number.
    neighbours, places = np.zeros((count + 1, 8), np.uint32), np.zeros((count + 1, 8), np.uint32)
    for first in range(pitch, len(keys) - pitch, pitch):
        size = 0
        for pixel in range(first, first + pitch):
            own = basins[np.uint64(pixel)]
            for other in (pixel + 1, pixel + pitch):
                basin = basins[np.uint64(other)]
                pairs[np.uint64(size), 0], pairs[np.uint64(size), 1] = pixel, other
                size += int((own != basin) & (own != 0) & (basin != 0))
        for index in range(size):
            one, two = pairs[index, 0], pairs[index, 1]
            is_later = keys[one] > keys[two]
            later, earlier = (one if is_later else two), (two if is_later else one)
            key, below = keys[later], keys[earlier]
            for other in (later - pitch, later - 1, later + 1, later + pitch):
                key += np.uint64(keys[np.uint64(other)] < below)
            low, high = min(basins[one], basins[two]), max(basins[one], basins[two])
            bucket = np.uint64(high & 7)
            is_new = neighbours[low, bucket] != high
            place = np.uint64(found if is_new else places[low, bucket])
            neighbours[low, bucket], places[low, bucket] = high, place
            # The place after the last is a spare one, for an edge that is not kept.
            place = place if is_new | (key < levels[place]) else np.uint64(found)
            passes[place, 0], passes[place, 1], levels[place] = later, earlier, key
            found += int(is_new)
    return passes[:found], levels[:found]
