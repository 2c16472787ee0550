"""The lexicographic rank of every pixel, sorting as many at a time as fit in memory."""

from __future__ import annotations

import functools
import math

import numpy as np

from ....base.progress import Progress, checkpoint
from ....base.window import Block, Source, Window
from ....runner.pool import run_cancellable
from ....runner.scratch import Stack
from ....runner.steps.spectra import pixel_bytes_of, sample_pixels
from ....runner.workspace import Workspace

# The pixels from which the slabs' limits are found.
_SAMPLE_SIZE = 20_000
# The share of the memory for the pixels that are sorted at once: a slab.
_SLAB_SHARE = 0.4


def lexicographic_ranks(work: Workspace, source: Source, progress: Progress) -> Stack:
    """Return each pixel's dense rank from 0: equal spectra share one, and none is skipped."""
    sampling, ranking = progress.split(1, 10)
    pixel_bytes = 40 + 2 * source.count * source.dtype.itemsize
    size = math.prod(source.shape) * pixel_bytes
    slabs = math.ceil(size / (_SLAB_SHARE * (work.settings.memory_mb << 20)))
    # Each slab is a range of the first band, and so a range of ranks.
    firsts = np.sort(sample_pixels(work, source, _SAMPLE_SIZE, 0, sampling)[0][:, 0])
    limits = np.unique(firsts[len(firsts) * np.arange(1, slabs) // slabs])
    result, below = work.stack(1, source.shape, np.float64), 0
    for slab, part in enumerate(ranking.split(*[1] * (len(limits) + 1))):
        gathering, sorting = part.split(1, 2)
        task = functools.partial(_slab_of_window, source, limits, slab)
        places, spectra, count = [], [], 0
        for window, (pixels, values) in work.map_tiles(
            task, source.shape, gathering, pixel_bytes_of(source)
        ):
            count += len(pixels)
            work.require_tables(count * pixel_bytes, "Ranking so many pixels with one first band")
            places.append((window, pixels))
            spectra.append(values)
        ranks = run_cancellable(functools.partial(_dense_ranks, spectra), sorting) + below
        below, start = int(ranks.max(initial=below - 1)) + 1, 0
        for window, pixels in places:
            progress.check()
            if len(pixels):
                values, valid = (array.copy() for array in result.read(window))
                values.flat[pixels], valid.flat[pixels] = ranks[start : start + len(pixels)], True
                result.write(window, Block(values, valid))
                start += len(pixels)
    return result


def _slab_of_window(
    source: Source, limits: np.ndarray, slab: int, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    values, valid = source.read(window)
    pixels = np.flatnonzero(valid & (np.searchsorted(limits, values[0], "right") == slab))
    return pixels.astype(np.int32), values.reshape(source.count, -1).take(pixels, axis=1)


def _dense_ranks(parts: list[np.ndarray]) -> np.ndarray:
    spectra = np.hstack(parts)
    order = np.lexsort(spectra[::-1])
    rises = np.zeros(len(order), bool)
    for band in spectra:
        checkpoint()
        in_order = band[order]
        rises[1:] |= in_order[1:] != in_order[:-1]
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.cumsum(rises)
    return ranks
