"""Up to 128 marker watersheds (realisations) of one relief at once, by bit slicing.

Each realisation has one bit in a set of :data:`.WORDS` words, so one bitwise operation serves all.
A label is a marker's number within its realisation, held as one such set for each binary digit.

A marker watershed is a minimum spanning forest, in which a pixel takes the first marker on its way
down or, failing one, the label of its minimum. So Kruskal's method need only run on the basins: a
group of them without a marker takes the first label that it meets, at a marked pixel or over a
pass.
"""

from __future__ import annotations

import numpy as np

from ...base.bits import count_ones
from ...base.jit import kernel
from .germs import WORDS, DrawnGerms
from .pixel_order import PixelOrder, order_of

_NONE = np.uint64(0)


def contour_counts(order: PixelOrder, germs: DrawnGerms) -> np.ndarray:
    """Return in how many realisations each pixel has a 4-neighbour in another region.

    The arrays of `germs` are overwritten.
    """
    paths, slots = germs.bits.reshape(-1, WORDS), germs.owners.ravel()
    # Only the rows that are used are ever touched, and so only they take memory.
    codes = np.empty((len(germs.codes) + len(slots), *germs.codes.shape[1:]), np.uint64)
    codes[: len(germs.codes)] = germs.codes
    marks = _follow_descents(order.upwards, order.down, paths, slots, codes, len(germs.codes))
    # A pixel meets its own basin before any other, so of equal keys the mark comes first.
    sequence = order_of(np.concatenate([order.keys[marks], order.pass_keys]))
    events = np.concatenate([marks.repeat(2).reshape(-1, 2), order.passes]).take(sequence, axis=0)
    labels = np.zeros((order.count + 1, *codes.shape[1:]), np.uint64)
    # Gathered beforehand, these do not keep the kernel waiting on memory.
    at_basins, at_paths, at_slots = (
        table.take(events, axis=0) for table in (order.basins, paths, slots)
    )
    _flood_basins(at_basins, at_paths, at_slots, codes, labels)
    return _count_contours(order.basins, order.pitch, paths, slots, codes, labels)


@kernel
def _follow_descents(
    upwards: np.ndarray,
    down: np.ndarray,
    paths: np.ndarray,
    slots: np.ndarray,
    codes: np.ndarray,
    used: int,
) -> np.ndarray:
    """Give each pixel the first marker on its way down, and return the lowest marked pixels.

    Afterwards `paths` says in which realisations a pixel has such a marker, and `slots` which row
    of `codes` holds its labels. A pixel is returned if, in some realisation, it is marked and no
    pixel below it on its way is.
    """
    marks, count = np.empty(len(upwards) + 1, np.uint32), 0
    for index in range(len(upwards)):
        pixel = upwards[index]
        below = down[pixel]
        own, fresh, inherited = _NONE, _NONE, _NONE
        for word in range(WORDS):
            own |= paths[pixel, word]
            fresh |= paths[pixel, word] & ~paths[below, word]
            inherited |= paths[below, word] & ~paths[pixel, word]
        slot, lower = slots[pixel], slots[below]
        if (own != 0) & (inherited != 0) & (slot != lower):
            for digit in range(codes.shape[1]):
                for word in range(WORDS):
                    mask = paths[pixel, word]
                    mixed = codes[slot, digit, word] & mask | codes[lower, digit, word] & ~mask
                    codes[used, digit, word] = mixed
            slot, used = np.uint32(used), used + 1
        slots[pixel] = slot if own else lower
        for word in range(WORDS):
            paths[pixel, word] |= paths[below, word]
        marks[np.uint64(count)] = pixel
        count += int((fresh != 0) | ((own != 0) & (below == pixel)))
    return marks[:count]


@kernel
def _flood_basins(
    basins: np.ndarray,
    paths: np.ndarray,
    slots: np.ndarray,
    codes: np.ndarray,
    labels: np.ndarray,
) -> None:
    """Fill in the label of each basin's minimum, by Kruskal's method with union-find.

    Each row of `basins`, `paths` and `slots` is a pair of pixels, in flooding order: a pass, or a
    marked pixel twice. A basin has a label of its own in the realisations that `known` gives, and
    its parent's in the others.
    """
    count, digits = labels.shape[0], labels.shape[1]
    parents, sizes = np.empty(count, np.uint32), np.empty(count, np.uint32)
    for basin in range(count):
        parents[basin], sizes[basin] = basin, 1
    known = np.zeros((count, WORDS), np.uint64)
    joined, merges = np.empty(count, np.uint32), 0
    for index in range(len(basins)):
        one, other = basins[index, 0], basins[index, 1]
        is_mark = one == other
        while parents[one] != one:
            one = parents[one]
        if is_mark:
            for word in range(WORDS):
                fresh = paths[index, 0, word] & ~known[one, word]
                if fresh:
                    known[one, word] |= fresh
                    for digit in range(digits):
                        labels[one, digit, word] |= codes[slots[index, 0], digit, word] & fresh
            continue
        while parents[other] != other:
            other = parents[other]
        if one == other:
            continue
        for side in range(2):
            giver, taker = (other, one) if side else (one, other)
            slot = slots[index, side]
            for word in range(WORDS):
                wanted = known[giver, word] & ~known[taker, word]
                if wanted:
                    known[taker, word] |= wanted
                    given, basin = wanted & paths[index, side, word], basins[index, side]
                    if given:
                        for digit in range(digits):
                            labels[taker, digit, word] |= codes[slot, digit, word] & given
                    wanted ^= given
                    while wanted:
                        given = wanted & known[basin, word]
                        for digit in range(digits):
                            labels[taker, digit, word] |= labels[basin, digit, word] & given
                        wanted, basin = wanted ^ given, parents[basin]
        small, large = (one, other) if sizes[one] < sizes[other] else (other, one)
        parents[small], joined[merges], merges = large, small, merges + 1
        sizes[large] += sizes[small]
    for merge in range(merges - 1, -1, -1):
        basin = joined[merge]
        for digit in range(digits):
            for word in range(WORDS):
                labels[basin, digit, word] |= (
                    labels[parents[basin], digit, word] & ~known[basin, word]
                )


@kernel
def _count_contours(
    basins: np.ndarray,
    pitch: int,
    paths: np.ndarray,
    slots: np.ndarray,
    codes: np.ndarray,
    labels: np.ndarray,
) -> np.ndarray:
    """Count the realisations in which each pixel's label differs from a valid 4-neighbour's."""
    rows, digits = len(basins) // pitch, labels.shape[1]
    counts = np.zeros((rows, pitch), np.uint8)
    # For each column: the label of the last pixel seen there, and where it differs so far.
    last, pending = np.zeros((pitch, digits, 2), np.uint64), np.zeros((pitch, 2), np.uint64)
    for row in range(1, rows):
        for col in range(np.uint64(1), np.uint64(pitch - 1)):
            pixel, before = np.uint64(row * pitch) + np.uint64(col), np.uint64(col) - np.uint64(1)
            basin, slot, path0, path1 = (
                basins[pixel],
                slots[pixel],
                paths[pixel, 0],
                paths[pixel, 1],
            )
            up0 = up1 = left0 = left1 = _NONE
            for digit in range(np.uint64(digits)):
                label0 = codes[slot, digit, 0] & path0 | labels[basin, digit, 0] & ~path0
                label1 = codes[slot, digit, 1] & path1 | labels[basin, digit, 1] & ~path1
                up0, up1 = up0 | label0 ^ last[col, digit, 0], up1 | label1 ^ last[col, digit, 1]
                left0 |= label0 ^ last[before, digit, 0]
                left1 |= label1 ^ last[before, digit, 1]
                last[col, digit, 0], last[col, digit, 1] = label0, label1
            if not (basin and basins[pixel - np.uint64(pitch)]):
                up0 = up1 = _NONE
            if not (basin and basins[pixel - np.uint64(1)]):
                left0 = left1 = _NONE
            counts[row - 1, col] = count_ones(pending[col, 0] | up0) + count_ones(
                pending[col, 1] | up1
            )
            pending[col, 0], pending[col, 1] = up0 | left0, up1 | left1
            pending[before, 0] |= left0
            pending[before, 1] |= left1
    return counts[1:-1, 1:-1]
