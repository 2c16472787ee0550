"""The object's edge, moved from the borders of whole pieces to the pixel.

A piece on the edge holds mixed pixels. Each pixel there is unmixed between the object and the
outside nearby, and goes to the side of which it has more.
"""

from __future__ import annotations

import numpy as np

from ...base.window import Block, Window
from ...ops.filters.flat import dilate
from ...ops.filters.footprints import square
from ...ops.spectral import unmixing

# A pixel's side depends on its fraction, and then on its neighbours in each of five passes.
HALO = unmixing.HALO + 5
# The noise is taken to be the tolerance over this, as a derived one is about six deviations.
_DEVIATIONS = 6
_SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))


def extent_of_edge(inside: np.ndarray) -> Window | None:
    """Return the part of a mask that :func:`refine_edge` needs to see, if it has an edge."""
    beside = dilate(inside, square(1)) & ~inside
    rows, cols = (np.flatnonzero(beside.any(axis)) for axis in (1, 0))
    whole = Window(0, 0, *inside.shape)
    return Window.around(rows, cols).grown(HALO).overlap(whole) if len(rows) else None


def refine_edge(
    block: Block, window: Window, inside: np.ndarray, fixed: np.ndarray, tolerance: np.ndarray
) -> np.ndarray:
    """Return the object with its edge moved by up to a pixel. No part of it is lost or cut off.

    Parameters
    ----------
    window
        Where the block lies in the raster. The result holds within `HALO` of its sides.
    fixed
        Pixels that stay on their side.
    tolerance
        Each band's unit. A band whose tolerance is 0 is left out.
    """
    unit = tolerance * np.sqrt(len(tolerance)) / _DEVIATIONS
    scale = np.where(unit > 0, 1 / unit.clip(1e-30), 0)
    fractions = unmixing.edge_fractions(block.values, inside, block.valid & ~inside, scale=scale)
    is_misplaced = ((fractions > 0.5) != inside) & ~fixed
    is_misplaced[[0, -1]] = is_misplaced[:, [0, -1]] = False  # These lack a neighbour.
    rows, cols = np.divmod(np.flatnonzero(is_misplaced), inside.shape[1])
    result, is_leaving = inside.copy(), inside[rows, cols]
    # No two pixels of one parity touch, so they can leave together. It is counted in the raster, so
    # that tiles agree.
    parities = (rows + window.row) % 2 * 2 + (cols + window.col) % 2
    for parity in range(4):
        row, col = (axis[is_leaving & (parities == parity)] for axis in (rows, cols))
        result[row, col] = ~_is_simple(result, row, col)
    row, col = rows[~is_leaving], cols[~is_leaving]
    result[row, col] = np.any([result[row + down, col + right] for down, right in _SIDES], axis=0)
    return result


def _is_simple(mask: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Say which pixels can go without a change to the 4-connected topology.

    These are the ones whose connectivity number (Yokoi's) is 1.
    """
    crossings = np.zeros(len(rows), np.int8)
    for down, right in _SIDES:
        goes_round = (
            mask[rows + down + right, cols + right - down] & mask[rows + right, cols - down]
        )
        crossings += mask[rows + down, cols + right] & ~goes_round
    return crossings == 1
