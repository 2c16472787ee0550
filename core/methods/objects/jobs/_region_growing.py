"""A patch followed beyond its frame, tile by tile, for as far as its colour goes on."""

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
    """An image in a projection's axes, and the threads that may work on it."""

    source: Source
    projection: local_mnf.LocalAxes
    threads: int

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return a window's linear axes, and its valid pixels."""
        block = self.source.read(window.grown(local_mnf.HALO))
        return trim(self.projection.linear(block), local_mnf.HALO), trim(
            block.valid, local_mnf.HALO
        )

    def by_tiles(self, task: Callable[[Window], Runs], pixels: Runs, progress: Progress) -> Runs:
        """Return the union of what a task makes of the tiles near some pixels."""
        windows = pixels.tiles_near(8, self.source.shape, TILE_SIDE)
        return Runs.union([Runs.none(), *run_tasks(task, windows, self.threads, progress)])


class VoronoiCell(NamedTuple):
    """Rows and columns of a click, and of the clicks against it that have the same colour."""

    click: np.ndarray
    rivals: np.ndarray

    def won(self, window: Window) -> np.ndarray:
        """Say which pixels are nearer to the click than to any rival."""
        won, (rows, cols) = np.ones(window.shape, bool), np.ogrid[window.slices]
        if len(self.rivals):
            middle = window.row + window.rows / 2, window.col + window.cols / 2
            nearest = cKDTree(self.rivals).query(middle, min(len(self.rivals), 8))[1]
            for rival in self.rivals[np.ravel(nearest)]:
                (down, across), (row, col) = rival - self.click, (rival + self.click) / 2
                won &= (rows - row) * down < (col - cols) * across
        return won


def spread(
    image: ProjectedImage,
    model: ColourModel,
    entries: Runs,
    free: Runs,
    cell: VoronoiCell,
    progress: Progress,
) -> Runs:
    """Return the free pixels of the model's colour that are connected to some entries."""
    shape = image.source.shape
    waiting: dict[Window, Runs] = {}
    found = [Runs.none()]

    def flood(entries: Runs, window: Window) -> tuple[Runs, Runs]:
        if window in waiting:
            mask = waiting[window].mask(window)
        elif (mask := free.mask(window)).any():
            values, valid = image.read(window)
            mask &= valid & model.resembles(values) & cell.won(window)
        reached = connected_parts(mask, entries.mask(window))
        return Runs.of_mask(reached, window), Runs.of_mask(mask & ~reached, window)

    total = len(free.tiles_near(0, shape, TILE_SIDE))
    quiet = Progress(is_cancelled=lambda: not progress.try_advance_to(len(waiting) / max(total, 1)))
    while entries.area:
        windows = entries.tiles_near(0, shape, TILE_SIDE)
        results = list(run_tasks(functools.partial(flood, entries), windows, image.threads, quiet))
        beyond = [Runs.none()]
        for window, (reached, left) in zip(windows, results):
            waiting[window] = left
            found.append(reached)
            beyond.append(reached.dilated(1.5).without(Runs.of_window(window)))
        entries = Runs.union(beyond)
    pixels = Runs.union(found)
    closed = image.by_tiles(functools.partial(_closed, image.source, pixels), pixels, quiet)
    return closed.within(free)


def settled(
    image: ProjectedImage, patch: Runs, free: Runs, rounds: int, progress: Progress
) -> Runs:
    """Return a patch with its edge moved to the pixel, within the free pixels."""

    def settle(window: Window) -> Runs:
        wide = window.grown(rounds * unmixing.HALO)
        inside, is_free = patch.mask(wide), free.mask(wide)
        if inside.any():
            values, valid = image.read(wide)
            inside, outside = inside & valid, is_free & valid & ~inside
            inside = unmixing.refine_mask(values, inside, outside, valid & ~is_free, rounds)
        return Runs.of_mask(trim(inside, rounds * unmixing.HALO), window)

    return image.by_tiles(settle, patch, progress)


def _closed(source: Source, pixels: Runs, window: Window) -> Runs:
    """Return a tile without the pinholes that noise leaves."""
    mask = pixels.mask(window.grown(2))
    closed = trim(flat.closing(mask.view(np.uint8), square(1)).view(bool), 2)
    if (closed != trim(mask, 2)).any():
        closed &= source.read(window).valid
    return Runs.of_mask(closed, window)
