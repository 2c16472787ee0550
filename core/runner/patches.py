"""The patches of a raster-sized mask: its connected components, as run-length codes.

:func:`.label_components` writes a label for every pixel. Runs follow only the outlines: on a mask
of the sea, they took a sixth of its time and a thirtieth of its memory.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.jit import kernel
from ..base.progress import Progress
from ..base.window import Window, runs_of
from ..ops.graph.runs import Runs
from .workspace import Workspace

# For a window: the mask, and further masks whose pixels are counted in each of its patches.
MaskReader = Callable[[Window], tuple[np.ndarray, Sequence[np.ndarray]]]

# What a run takes at the peak, while the runs of all tiles are joined.
_RUN_BYTES = 160


@dataclass(frozen=True)
class Patches:
    """The 4-connected patches of a mask, numbered from 0 in reading order.

    Attributes
    ----------
    parts
        The patch that each run belongs to.
    areas, counts
        For each patch, its pixels; and for each further mask, how many of them are in that.
    """

    runs: Runs
    parts: np.ndarray
    areas: np.ndarray
    counts: np.ndarray

    def pixels_of(self, chosen: np.ndarray) -> Runs:
        """Return the pixels of the patches for which `chosen` is true."""
        return Runs(*(column[chosen[self.parts]] for column in self.runs))

    def overlap(self, other: Runs) -> np.ndarray:
        """Return how many of each patch's pixels are in a set."""
        return _sums(self.parts, self.runs.overlap(other), len(self.areas))

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return the patch of each of some pixels of the mask."""
        return self.parts[self.runs.index_of(rows, cols)]


def find_patches(
    work: Workspace, shape: tuple[int, int], read: MaskReader, progress: Progress
) -> Patches:
    """List the runs of each tile, then join those that touch."""
    found = (
        own for _, own in work.map_tiles(functools.partial(_list_runs, read), shape, progress, 40)
    )
    subject = "A raster with so many patches"
    # A coast has passes for its water, its land and its clouds.
    tables = list(
        work.tallied(found, lambda own: own.shape[1], _RUN_BYTES, subject, later_factor=2)
    )
    rows, starts, stops, *counted = np.hstack(tables)
    runs = Runs.union([Runs(rows, starts, stops)])
    parts = runs.parts()
    owners, count = parts[runs.index_of(rows, starts)], int(parts.max(initial=-1)) + 1
    sums = np.array([_sums(owners, pixels, count) for pixels in (stops - starts, *counted)])
    return Patches(runs, parts, sums[0], sums[1:])


def _sums(owners: np.ndarray, numbers: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(owners, numbers, count).astype(np.int64)


def _list_runs(read: MaskReader, window: Window) -> np.ndarray:
    """Return for each run its row, start and stop, and its pixels in each further mask."""
    mask, others = read(window)
    runs = runs_of(mask, window).astype(np.int32)
    local = runs - np.array([[window.row], [window.col], [window.col]], np.int32)
    counted = [_count(np.require(o, np.bool_, ["C", "W"]).view(np.uint8), *local) for o in others]
    return np.array([*runs, *counted], np.int32)


@kernel
def _count(mask: np.ndarray, rows: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    counts = np.empty(len(rows), np.int32)
    for index in range(len(rows)):
        counts[index] = mask[rows[index], starts[index] : stops[index]].sum()
    return counts
