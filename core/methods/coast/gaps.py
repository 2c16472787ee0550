"""Narrow gaps in an image, such as Landsat 7's stripes, across which water stays one body."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...ops.filters.flat import erode
from ...ops.filters.footprints import square

# In pixels; Landsat 7's stripes reach 14. Higher bridges more cloud, and more dams under it.
WIDEST_GAP = 16
HALO = WIDEST_GAP + 1


def split_gaps(gaps: np.ndarray, water: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the wide gaps, and the pixels of narrow ones that have water on both sides.

    A gap is crossed the shorter way, along its row or its column. One that reaches the array's
    edge is wide that way.

    >>> gaps, water = np.array([[0, 1, 0, 1, 0, 1]]) > 0, np.array([[1, 0, 1, 0, 0, 0]]) > 0
    >>> [np.flatnonzero(mask).tolist() for mask in split_gaps(gaps, water)]
    [[5], [1]]
    """
    # The inside of a large gap is wide both ways, and need not be measured.
    wide, bridged = erode(gaps, square(WIDEST_GAP // 2)), np.zeros(gaps.shape, np.bool_)
    rows, cols = np.divmod(np.flatnonzero(gaps & ~wide), gaps.shape[1])
    _split(np.array(gaps, order="C"), np.array(water, order="C"), rows, cols, wide, bridged)
    return wide, bridged


@kernel
def _split(
    gaps: np.ndarray,
    water: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    wide: np.ndarray,
    bridged: np.ndarray,
) -> None:
    for index in range(len(rows)):
        row, col = rows[index], cols[index]
        across, is_wet_across = _crossing(gaps[row], water[row], col)
        down, is_wet_down = _crossing(gaps[:, col], water[:, col], row)
        wide[row, col] = min(across, down) > WIDEST_GAP
        bridged[row, col] = (is_wet_across and across <= down) or (is_wet_down and down <= across)


@kernel
def _crossing(gaps: np.ndarray, water: np.ndarray, place: int) -> tuple[int, bool]:
    """Return the length of a line's gap, and whether it is narrow with water at both ends."""
    before, after = place, place
    while before >= 0 and gaps[before] and place - before <= WIDEST_GAP:
        before -= 1
    while after < len(gaps) and gaps[after] and after - before <= WIDEST_GAP + 1:
        after += 1
    if before < 0 or after == len(gaps) or after - before - 1 > WIDEST_GAP:
        return WIDEST_GAP + 1, False
    return after - before - 1, bool(water[before] and water[after])
