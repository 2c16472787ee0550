"""Region growing beyond a click's viewport: a flood fill, tile by tile, of the patch's colour."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ....base.progress import Progress
from ....base.window import Source, Window, trim
from ....ops.filters import flat
from ....ops.filters.footprints import square
from ....ops.graph.runs import Runs
from ....ops.spectral import local_mnf, unmixing
from ....runner.pool import run_tasks
from ..colour_model import ColourModel, connected_parts

# Smaller tiles follow a river more closely, and cost more for each pixel of a sea.
TILE_SIDE = 256


class ProjectedImage(NamedTuple):
    """A source in one window's linear MNF axes, and the number of threads that may work on it."""

    source: Source
    projection: local_mnf.LocalAxes
    threads: int

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return a window's linear axes, and its valid pixels."""
        block = self.source.read(window.grown(local_mnf.HALO))
        axes = self.projection.linear(block)
        return trim(axes, local_mnf.HALO), trim(block.valid, local_mnf.HALO)

    def by_tiles(self, task: Callable[[Window], Runs], pixels: Runs, progress: Progress) -> Runs:
        """Return the union of what a task makes of the tiles near some pixels."""
        windows = pixels.tiles_near(8, self.source.shape, TILE_SIDE)
        return Runs.union([Runs.none(), *run_tasks(task, windows, self.threads, progress)])


class VoronoiCell(NamedTuple):
    """The pixels that are nearer to a click than to any negative of the same colour.

    Where colour cannot part two clicks, distance does. Both are given as rows and columns.
    """

    click: np.ndarray
    negatives: np.ndarray

    def mask(self, window: Window) -> np.ndarray:
        """Return the cell in a window, from the eight negatives nearest to the window's middle."""
        mask, (rows, cols) = np.ones(window.shape, bool), np.ogrid[window.slices]
        if len(self.negatives):
            middle = window.row + window.rows / 2, window.col + window.cols / 2
            nearest = cKDTree(self.negatives).query(middle, min(len(self.negatives), 8))[1]
            for negative in self.negatives[np.ravel(nearest)]:
                (down, across), (row, col) = negative - self.click, (negative + self.click) / 2
                mask &= (rows - row) * down < (col - cols) * across
        return mask


def grow_by_colour(
    image: ProjectedImage,
    model: ColourModel,
    entries: Runs,
    free: Runs,
    cell: VoronoiCell,
    progress: Progress,
) -> Runs:
    """Return the `free` pixels of the model's colour, within a cell, that connect to the entries.

    Pixels are 8-connected, and the result is closed by a 3 by 3 square.
    """
    shape = image.source.shape
    unreached: dict[Window, Runs] = {}
    found = [Runs.none()]

    def flood(entries: Runs, window: Window) -> tuple[Runs, Runs]:
        if window in unreached:
            mask = unreached[window].mask(window)
        elif (mask := free.mask(window)).any():
            values, valid = image.read(window)
            mask &= valid & model.resembles(values) & cell.mask(window)
        reached = connected_parts(mask, entries.mask(window))
        return Runs.of_mask(reached, window), Runs.of_mask(mask & ~reached, window)

    total = len(free.tiles_near(0, shape, TILE_SIDE))
    quiet = Progress(
        is_cancelled=lambda: not progress.try_advance_to(len(unreached) / max(total, 1))
    )
    while entries.area:
        windows = entries.tiles_near(0, shape, TILE_SIDE)
        results = list(run_tasks(functools.partial(flood, entries), windows, image.threads, quiet))
        beyond = [Runs.none()]
        for window, (reached, left) in zip(windows, results):
            unreached[window] = left
            found.append(reached)
            beyond.append(reached.dilated(1.5).without(Runs.of_window(window)))
        entries = Runs.union(beyond)
    pixels = Runs.union(found)
    closed = image.by_tiles(functools.partial(_closed, image.source, pixels), pixels, quiet)
    return closed.within(free)


def with_refined_edge(
    image: ProjectedImage, patch: Runs, free: Runs, rounds: int, progress: Progress
) -> Runs:
    """Return a patch with its edge moved by unmixing, a pixel a round, within the free pixels."""

    def refine(window: Window) -> Runs:
        wide = window.grown(rounds * unmixing.HALO)
        inside, is_free = patch.mask(wide), free.mask(wide)
        if inside.any():
            values, valid = image.read(wide)
            inside, outside = inside & valid, is_free & valid & ~inside
            inside = unmixing.refine_mask(values, inside, outside, valid & ~is_free, rounds)
        return Runs.of_mask(trim(inside, rounds * unmixing.HALO), window)

    return image.by_tiles(refine, patch, progress)


def _closed(source: Source, pixels: Runs, window: Window) -> Runs:
    """Return a tile without the pinholes that noise leaves."""
    mask = pixels.mask(window.grown(2))
    closed = trim(flat.closing(mask.view(np.uint8), square(1)).view(bool), 2)
    if (closed != trim(mask, 2)).any():
        closed &= source.read(window).valid
    return Runs.of_mask(closed, window)
