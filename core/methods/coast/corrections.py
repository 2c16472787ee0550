"""What a single sample changes, where the result has it on the wrong side."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...ops.filters.flat import closing, dilate
from ...ops.filters.footprints import disc, square
from ...ops.filters.smoothing import smooth
from .boundary import flood_between, seeds_of
from .markers import connected_to

# How far a click acts, in pixels. Further mends more with one click, and risks more.
_REACH = 40
# The change that a click makes is closed and smoothed by so many pixels. More leave fewer slivers
# between it and the old line.
_JOIN = 2
HALO = _REACH + 2 * 2 * _JOIN


def claimed_by_click(
    own: np.ndarray, other: np.ndarray, relief: np.ndarray, opposed: np.ndarray
) -> np.ndarray:
    """Return the pixels that go over to the side of a click at the centre of the arrays.

    A marker watershed parts the click from the rest of the other side: what is out of its reach,
    or over twice as far from the line. An island or a pond that has no such rest goes whole.

    Parameters
    ----------
    own, other
        The click's side and the other, which has the click now.
    opposed
        The samples of the other side, which stay there.
    """
    centre = (own.shape[0] // 2, own.shape[1] // 2)
    rows, cols = np.indices(own.shape)
    away = np.hypot(rows - centre[0], cols - centre[1])
    depth = ndimage.distance_transform_edt(~own) if own.any() else np.full(own.shape, np.inf)
    rest = (away >= _REACH) | dilate(opposed, square(1))
    # A click that is further from the line is on an object of its own, and in no strip along it.
    if depth[centre] <= _REACH / 2:
        rest |= depth > 2 * depth[centre] + _JOIN
    click = (away == 0) | ((away < 2) & other & ~rest)
    claimed = flood_between(relief, seeds_of(click, rest), other)
    near = dilate(claimed, disc(2 * _JOIN)) & other & ~opposed
    joined = own | claimed | (closing(own | claimed, disc(_JOIN)) & near)
    is_held = smooth(joined, own | other, _JOIN / 2) > 1 / 2
    return connected_to((near & is_held) | click, click)
