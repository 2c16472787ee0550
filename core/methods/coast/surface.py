"""How likely each pixel is to be water, and to be hidden by cloud or snow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.window import trim
from ...ops.filters.flat import dilate
from ...ops.filters.footprints import square
from . import cues, trees
from .cues import Cues

# The side of the squares that two pixels may stand for. Larger is quicker, and misses more detail.
SQUARE = 8
# From this probability a pixel is surely water.
SURE = 0.9
# So many pixels' cues are in memory at once.
_BATCH = 8192


class Surface(NamedTuple):
    """Two probabilities for each pixel.

    Attributes
    ----------
    water
        That it is water, if it is not hidden.
    cloud
        That cloud or snow hides it.
    """

    water: np.ndarray
    cloud: np.ndarray

    @classmethod
    def of_bytes(cls, layers: np.ndarray) -> Surface:
        """Return what :meth:`as_bytes` has kept."""
        return cls(*layers[:2] / np.float32(255))

    def as_bytes(self) -> np.ndarray:
        """Return both as layers of bytes."""
        return np.array([(own * 255 + np.float32(0.5)).astype(np.uint8) for own in self])


def surface_of(pixels: Cues, is_colour: bool) -> Surface:
    """Return the surface of a block of whole squares. It needs a margin of one square.

    Most of a scene is plainly sea or land. So the trees first see the darkest and the brightest
    pixel of each square, and all its pixels only where there may be a shore.
    """
    infrared, valid = (
        trim(own, cues.HALO) for own in (pixels.scaled.values[1], pixels.scaled.valid)
    )
    rows, cols = _extremes(infrared, valid)
    has_data = rows[0] >= 0
    ends = np.zeros((2, *rows.shape), np.float32)
    found = _probabilities(pixels, rows[:, has_data].ravel(), cols[:, has_data].ravel(), is_colour)
    ends[:, :, has_data] = found.reshape(2, 2, -1)
    water, cloud = ends
    is_wet = water.max(axis=0) > 1 / 2
    is_plain = (water.min(axis=0) > SURE) & (cloud.max(axis=0) < 1 / 2) | ~has_data
    is_shore = dilate(is_wet, square(1)) & dilate(~is_plain, square(1))
    surface = Surface(*(_enlarged(own.mean(axis=0)) for own in ends))
    rows, cols = np.nonzero(_enlarged(is_shore) & valid)
    surface.water[rows, cols], surface.cloud[rows, cols] = _probabilities(
        pixels, rows, cols, is_colour
    )
    return surface


def _probabilities(pixels: Cues, rows: np.ndarray, cols: np.ndarray, is_colour: bool) -> np.ndarray:
    found = np.empty((len(Surface._fields), len(rows)), np.float32)
    for start in range(0, len(rows), _BATCH):
        part = slice(start, start + _BATCH)
        own = pixels.at(rows[part], cols[part])
        found[:, part] = [
            trees.fitted(name, is_colour).probabilities(own) for name in Surface._fields
        ]
    return found


def _enlarged(squares: np.ndarray) -> np.ndarray:
    return squares.repeat(SQUARE, axis=1).repeat(SQUARE, axis=0)


@kernel
def _extremes(image: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the rows and the columns of each square's least and greatest pixel; -1 without one."""
    places = np.full((2, 2, image.shape[0] // SQUARE, image.shape[1] // SQUARE), -1)
    for down in range(places.shape[2]):
        for across in range(places.shape[3]):
            least, greatest, low, high = np.inf, -np.inf, (-1, -1), (-1, -1)
            for row in range(down * SQUARE, (down + 1) * SQUARE):
                for col in range(across * SQUARE, (across + 1) * SQUARE):
                    if valid[row, col] and image[row, col] < least:
                        least, low = image[row, col], (row, col)
                    if valid[row, col] and image[row, col] > greatest:
                        greatest, high = image[row, col], (row, col)
            for axis in range(2):
                places[axis, 0, down, across], places[axis, 1, down, across] = low[axis], high[axis]
    return places
