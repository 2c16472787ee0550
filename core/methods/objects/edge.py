"""An edge placed by unmixing: each pixel on it is part one side and part the other.

The two sides' spectra are their means nearby. Where those hardly differ, the edge is smoothed.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...ops.filters import flat
from ...ops.filters.footprints import square
from ...ops.filters.smoothing import blur_within

# Means are taken so many pixels either way. More are steadier, and less local.
_REACH = 5
# The weight of a side's rim in its mean, against 1 for its core. Higher lets mixed pixels pull the
# mean; at 0 a thin line would have none.
_RIM_WEIGHT = 0.03
# The image and the smoothing count alike where the squared contrast is so many variances. Higher
# draws a smoother edge, and rounds off more real detail.
_DOUBT = 2.0
# In pixels. Higher straightens a faint edge more, and rounds its corners.
_SMOOTHING = 1.2
# How many pixels an edge may move by default.
ROUNDS = 2


def halo(rounds: int = 1) -> int:
    """Return how far the edge's place depends on the image and the mask."""
    return rounds * (_REACH + 1)


def settle_edge(
    axes: np.ndarray,
    inside: np.ndarray,
    outside: np.ndarray,
    joined: np.ndarray,
    rounds: int = ROUNDS,
) -> np.ndarray:
    """Return a mask with its edge against `outside` moved to where pixels are half and half.

    `joined` pixels continue the mask's shape, and may look quite different.
    """
    for _ in range(rounds):
        shares = edge_shares(axes, inside, outside, joined)
        inside, outside = (inside | outside) & (shares > 0.5), (inside | outside) & (shares <= 0.5)
    return inside


def edge_shares(
    axes: np.ndarray, inside: np.ndarray, outside: np.ndarray, joined: np.ndarray
) -> np.ndarray:
    """Return the inside's share of each pixel: 0 or 1, except where the two sides touch."""
    shares = inside.astype(np.float32)
    near_inside, near_outside = (flat.dilate(side, square(1)) for side in (inside, outside))
    rows, cols = np.nonzero((inside & near_outside) | (outside & near_inside))
    if len(rows):
        shape = blur_within(inside | joined, _SMOOTHING)
        weights = np.where(near_inside & near_outside, np.float32(_RIM_WEIGHT), np.float32(1))
        sides = inside.view(np.int8) - outside.view(np.int8)
        _unmix(np.ascontiguousarray(axes), sides, weights, shape, rows.copy(), cols.copy(), shares)
    return shares


@kernel
def _unmix(
    axes: np.ndarray,
    sides: np.ndarray,
    weights: np.ndarray,
    shape: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    shares: np.ndarray,
) -> None:
    count, height, width = axes.shape
    for index in range(len(rows)):
        row, col = rows[index], cols[index]
        top, bottom = max(row - _REACH, 0), min(row + _REACH + 1, height)
        left, right = max(col - _REACH, 0), min(col + _REACH + 1, width)
        contrast, along, variance = 1e-9, 0.0, 0.5
        for axis in range(count):
            inner = outer = inner_sum = outer_sum = inner_power = outer_power = 0.0
            for y in range(top, bottom):
                for x in range(left, right):
                    down, across = np.uint32(y), np.uint32(x)
                    value = np.float64(axes[axis, down, across]) - axes[axis, row, col]
                    within = weights[down, across] * (sides[down, across] > 0)
                    without = weights[down, across] * (sides[down, across] < 0)
                    inner, outer = inner + within, outer + without
                    inner_sum, outer_sum = inner_sum + within * value, outer_sum + without * value
                    inner_power += within * value * value
                    outer_power += without * value * value
            near, far = inner_sum / inner, outer_sum / outer
            contrast, along = contrast + (near - far) ** 2, along - far * (near - far)
            variance += inner_power / inner - near**2 + outer_power / outer - far**2
        trust = contrast / (contrast + _DOUBT * variance)
        smooth = 0.5 + 1.5 * (shape[row, col] - 0.5)
        share = trust * min(max(along / contrast, 0.0), 1.0) + (1 - trust) * smooth
        shares[row, col] = min(max(share, 0.0), 1.0)
