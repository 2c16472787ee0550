"""The planes in which objects are matched: colour axes, edge strength and edge direction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.matrix import product
from ...base.window import Block

# The channels are the cosine and the sine of twice the edge's angle, its strength, and the colours.
SINE, STRENGTH, FIRST_COLOUR = 1, 2, 3
_MOST_AXES = 3
# Added to each band before its logarithm, as a share of its range. Lower brings out what lies in
# shadow, and noise.
_LOG_OFFSET = 0.05
# An axis is divided by this power of its variance. At 1/2, noise would weigh as much as brightness.
_EQUALISING = 0.25
# The matched filter adds this share of the mean variance to each. Lower fits the examples' noise.
_RIDGE = 0.1
# In standard deviations of the first axis. It bounds what a glint or a fill value can do.
_LIMIT = 12.0


class ColourAxes(NamedTuple):
    """Up to three axes of the bands' logarithms: ``weights @ log(max(x, floor) - origin) - mean``.

    They span the scene's first principal components and the matched filter of the examples. So
    what sets the examples apart is kept, even if it is one band of 200.
    """

    floor: np.ndarray
    origin: np.ndarray
    weights: np.ndarray
    mean: np.ndarray

    @classmethod
    def fit(cls, scene: np.ndarray, examples: np.ndarray) -> ColourAxes:
        """Fit the axes to spectra ``(bands, n)`` of the scene and of the examples."""
        both = scene.astype(float), examples.astype(float)
        low = np.minimum(*(np.percentile(spectra, 1, axis=1) for spectra in both))
        span = np.maximum(*(np.percentile(spectra, 99, axis=1) for spectra in both)) - low
        span[span == 0] = span.max() or 1
        floor, origin = low - _LOG_OFFSET * span, low - 2 * _LOG_OFFSET * span
        # Clipped above too, so that a glint in the sample does not become an axis.
        usual, own = (np.log(spectra.T.clip(floor, low + 2 * span) - origin) for spectra in both)
        mean = usual.mean(axis=0)
        contrast = own.mean(axis=0) - mean
        covariance = product((usual - mean).T, usual - mean) / len(usual)
        weights = _principal_axes(covariance, contrast)
        return cls(floor, origin, weights.astype(np.float32), np.einsum("ab,b->a", weights, mean))

    def of_block(self, block: Block) -> np.ndarray:
        """Return the axes ``(axes, rows, cols)``, with 0 on nodata."""
        logs = (
            (block.values - self.origin[:, None, None])
            .astype(np.float32)
            .reshape(len(self.floor), -1)
        )
        np.maximum(logs, (self.floor - self.origin)[:, None].astype(np.float32), out=logs)
        axes = product(self.weights, np.log(logs, out=logs))
        axes -= self.mean[:, None].astype(np.float32)
        return axes.clip(-_LIMIT, _LIMIT).reshape(-1, *block.valid.shape) * block.valid


def _principal_axes(covariance: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Return ``(axes, bands)``, with the first axis of unit variance and the others partly so."""
    # The examples count a little, so that they set the unit on flat ground.
    covariance = covariance + 0.01 * np.outer(contrast, contrast) + 1e-12 * np.eye(len(contrast))
    variances, basis = np.linalg.eigh(covariance)
    if len(contrast) > _MOST_AXES:
        along = np.einsum("ba,b->a", basis, contrast) / (variances + _RIDGE * variances.mean())
        matched_filter = np.einsum("ba,a->b", basis, along)
        basis = np.linalg.qr(np.column_stack([basis[:, 1 - _MOST_AXES :], matched_filter]))[0]
    variances, turned = np.linalg.eigh(product(basis.T, product(covariance, basis)))
    shares = (variances / variances[-1]).clip(1e-6)
    return np.asarray(product(basis, turned) / np.sqrt(variances[-1]) / shares**_EQUALISING).T


def channels_of(colours: Block) -> np.ndarray:
    """Return the channels ``(rows, cols, channels + 1)``, and last a 1; all are 0 on nodata.

    The edges are Di Zenzo's structure tensor of the colours. Their strength is the square root of
    the gradient's length, so that a faint outline counts beside a bright one. They are the same
    for a dark object as for a bright one.
    """
    return _channels(*(np.require(array, requirements=["C", "W"]) for array in colours))


@kernel
def _channels(colours: np.ndarray, valid: np.ndarray) -> np.ndarray:
    axes, rows, cols = colours.shape
    channels = np.zeros((rows, cols, FIRST_COLOUR + axes + 1), np.float32)
    for row in range(1, rows - 1):
        for col in range(1, cols - 1):
            if not valid[row, col]:
                continue
            up, down = row - valid[row - 1, col], row + valid[row + 1, col]
            left, right = col - valid[row, col - 1], col + valid[row, col + 1]
            across, along, mixed = np.float32(0), np.float32(0), np.float32(0)
            for axis in range(axes):
                dx = colours[axis, row, right] - colours[axis, row, left]
                dy = colours[axis, down, col] - colours[axis, up, col]
                across, along, mixed = across + dx * dx, along + dy * dy, mixed + dx * dy
                channels[row, col, FIRST_COLOUR + axis] = colours[axis, row, col]
            channels[row, col, FIRST_COLOUR + axes] = 1
            energy = across + along
            if energy > 1e-12:
                strength = np.sqrt(np.sqrt(energy))
                channels[row, col, 0] = (across - along) / energy * strength
                channels[row, col, SINE] = (mixed + mixed) / energy * strength
                channels[row, col, STRENGTH] = strength
    return channels
