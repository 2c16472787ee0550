"""How likely each pixel is to be water, and to be hidden by cloud or snow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.window import trim
from ...ops.filters.flat import dilate
from ...ops.filters.footprints import square
from . import trees
from .cues import HALO, Cues

# The side of the squares that two pixels may stand for. Larger is quicker, and misses more detail.
SQUARE = 8
# A square whose two pixels differ by less than this, in contrasts, is even.
_EVEN = 0.1
# From this probability a pixel is sure to be water, or cloud.
SURE = 0.9
# So many pixels' cues are in memory at once.
_BATCH = 32768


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
        return cls(*layers / np.float32(255))

    def as_bytes(self) -> np.ndarray:
        """Return both as layers of bytes."""
        return np.array([(own * 255 + np.float32(0.5)).astype(np.uint8) for own in self])


def surface_of(pixels: Cues, is_colour: bool) -> Surface:
    """Return the surface of a block of whole squares. It needs a margin of one square.

    Most of a scene is plainly sea or land. So the trees first see two pixels of each square, the
    darkest calm one and the brightest, and all its pixels only where it may hold the rim of some
    water or cloud.
    """
    layers = pixels.scaled.values[1], pixels.roughness, pixels.scaled.valid
    valid = trim(layers[-1], HALO)
    rows, cols = _extremes(*layers)
    has_data = rows[0] >= 0
    both = [trees.fitted(question, is_colour) for question in Surface._fields]
    ends = np.zeros((2, *rows.shape), np.float32)
    found = _probabilities(pixels, rows[:, has_data].ravel(), cols[:, has_data].ravel(), both)
    ends[:, :, has_data] = found.reshape(2, 2, -1)
    surface = Surface(*(_enlarged(own.mean(axis=0)) for own in ends))
    second = trim(layers[0], HALO)
    is_even = (second[rows[1], cols[1]] - second[rows[0], cols[0]] < _EVEN) | ~has_data
    for (least, most), image, its_trees in zip(np.sort(ends, axis=1), surface, both):
        is_mixed = dilate(most > 1 / 2, square(1)) & dilate(least < SURE, square(1)) & ~is_even
        if is_mixed.any():
            at = np.divmod(np.flatnonzero(_enlarged(is_mixed) & valid), valid.shape[1])
            image[at] = _probabilities(pixels, *at, [its_trees])[0]
    return surface


def _probabilities(
    pixels: Cues, rows: np.ndarray, cols: np.ndarray, questions: Sequence[trees.Trees]
) -> np.ndarray:
    found = np.empty((len(questions), len(rows)), np.float32)
    for start in range(0, len(rows), _BATCH):
        part = slice(start, start + _BATCH)
        own = pixels.at(rows[part], cols[part])
        found[:, part] = [question.probabilities(own) for question in questions]
    return found


def _enlarged(squares: np.ndarray) -> np.ndarray:
    return squares.repeat(SQUARE, axis=1).repeat(SQUARE, axis=0)


@kernel
def _extremes(image: np.ndarray, roughness: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the rows and the columns of each square's two pixels, inside the margin; or -1."""
    shape = (image.shape[0] - 2 * HALO) // SQUARE, (image.shape[1] - 2 * HALO) // SQUARE
    places = np.full((2, 2, *shape), -1)
    least, greatest = np.empty(shape[1], np.float32), np.empty(shape[1], np.float32)
    for row in range(shape[0] * SQUARE):
        if row % SQUARE == 0:
            least[:], greatest[:] = np.inf, -np.inf
        levels, roughs, has_data = image[row + HALO], roughness[row + HALO], valid[row + HALO]
        for col in range(shape[1] * SQUARE):
            at, across = np.uint64(col + HALO), np.uint64(col // SQUARE)
            if has_data[at] and levels[at] + roughs[at] < least[across]:
                least[across] = levels[at] + roughs[at]
                places[0, 0, row // SQUARE, across], places[1, 0, row // SQUARE, across] = row, col
            if has_data[at] and levels[at] > greatest[across]:
                greatest[across] = levels[at]
                places[0, 1, row // SQUARE, across], places[1, 1, row // SQUARE, across] = row, col
    return places
