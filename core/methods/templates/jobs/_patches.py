"""Reading the surroundings of examples, in the bands that show them most clearly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....base.progress import Progress
from ....base.window import Block, Window
from ....io.raster.reader import Selection
from ....io.raster.sampling import lattice_windows
from ..learning.layouts import PATCH_RADIUS
from ..learning.patch_stack import PatchStack
from ..learning.study_area import StudyArea

MOST_BANDS = 10
# A raster is sampled in so many squares each way, of so many pixels. More see more of what is not
# the feature, and take longer.
_SAMPLES_EACH_WAY, _SAMPLE_SIDE = 4, 192
# A study area is the whole raster up to so many pixels. Otherwise it is squares of this side: an
# even sample, and more until each example is so far inside one that its discs have room.
_WHOLE_STUDY_AREA, _STUDY_SIDE, _STUDY_ROOM = 800_000, 128, 32
# The pixels round a stroke that its proposal looks at. More see more clutter, and take longer.
_SURROUNDINGS = 320


def clearest_bands(
    offered: Selection, rows: np.ndarray, cols: np.ndarray, progress: Progress
) -> Selection:
    """Choose up to `MOST_BANDS` bands that have data at some pixels, spread over the spectrum.

    Of each range of bands, the least noisy round those pixels is taken.
    """
    clarity, cover = np.zeros((2, offered.count))
    for row, col in zip(rows.tolist(), cols.tolist()):
        progress.check()
        values, valid = offered.read_by_band(Window(row, col, 1, 1).grown(4))
        cover += valid[:, 4, 4]
        cells = np.where(valid, values, 0).astype(np.float64).reshape(-1, 3, 3, 3, 3)
        total = cells.var(axis=(1, 2, 3, 4))
        # The share of the variance that survives averaging, as noise does not.
        clarity += cells.mean(axis=(2, 4)).var(axis=(1, 2)) / np.where(total > 0, total, 1)
    numbers = np.array([band.number for band in offered.bands])
    is_covered = cover >= 0.8 * cover.max()
    ranges = np.array_split(np.flatnonzero(is_covered), min(MOST_BANDS, is_covered.sum()))
    return offered.raster.select([int(numbers[part[clarity[part].argmax()]]) for part in ranges])


def read_patches(source: Selection, rows: np.ndarray, cols: np.ndarray) -> PatchStack:
    """Return the squares round some pixels."""
    pixels = (Window(row, col, 1, 1) for row, col in zip(rows.tolist(), cols.tolist()))
    return stack_of(source, [source.read(pixel.grown(PATCH_RADIUS)) for pixel in pixels])


def read_sample(source: Selection, progress: Progress) -> PatchStack:
    """Return a small raster whole, or even samples of a large one."""
    return _read_apart(source, _even_windows(source.shape, _SAMPLE_SIDE), progress)


def read_study_area(
    source: Selection, examples: np.ndarray, counter_examples: np.ndarray, progress: Progress
) -> StudyArea:
    """Return a small raster whole, or samples of a large one that hold all the ``(x, y)``."""
    is_small = source.shape[0] * source.shape[1] <= _WHOLE_STUDY_AREA
    side = max(source.shape) if is_small else _STUDY_SIDE
    windows, points = _even_windows(source.shape, side), []
    rows, cols = windows[0].shape
    whole = Window(0, 0, *source.shape)
    for x, y in np.vstack([examples, counter_examples]).tolist():
        needed = Window(y, x, 1, 1).grown(_STUDY_ROOM).overlap(whole)
        holders = [number for number, own in enumerate(windows) if own.overlap(needed) == needed]
        if not holders:
            holders = [len(windows)]
            windows.append(Window(y - rows // 2, x - cols // 2, rows, cols))
        own, top = windows[holders[0]], holders[0] * (rows + 2 * PATCH_RADIUS)
        points.append((x - own.col + PATCH_RADIUS, y - own.row + PATCH_RADIUS + top))
    placed = np.split(np.array(points), [len(examples)])
    return StudyArea(_read_apart(source, windows, progress), *placed)


def read_surroundings(source: Selection, x: int, y: int) -> tuple[Window, StudyArea]:
    """Return a window round one example, and its study area."""
    window = Window(y, x, 1, 1).grown(_SURROUNDINGS).overlap(Window(0, 0, *source.shape))
    example = np.array([[x - window.col, y - window.row]]) + PATCH_RADIUS
    return window, StudyArea(_read_apart(source, [window], Progress()), example, example[:0])


def _even_windows(shape: tuple[int, int], side: int) -> list[Window]:
    """Return a lattice of squares. Along an axis that they would cover, one window spans it."""
    size = [length if length <= side * _SAMPLES_EACH_WAY else side for length in shape]
    return lattice_windows(shape, size, [_SAMPLES_EACH_WAY] * 2)


def _read_apart(source: Selection, windows: Sequence[Window], progress: Progress) -> PatchStack:
    """Join windows of one shape, each with nodata round it."""
    margin = [(PATCH_RADIUS, PATCH_RADIUS)] * 2
    blocks = (source.read(window) for window in progress.each(windows))
    padded = [Block(np.pad(b.values, [(0, 0), *margin]), np.pad(b.valid, margin)) for b in blocks]
    return stack_of(source, padded)


def stack_of(source: Selection, blocks: Sequence[Block]) -> PatchStack:
    """Join blocks of a selection, under the names that templates give its bands."""
    return PatchStack.of(blocks, [f"b{band.number}" for band in source.bands])
