"""A line a pixel or two wide through a click, such as a track or a creek.

Its pixels are mixed with whatever lies beside it, so it has no spectrum of its own. But all along
it differs from its sides in the same spectral direction. The white top-hat of the image's
projection on that direction, which is the projection less its opening, therefore shows it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.window import Window
from ...ops.filters import flat
from ...ops.filters.footprints import square
from .colour_model import connected_parts

# The radius of the top-hat. Higher takes wider lines, and more of the ground's texture.
_RADIUS = 2
# The click's top-hat must be so many times the upper quartile of those within so many pixels. Lower
# tries fainter lines, and slows more clicks.
_SURROUNDINGS, _LEAST_SALIENCE = 16, 2.5
# The shares of the click's top-hat down to which the line is followed, in turn.
_LEVELS = (0.7, 0.5, 0.35, 0.24, 0.16, 0.1)


class ThinLine(NamedTuple):
    """A line, followed down to several thresholds of the top-hat.

    Attributes
    ----------
    levels
        For each pixel, at how many of the thresholds it is connected to the click.
    salience
        The logarithm of the click's top-hat over the usual one nearby.
    """

    levels: np.ndarray
    salience: float


def thin_line_through(axes: np.ndarray, is_free: np.ndarray, row: int, col: int) -> ThinLine | None:
    """Return the line through a pixel and within the mask `is_free`, if the pixel stands out."""
    click, (rows, cols) = Window(row, col, 1, 1), is_free.shape
    near, around = (click.grown(n).clipped((rows, cols)) for n in (_RADIUS + 1, _SURROUNDINGS))
    contrast = axes[:, row, col] - np.median(axes[(..., *near.slices)], axis=(1, 2))
    contrast /= np.linalg.norm(contrast) + 1e-9
    heights = _top_hat(axes[(..., *around.slices)], contrast)
    height, usual = heights[click.within(around)].item(), np.quantile(heights, 0.75) + 0.2
    if height < _LEAST_SALIENCE * usual:
        return None
    heights, start = _top_hat(axes, contrast), np.zeros_like(is_free)
    start[row, col] = True
    # Its width is the full width at half maximum.
    is_crest = is_free & (2 * heights >= flat.dilate(heights, square(1))) | start
    parts = [connected_parts(is_crest & (heights >= level * height), start) for level in _LEVELS]
    return ThinLine(np.sum(parts, axis=0, dtype=np.uint8), float(np.log(height / usual)))


def _top_hat(axes: np.ndarray, direction: np.ndarray) -> np.ndarray:
    plane = np.einsum("i,ijk", direction, axes)
    return plane - flat.opening(plane, square(_RADIUS))
