"""Geodesic reconstruction across all the tiles of a raster."""

from __future__ import annotations

import functools

import numpy as np

from ....base.progress import Progress
from ....base.window import Block, Source, Window, tiles, trim
from ....runner.scratch import Stack
from ....runner.steps.spectra import pixel_bytes_of
from ....runner.workspace import Workspace
from .. import vector
from ..orderings import Ordering

_RECONSTRUCTION_SIDE = 256


def reconstruct(
    work: Workspace, marker: Stack, source: Source, order: Ordering, by: str, progress: Progress
) -> None:
    """Reconstruct `marker` in place within `source`, as :func:`.vector.reconstruct` does.

    A tile is done again whenever a neighbour's reconstruction would change it, until none changes.
    """
    side = work.settings.tile_side or _RECONSTRUCTION_SIDE
    windows = {(w.row // side, w.col // side): w for w in tiles(source.shape, side)}
    size = (side + 2) ** 2 * (200 + 2 * pixel_bytes_of(source))
    task = functools.partial(_reconstruct_window, marker, source, order, by)
    waiting = set(windows)
    while waiting:
        sweep, progress = progress.split(1, 1)
        # Tiles of one parity do not touch, so none reads what another is having written.
        for parity, part in zip(np.ndindex(2, 2), sweep.split(1, 1, 1, 1)):
            places = sorted(place for place in waiting if (place[0] % 2, place[1] % 2) == parity)
            waiting -= set(places)
            results = work.run(task, [windows[place] for place in places], size, part)
            for (row, col), (block, sides) in zip(places, results):
                marker.write(windows[row, col], block)
                waiting |= {(row + down, col + right) for down, right in sides} & windows.keys()


def _reconstruct_window(
    marker: Stack, source: Source, order: Ordering, by: str, window: Window
) -> tuple[Block, list[tuple[int, int]]]:
    """Return the tile, and the directions of the neighbours that can gain from it."""
    before, block = marker.read(window.grown(1)).values, source.read(window.grown(1))
    after = np.where(block.valid, vector.reconstruct(before, block, order, by), before)
    changed = (after != before).any(axis=0)
    parts = {-1: np.s_[:1], 0: np.s_[1:-1], 1: np.s_[-1:]}
    sides = [(r, c) for r in parts for c in parts if (r or c) and changed[parts[r], parts[c]].any()]
    return Block(trim(after, 1), trim(block.valid, 1)), sides
