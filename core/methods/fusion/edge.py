"""The object's edge, moved from the borders of pieces to the pixel.

Pieces along an edge hold mixed pixels, and a thin arm has no piece of its own. Each pixel near
the edge is therefore compared with the object and with the outside, both as they are nearby.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.window import Block, Window
from ...ops.filters.flat import dilate, erode
from ...ops.filters.footprints import disc

# Nearby spectra are averaged over cells of this side in pixels, so a block must start on a multiple
# of it. Larger gives steadier means, and less local ones.
CELL = 4
# The object is averaged so many cells either way, and the outside one fewer. More reach the core
# from further up a thin arm, and are less local.
_OBJECT_CELLS = 2
# How far the edge may move, in pixels. Higher recovers longer thin arms, and leaks further.
_REACH = 4
# The pixels read round a tile, and kept round the edge within it. Both must be multiples of `CELL`
# that cover the reach and the averaged cells; more only costs time.
HALO = 32
_MARGIN = 20
# How far towards the outside's colour, brightness apart, a pixel of the object may lie. Higher
# keeps more mixed pixels, and more shadow.
_COLOUR_SHARE = 0.4
# In tolerances: a pixel this near to the object is never given up. Higher frays a noisy edge less,
# and corrects a faint one less.
_NOISE = 0.2
# The weight of the object's rim in its mean, against 1 for its core. Higher lets mixed pixels pull
# the mean outwards; at 0 a thin arm would have none.
_RIM_WEIGHT = 1e-3


def extent_of_edge(inside: np.ndarray) -> Window | None:
    """Return the part of a mask that :func:`refine_edge` needs to see, if it has an edge."""
    lines = [np.flatnonzero(inside.any(axis) & ~inside.all(axis)) for axis in (1, 0)]
    # A straight edge right across the mask shows only between its lines.
    steps = [np.flatnonzero(np.diff(inside.all(axis))) for axis in (1, 0)]
    rows, cols = (np.concatenate(found) for found in zip(lines, steps))
    if not len(rows):
        return None
    top, left = (int(found.min()) // CELL * CELL - _MARGIN for found in (rows, cols))
    bottom, right = (int(found.max()) + _MARGIN + CELL for found in (rows, cols))
    return Window(top, left, bottom - top, right - left).clipped((len(inside), inside.shape[1]))


def refine_edge(
    block: Block, inside: np.ndarray, fixed: np.ndarray, tolerance: np.ndarray
) -> np.ndarray:
    """Return the object with its edge moved by up to 4 pixels. No part of it is lost or cut off.

    Parameters
    ----------
    fixed
        Pixels that stay on their side.
    """
    outside = block.valid & ~inside
    near = dilate(outside, disc(_REACH)) & dilate(inside, disc(_REACH)) & block.valid & ~fixed
    rows, cols = np.divmod(np.flatnonzero(near), near.shape[1])
    if not len(rows):
        return inside
    values = np.require(block.values, np.float32, ["C", "W"])
    # The core is free of mixed pixels; the rim counts only where the object is too thin for one.
    core = erode(~outside, disc(_REACH - 1))
    sums = _cell_sums(values, inside, core, outside)
    movable = np.zeros(near.shape, np.bool_)
    scale = 1 / np.maximum(tolerance, 1e-30).astype(np.float64)
    _find_misplaced(values, sums, scale, inside, rows, cols, movable)
    rows, cols = np.divmod(np.flatnonzero(movable[1:-1, 1:-1]), near.shape[1] - 2)
    result = inside.copy()
    _move(result, outside, rows + 1, cols + 1)
    return result


@kernel
def _cell_sums(
    values: np.ndarray, inside: np.ndarray, core: np.ndarray, outside: np.ndarray
) -> np.ndarray:
    """Return ``(rows, cols, side, bands + 1)`` sums and weights; the object is side 0."""
    bands, rows, cols = values.shape
    sums = np.zeros((rows // CELL + 1, cols // CELL + 1, 2, bands + 1))
    for row in range(rows):
        for col in range(cols):
            if inside[row, col] or outside[row, col]:
                side = 1 if outside[row, col] else 0
                weight = 1.0 if side or core[row, col] else _RIM_WEIGHT
                for band in range(bands):
                    sums[row // CELL, col // CELL, side, band] += weight * values[band, row, col]
                sums[row // CELL, col // CELL, side, bands] += weight
    return sums


@kernel
def _nearby(sums: np.ndarray, row: int, col: int, side: int, mean: np.ndarray) -> None:
    """Write one side's mean spectrum round a cell into `mean`; the object's reaches further."""
    reach, weight = _OBJECT_CELLS - side, 0.0
    mean[:] = 0
    for down in range(max(row - reach, 0), min(row + reach + 1, sums.shape[0])):
        for across in range(max(col - reach, 0), min(col + reach + 1, sums.shape[1])):
            weight += sums[down, across, side, len(mean)]
            for band in range(len(mean)):
                mean[band] += sums[down, across, side, band]
    for band in range(len(mean)):
        mean[band] /= weight


@kernel
def _find_misplaced(
    values: np.ndarray,
    sums: np.ndarray,
    scale: np.ndarray,
    inside: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    misplaced: np.ndarray,
) -> None:
    """Mark the pixels on the wrong side, by a minimum-distance rule between the two local means.

    A pixel is foreign if it is nearer to the outside in spectrum, or leans to it in colour. One
    that is not foreign may join only within one tolerance of the object, as an RMS over the bands.
    """
    bands = len(values)
    own, other = np.empty(bands), np.empty(bands)
    cell = (-1, -1)
    for index in range(len(rows)):
        row, col = rows[index], cols[index]
        if cell != (row // CELL, col // CELL):
            cell = (row // CELL, col // CELL)
            _nearby(sums, cell[0], cell[1], 0, own)
            _nearby(sums, cell[0], cell[1], 1, other)
        own_power = other_power = power = 1e-60
        for band in range(bands):
            own_power += own[band] ** 2
            other_power += other[band] ** 2
            power += float(np.float64(values[band, row, col]) ** 2)
        # Colours are spectra brought to the object's brightness, so shade does not pass for water.
        gain, other_gain = np.sqrt(own_power / power), np.sqrt(own_power / other_power)
        lean = colour_lean = colour_contrast = distance = 0.0
        for band in range(bands):
            value = np.float64(values[band, row, col])
            step, colour_step = other[band] - own[band], other_gain * other[band] - own[band]
            lean += (value - own[band] - 0.5 * step) * step
            colour_lean += (gain * value - own[band] - _COLOUR_SHARE * colour_step) * colour_step
            colour_contrast = max(colour_contrast, abs(colour_step) * scale[band])
            distance += ((value - own[band]) * scale[band]) ** 2 / bands
        is_foreign = lean > 0 or (bands > 1 and colour_contrast > 1 and colour_lean > 0)
        if inside[row, col]:
            misplaced[row, col] = is_foreign and distance > _NOISE**2
        else:
            misplaced[row, col] = not is_foreign and distance <= 1


@kernel
def _move(inside: np.ndarray, outside: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> None:
    """Peel the misplaced pixels off the object, then add those outside that it reaches."""
    for _ in range(_REACH):
        # No two pixels of one parity touch, so the order within a pass does not matter.
        for parity in range(4):
            for index in range(len(rows)):
                row, col = rows[index], cols[index]
                is_due = row % 2 * 2 + col % 2 == parity and inside[row, col]
                if is_due and _is_simple(inside, row, col):
                    inside[row, col] = False
    for _ in range(_REACH):
        reached = np.zeros(len(rows), np.bool_)
        for index in range(len(rows)):
            row, col = rows[index], cols[index]
            beside = inside[row, col - 1] or inside[row, col + 1]
            beside = beside or inside[row - 1, col] or inside[row + 1, col]
            reached[index] = outside[row, col] and beside
        for index in np.flatnonzero(reached):
            inside[rows[index], cols[index]] = True


@kernel
def _is_simple(inside: np.ndarray, row: int, col: int) -> bool:
    """Say whether a pixel can go with no change to the 4-connected topology (Yokoi's number)."""
    crossings = 0
    for down, right in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        goes_round = (
            inside[row + down + right, col + right - down] & inside[row + right, col - down]
        )
        crossings += int(inside[row + down, col + right] and not goes_round)
    return crossings == 1
