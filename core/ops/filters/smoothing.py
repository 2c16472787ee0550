"""Gaussian smoothing by normalised convolution, so that nodata does not leak in."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from .row_kernels import add_multiple

# In standard deviations.
_TRUNCATE = 3.0


def smoothing_halo(sigma: float) -> int:
    """Return the radius in pixels at which the Gaussian is cut off."""
    return int(_TRUNCATE * sigma + 0.5)


def smooth(image: np.ndarray, valid: np.ndarray, sigma: float) -> np.ndarray:
    """Return the Gaussian-weighted mean of the valid pixels near each pixel; NaN if none is."""
    weights = blur(valid.astype(np.float32), sigma)
    with np.errstate(invalid="ignore"):
        return blur(np.where(valid, image, np.float32(0)), sigma) / weights


def blur_within(image: np.ndarray, sigma: float) -> np.ndarray:
    """Return :func:`smooth` of an image whose pixels are all valid, in half the time."""
    weights = _weights(sigma)
    down, across = (
        _blur(np.ones((1, n), np.float32), weights, 1)[0] / weights[0] for n in image.shape
    )
    return blur(image, sigma) / down[:, None] / across


def blur(image: np.ndarray, sigma: float) -> np.ndarray:
    """Return the plain Gaussian filter in Float32, with zeros outside the image."""
    return _blur(np.require(image, np.float32, ["C", "W"]), _weights(sigma), 1)


def blur_interleaved(image: np.ndarray, sigma: float) -> np.ndarray:
    """Return the :func:`blur` of each channel of a Float32 image ``(rows, cols, channels)``."""
    rows = np.ascontiguousarray(image).reshape(len(image), -1)
    return _blur(rows, _weights(sigma), image.shape[2]).reshape(image.shape)


def gaussian_window(sigma: float) -> np.ndarray:
    """Return the weights of the filter along one axis. They sum to 1."""
    half = _weights(sigma)
    return np.r_[half[:0:-1], half]


def _weights(sigma: float) -> np.ndarray:
    """Return the Gaussian from its middle outwards."""
    weights = np.exp(-0.5 * (np.arange(smoothing_halo(sigma) + 1) / (sigma or 1)) ** 2)
    return (weights / (2 * weights.sum() - 1)).astype(np.float32)


@kernel
def _blur(image: np.ndarray, weights: np.ndarray, channels: int) -> np.ndarray:
    """Filter down the columns and then along the row, one row at a time to stay in the cache."""
    (rows, cols), reach = image.shape, len(weights) - 1
    result = np.zeros((rows, cols), np.float32)
    padded = np.zeros(cols + 2 * reach * channels, np.float32)
    middle = padded[reach * channels : reach * channels + cols]
    for row in range(rows):
        middle[:] = 0
        for other in range(max(row - reach, 0), min(row + reach + 1, rows)):
            add_multiple(middle, image[other], weights[abs(other - row)])
        for shift in range(2 * reach + 1):
            add_multiple(result[row], padded[shift * channels :], weights[abs(shift - reach)])
    return result
