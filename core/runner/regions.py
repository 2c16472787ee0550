"""Sums over the regions of a label raster."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from ..progress import Progress
from ..raster.window import Source, Window
from .workspace import Workspace

Reader = Callable[[Window], np.ndarray]


def region_means(
    work: Workspace, read_labels: Reader, count: int, source: Source, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return each label's pixel count, and its mean spectrum over valid pixels, or NaN."""
    work.require_memory(16 * (count + 1) * (source.count + 2), f"A table of {count} regions")
    totals = np.zeros((count + 1, source.count + 2))
    task = functools.partial(_sum_window, read_labels, source)
    pixel_bytes = 60 + 2 * source.count * source.dtype.itemsize
    for _, (present, sums) in work.map_tiles(task, source.shape, progress, pixel_bytes):
        totals[present] += sums
    with np.errstate(invalid="ignore"):
        return totals[:, 0].astype(np.int64), totals[:, 2:] / totals[:, 1:2]


def region_majorities(
    work: Workspace,
    read_labels: Reader,
    count: int,
    read_classes: Reader,
    shape: tuple[int, int],
    progress: Progress,
) -> np.ndarray:
    """Return each label's commonest class, the lowest of equals. Class 0 has no vote.

    Classes are whole numbers from 0 to below 2**31.
    """
    task = functools.partial(_vote_window, read_labels, read_classes)
    parts = [part for _, part in work.map_tiles(task, shape, progress, pixel_bytes=60)]
    pairs, inverse = np.unique(np.concatenate([pairs for pairs, _ in parts]), return_inverse=True)
    votes = np.bincount(inverse, np.concatenate([votes for _, votes in parts]), len(pairs))
    labels, classes = pairs >> 31, pairs & (2**31 - 1)
    order = np.lexsort((-votes, labels))
    winners = order[np.unique(labels[order], return_index=True)[1]]
    majorities = np.zeros(count + 1, np.int64)
    majorities[labels[winners]] = classes[winners]
    return majorities


def compacted(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct labels, and each pixel's index among them, sorting runs, not pixels."""
    starts, lengths = _runs(labels.ravel())
    present, indices = np.unique(labels.ravel()[starts], return_inverse=True)
    return present, np.repeat(indices, lengths)


def _runs(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts = np.flatnonzero(np.r_[len(flat) > 0, flat[1:] != flat[:-1]])
    return starts, np.diff(np.r_[starts, len(flat)])


def _sum_window(read_labels: Reader, source: Source, window: Window) -> tuple[np.ndarray, ...]:
    present, indices = compacted(read_labels(window))
    values, valid = source.read(window)
    sums = [np.bincount(indices, layer.ravel()) for layer in (valid, *values)]
    return present, np.column_stack([np.bincount(indices), *sums])


def _vote_window(
    read_labels: Reader, read_classes: Reader, window: Window
) -> tuple[np.ndarray, ...]:
    labels, classes = read_labels(window), read_classes(window)
    voting = (labels > 0) & (classes > 0)
    pairs, indices = compacted(
        labels[voting].astype(np.int64) << 31 | classes[voting].astype(np.int64)
    )
    return pairs, np.bincount(indices)
