"""Choosing the windows from which to estimate something about a raster of any size.

Use :func:`lattice_windows` for a fixed number that includes the corners, and
:func:`scattered_tiles` to read on until there are enough valid pixels. :func:`interleaved_tiles`
does the latter a whole lattice at a time. None depends on the settings, so no result does.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...base.window import Window, tiles

INVERSE_GOLDEN_RATIO = 0.6180339887
# A survey reads a raster of up to this many values whole. Otherwise nine windows share them. More
# see rarer faults, and delay every run.
_VALUES = 2_000_000
_LEAST_SIDE, _MOST_SIDE = 32, 256
# A survey's windows along each axis: the fewest are at the ends and in the middle. There is one
# more for each `_PIXELS_PER_WINDOW`, as long as their blocks hold at most `_MOST_DECODED` values.
_FEWEST, _MOST, _PIXELS_PER_WINDOW, _MOST_DECODED = 3, 6, 2000, 60_000_000


def lattice_windows(
    shape: tuple[int, int],
    size: Sequence[int],
    counts: Sequence[int],
    block_shape: Sequence[int] = (1, 1),
) -> list[Window]:
    """Return evenly spaced windows from corner to corner, in reading order.

    Parameters
    ----------
    size, counts
        The rows and columns of a window, and the most windows down and across.
    block_shape
        That of the file. Where blocks are smaller than the spacing, windows start where one does,
        but for the last: a window within one block costs a quarter of one that straddles four.

    >>> [window.col for window in lattice_windows((2, 22), (2, 2), (3, 3))]
    [0, 10, 20]
    """
    starts = []
    for length, side, count, block in zip(shape, size, counts, block_shape):
        even = np.linspace(0, max(length - side, 0), count).astype(int).tolist()
        aligned = [start - start % block if block < length / count else start for start in even]
        starts.append(sorted({*aligned[:-1], even[-1]}))
    return [Window(row, col, *size).clipped(shape) for row in starts[0] for col in starts[1]]


def scattered_tiles(
    shape: tuple[int, int], side: int, *, is_random: bool = True
) -> Iterator[Window]:
    """Yield all tiles in a fixed order, in which the first few already lie all over the raster.

    The order is a random permutation or else that of ``frac(n / golden ratio)`` for tile n. The
    latter leaves smaller gaps as a rule, but at some widths of a large raster it forms lines.
    """
    windows = tiles(shape, side)
    if is_random:
        order = np.random.default_rng(0).permutation(len(windows))
    else:
        order = np.argsort(np.arange(len(windows)) * INVERSE_GOLDEN_RATIO % 1)
    return (windows[index] for index in order)


def interleaved_tiles(shape: tuple[int, int], side: int, most: int) -> list[list[Window]]:
    """Divide all tiles among regular lattices, each of at most `most` by `most` tiles.

    >>> [[tile.col for tile in lattice] for lattice in interleaved_tiles((1, 6), 1, 2)]
    [[2, 5], [0, 3], [1, 4]]
    """
    starts = []
    for length in shape:
        stride = -(-length // (side * most))
        firsts = ((number - stride // 2) % stride for number in range(stride))
        starts.append([range(first * side, length, stride * side) for first in firsts])
    return [
        [Window(row, col, side, side).clipped(shape) for row in rows for col in cols]
        for rows, cols in itertools.product(*starts)
    ]


def sample_windows(shape: tuple[int, int], block_shape: Sequence[int], bands: int) -> list[Window]:
    """Return the whole of a small file, or a lattice that is quick to decode from a large one."""
    if math.prod(shape) * bands <= _VALUES:
        return [Window(0, 0, *shape)]
    side = int(np.clip(math.sqrt(_VALUES / bands) / _FEWEST, _LEAST_SIDE, _MOST_SIDE))
    decoded = bands * math.prod(max(side, length) for length in block_shape)
    affordable = min(_MOST, math.isqrt(_MOST_DECODED // decoded))
    counts = [max(_FEWEST, min(affordable, _FEWEST + n // _PIXELS_PER_WINDOW)) for n in shape]
    return lattice_windows(shape, (side, side), counts, block_shape)
