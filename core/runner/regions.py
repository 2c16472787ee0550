"""Zonal statistics of a label raster of any size: mean spectra, areas and majority classes."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..base.window import Reader, Source, Window
from ..io.georeference.grid import Grid
from ..ops.graph.region_graph import region_sums
from .workspace import Workspace

# The peak memory for each pixel of a tile.
_VOTE_BYTES = 60
_AREA_BYTES = 60
# The parts of a pixel in which areas are added up. Whole numbers give the same sum on any tiling;
# more parts are more exact, and overflow on a smaller raster.
_AREA_QUANTA = 2**26


class ClassCounts(NamedTuple):
    """A tile's contingency table, in sparse form: the pixels of each label in each class."""

    labels: np.ndarray
    classes: np.ndarray
    pixels: np.ndarray


def means_bytes(bands: int, regions: float) -> float:
    """Return the memory of :func:`region_means`."""
    return 16 * (regions + 1) * (bands + 2)


def region_means(
    work: Workspace, read_labels: Reader, count: int, source: Source, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return each label's pixel count, and its mean spectrum over valid pixels, or NaN."""
    work.require_tables(means_bytes(source.count, count), f"A table of {count} regions")
    totals = np.zeros((count + 1, source.count + 2))
    task = functools.partial(_sum_window, read_labels, source)
    pixel_bytes = 60 + source.count * (2 * source.dtype.itemsize + 2)
    for _, (present, sums) in work.map_tiles(task, source.shape, progress, pixel_bytes):
        totals[present] += sums
    with np.errstate(invalid="ignore"):
        return totals[:, 1].astype(np.int64), totals[:, 2:] / totals[:, :1]


def region_areas(
    work: Workspace, read_labels: Reader, count: int, grid: Grid, progress: Progress
) -> np.ndarray:
    """Return each label's area on the ground, as the sum of those of its pixels."""
    quantum = grid.ground.largest_pixel_area / _AREA_QUANTA
    task = functools.partial(_area_window, read_labels, grid, quantum)
    totals = np.zeros(count + 1, np.int64)
    for _, (labels, quanta) in work.map_tiles(task, grid.shape, progress, _AREA_BYTES):
        totals[labels] += quanta
    return totals * quantum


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
    listing, voting = progress.split(1, 2)
    lister = functools.partial(_labels_in, read_labels)
    task = functools.partial(_count_classes, read_labels, read_classes)
    present = (part for _, part in work.map_tiles(lister, shape, listing, _VOTE_BYTES))
    counts = (part for _, part in work.map_tiles(task, shape, voting, _VOTE_BYTES))
    return majorities_of(count, present, counts)


def majorities_of(
    count: int, present: Iterable[np.ndarray], counts: Iterable[ClassCounts]
) -> np.ndarray:
    """Return each label's commonest class, the lowest of equals, or 0 if it has no pixel in any.

    `present` gives the labels in each tile, and `counts` those tiles' tables in the same order.
    """
    # A label is decided at its last tile, so only the counts of unfinished regions are held.
    last_tile, majorities = np.zeros((2, count + 1), np.int32)
    for index, labels in enumerate(present):
        last_tile[labels] = index
    pairs, votes = np.zeros((2, 0), np.int64)
    for index, tile in enumerate(counts):
        pairs = np.r_[pairs, tile.labels.astype(np.int64) << 31 | tile.classes]
        # Both parts are sorted as a rule, and this sort then only merges them.
        order = np.argsort(pairs, kind="stable")
        starts = run_lengths(pairs[order])[0]
        votes = np.add.reduceat(np.r_[votes, tile.pixels][order], starts) if len(starts) else votes
        pairs = pairs[order[starts]]
        is_due = last_tile[pairs >> 31] == index
        if is_due.any():
            due, runs = pairs[is_due], run_lengths(pairs[is_due] >> 31)
            most = np.maximum.reduceat(votes[is_due], runs[0]).repeat(runs[1])
            leaders = due[votes[is_due] == most]
            winners = leaders[run_lengths(leaders >> 31)[0]]
            majorities[winners >> 31] = winners & (2**31 - 1)
        pairs, votes = pairs[~is_due], votes[~is_due]
    return majorities


def compacted(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct labels in order, and for each pixel of the flat array its index in them.

    That is ``np.unique`` with ``return_inverse``, but it sorts only one label for each run.
    """
    starts, lengths = run_lengths(labels.ravel())
    present, indices = np.unique(labels.ravel()[starts], return_inverse=True)
    return present, np.repeat(indices, lengths)


def run_values(labels: np.ndarray) -> np.ndarray:
    """Return one label for each run of equal ones."""
    flat = labels.ravel()
    return flat[run_lengths(flat)[0]]


def run_lengths(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the start and the length of each run of equal values."""
    is_bound = np.ones(len(flat) + 1, bool)
    np.not_equal(flat[1:], flat[:-1], out=is_bound[1:-1])
    bounds = np.flatnonzero(is_bound)
    return bounds[:-1], np.diff(bounds)


def _labels_in(read_labels: Reader, window: Window) -> np.ndarray:
    return run_values(read_labels(window))


def _sum_window(read_labels: Reader, source: Source, window: Window) -> tuple[np.ndarray, ...]:
    """Return a tile's labels, and for each its valid pixels, all its pixels and its band sums."""
    present, indices = compacted(read_labels(window))
    values, valid = source.read(window)
    labels, values = (
        indices.reshape(window.shape).astype(np.int32),
        np.require(values, None, ["C", "W"]),
    )
    sums = region_sums(labels, len(present), values, 0)
    return present, np.vstack([np.bincount(indices, valid.ravel()), sums]).T


def _area_window(
    read_labels: Reader, grid: Grid, quantum: float, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    present, indices = compacted(read_labels(window))
    quanta = np.rint(grid.ground.pixel_areas_in(window) / quantum)
    return present, np.bincount(indices, quanta.ravel()).astype(np.int64)


def _count_classes(read_labels: Reader, read_classes: Reader, window: Window) -> ClassCounts:
    labels, classes = read_labels(window), read_classes(window)
    voting = (labels > 0) & (classes > 0)
    keys = labels[voting].astype(np.int64) << 31 | classes[voting].astype(np.int64)
    starts, lengths = run_lengths(keys)
    pairs, indices = np.unique(keys[starts], return_inverse=True)
    return ClassCounts(
        pairs >> 31, pairs & (2**31 - 1), np.bincount(indices, lengths).astype(np.int64)
    )
