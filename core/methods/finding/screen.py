"""The first stage of a search: one linear filter at every heading, whose peaks are the candidates.

The filter is the examples' mean, each turned to agree with the others. It is as large as a polar
patch, but lies on a square grid, where a patch needs no interpolation.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...base.matrix import product
from ...base.progress import checkpoint
from ...base.window import Window
from . import polar
from .pyramid import Pyramid
from .whitening import Whitening

# The grid's spacing is that of the rings, and the filter is applied at every second point.
_SIDE, _STRIDE = 2 * polar.RINGS + 1, 2
# The patches that are in memory at once.
_BATCH = 256


class Screen(NamedTuple):
    """A column of weights and an offset for each heading of the filter and of its mirror image."""

    weights: np.ndarray
    offsets: np.ndarray

    @classmethod
    def fit(cls, templates: np.ndarray, upright: np.ndarray, whitening: Whitening) -> Screen:
        """Make it of whitened templates, and of one that is added at every heading as it is."""
        both = polar.with_mirrored(aligned_mean(templates)).repeat(polar.TURNS, axis=2)
        filters, offsets = whitening.filters(polar.turned(both, np.tile(polar.ANGLES, 2)) + upright)
        columns = polar.patches_of(filters).reshape(len(offsets), -1).T
        return cls(product(_impulse_patches(templates.shape[3] // polar.RINGS), columns), offsets)

    def peaks(self, pyramid: Pyramid, window: Window, level: int, least: float) -> np.ndarray:
        """Return the places of the local maxima in a window of cells that reach some value.

        The grid is fixed to the raster, so each maximum belongs to one window.
        """
        spacing = pyramid.scales.spacing_at(level) * pyramid.scales.zoom
        stride = _STRIDE * spacing / pyramid.scales.zoom
        # One more point on each side tells whether the outermost is a maximum.
        ends = [
            (math.ceil(s.start / stride) - 1, math.ceil(s.stop / stride)) for s in window.slices
        ]
        rows, cols = (
            np.arange(_STRIDE * first - polar.RINGS, _STRIDE * last + polar.RINGS + 1) * spacing
            for first, last in ends
        )
        values = self._responses(pyramid.resampled(rows, cols, level))
        middles = np.s_[polar.RINGS : -polar.RINGS : _STRIDE]
        places = cols[middles] + 1j * rows[middles, None]
        values[~pyramid.is_valid(places)] = -np.inf
        is_peak = (values == ndimage.maximum_filter(values, 3)) & (values >= least)
        is_peak &= values > ndimage.minimum_filter(values, 3) + 1e-3
        row, col = np.add(np.nonzero(is_peak[1:-1, 1:-1]), 1)
        down = polar.vertex(values[row - 1, col], values[row, col], values[row + 1, col])
        across = polar.vertex(values[row, col - 1], values[row, col], values[row, col + 1])
        return np.asarray(places[row, col] + (across + 1j * down) * _STRIDE * spacing)

    def _responses(self, grid: np.ndarray) -> np.ndarray:
        patches = sliding_window_view(grid, (_SIDE, _SIDE, grid.shape[2]))[::_STRIDE, ::_STRIDE]
        values, step = np.empty(patches.shape[:2]), max(_BATCH // patches.shape[1], 1)
        for first in range(0, len(values), step):
            checkpoint()
            turns = product(
                patches[first : first + step].reshape(-1, len(self.weights)), self.weights
            )
            values[first : first + step] = (
                (turns - self.offsets).max(axis=1).reshape(-1, values.shape[1])
            )
        return values


def aligned_mean(templates: np.ndarray) -> np.ndarray:
    """Return the mean of the templates, each turned and mirrored to agree best with that mean."""
    count, both = templates.shape[2], polar.with_mirrored(templates)
    typical = polar.correlations(templates, both).max(axis=0).sum(axis=1).argmax()
    mean = templates[:, :, [typical]]
    for _ in range(3):
        best = polar.correlations(mean, both).reshape(2 * polar.TURNS, count).argmax(axis=0)
        turn, is_mirrored = np.divmod(best, 2)
        chosen = both[:, :, is_mirrored * count + np.arange(count)]
        mean = polar.turned(chosen, polar.ANGLES[turn]).mean(axis=2, keepdims=True)
    return mean


@functools.cache
def _impulse_patches(channels: int) -> np.ndarray:
    """Return the matrix that turns a square patch into a polar one."""
    planes = np.zeros((2 * _SIDE, 2 * _SIDE, channels + 1), np.float32)
    planes[..., -1] = 1
    # Moving the patch over one impulse is the same as moving the impulse through the patch.
    places = _SIDE + polar.RINGS - np.argwhere(np.ones((_SIDE, _SIDE)))
    patches = []
    for channel in range(channels):
        planes[_SIDE, _SIDE, :-1] = np.arange(channels) == channel
        patches.append(polar.polar_patches(planes, places, 1))
    return np.stack(patches, axis=1).reshape(_SIDE**2 * channels, -1)
