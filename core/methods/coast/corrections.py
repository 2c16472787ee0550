"""What a single sample changes, where the result has it on the wrong side."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...ops.filters.flat import closing, dilate
from ...ops.filters.footprints import disc
from ...ops.filters.smoothing import smooth
from .boundary import flood_between, seeds_of
from .markers import connected_to

# How far a click acts, in pixels. Further mends more with one click, and risks more.
REACH = 40
HALO = REACH + 8
# A click up to this far from the line is taken to be in the middle of a strip that is wrong, and a
# further one to be on an object of its own. Higher mends wider strips, and joins more islets to
# the shore.
_WIDEST_STRIP = 20
# The strip ends at so many times the click's distance from the line, and these pixels more.
_STRIP_FACTOR, _STRIP_MARGIN = 2, 2
# The change that a click makes is closed, and smoothed, by this many pixels. Higher leaves fewer
# slivers between it and the old line.
_JOIN_RADIUS, _SIGMA = 2.25, 1.5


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
    rest = (away >= REACH) | dilate(opposed, disc(1.5))
    if depth[centre] <= _WIDEST_STRIP:
        rest |= depth > _STRIP_FACTOR * depth[centre] + _STRIP_MARGIN
    click = (away == 0) | ((away <= 1.5) & other & ~rest)
    claimed = flood_between(relief, seeds_of(click, rest), other)
    near = dilate(claimed, disc(2 * _JOIN_RADIUS)) & other & ~opposed
    joined = own | claimed | (closing(own | claimed, disc(_JOIN_RADIUS)) & near)
    return connected_to((near & (smooth(joined, own | other, _SIGMA) > 0.5)) | click, click)
