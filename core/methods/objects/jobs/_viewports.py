"""The windows in which a click's patch is found: at the image's resolution, or zoomed out."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....base.window import Source, Window
from ....runner.steps.downsampling import zoomed_shape

# In pixels. A larger viewport sees more of an object at once, and slows each click.
SIDE = 512
# A viewport starts on a multiple of this, so that objects near each other share it. It is used
# again for any click that is at least as far from the sides where it cuts the image.
_STEP = 64
# The furthest zoom, and the most values that it may read. More of either sees a larger object
# whole, and slows the first click.
_MOST_ZOOM, _MOST_VALUES = 4, 2**25


class Viewport(NamedTuple):
    """A window on a coarser grid, each of whose pixels is `zoom` by `zoom` of the image's."""

    zoom: int
    window: Window

    @classmethod
    def around(cls, row: int, col: int, zoom: int, shape: tuple[int, int]) -> Viewport:
        """Return the viewport whose middle is nearest to a pixel of an image of some shape."""
        shape = zoomed_shape(shape, zoom)
        top, left = (
            max(min(round((place // zoom - SIDE / 2) / _STEP) * _STEP, length - SIDE), 0)
            for place, length in zip((row, col), shape)
        )
        return cls(zoom, Window(top, left, SIDE, SIDE).clipped(shape))

    def inner(self, margin: int, shape: tuple[int, int]) -> Window:
        """Return the window less a margin along the sides where the image goes on."""
        (row, col, rows, cols), (height, width) = self.window, zoomed_shape(shape, self.zoom)
        top, left = row + margin * (row > 0), col + margin * (col > 0)
        bottom = row + rows - margin * (row + rows < height)
        return Window(top, left, bottom - top, col + cols - margin * (col + cols < width) - left)

    def has_room_for(self, row: int, col: int, shape: tuple[int, int]) -> bool:
        """Say whether a pixel of the image is far enough inside for a click on it."""
        return bool(self.inner(_STEP, shape).holds(*np.array([row, col]) // self.zoom))


def furthest_zoom(source: Source) -> int:
    """Return how far it is worth zooming out on a raster; 1 if not at all."""
    affordable = math.isqrt(_MOST_VALUES // (source.count * SIDE**2))
    return max(min(_MOST_ZOOM, affordable, -(-max(source.shape) // SIDE)), 1)
