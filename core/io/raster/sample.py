"""Where to look at a raster in order to judge it, at a cost that its size hardly affects."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...base.window import Window

# A raster of up to this many values is read whole. Otherwise nine patches share them. More see
# rarer faults, and delay every run.
_VALUES = 2_000_000
_LEAST_SIDE, _MOST_SIDE = 32, 256
# Patches each way: the fewest has the corners and the middle. A larger raster gets one more for
# each so many pixels, as long as the file's blocks under them hold no more than so many values.
_FEWEST, _MOST, _PIXELS_PER_PATCH, _MOST_DECODED = 3, 6, 2000, 60_000_000


def sample_windows(shape: tuple[int, int], block_shape: Sequence[int], bands: int) -> list[Window]:
    """Return the whole of a small raster, or even patches of a large one with its corners."""
    if math.prod(shape) * bands <= _VALUES:
        return [Window(0, 0, *shape)]
    side = int(np.clip(math.sqrt(_VALUES / bands) / _FEWEST, _LEAST_SIDE, _MOST_SIDE))
    decoded = bands * math.prod(max(side, length) for length in block_shape)
    affordable = min(_MOST, math.isqrt(_MOST_DECODED // decoded))
    starts = []
    for length, block in zip(shape, block_shape):
        count = max(_FEWEST, min(affordable, _FEWEST + length // _PIXELS_PER_PATCH))
        even = np.linspace(0, max(length - side, 0), count).astype(int).tolist()
        # A patch within one block costs a quarter of one that straddles four.
        aligned = [start - start % block if block < length / count else start for start in even]
        starts.append(sorted({*aligned[:-1], even[-1]}))
    return [Window(row, col, side, side).clipped(shape) for row in starts[0] for col in starts[1]]
