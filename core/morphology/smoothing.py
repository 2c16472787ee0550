"""Gaussian means that nodata does not leak into."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

_TRUNCATE = 3.0


def smoothing_halo(sigma: float) -> int:
    """Return how far :func:`smooth` looks."""
    return int(_TRUNCATE * sigma + 0.5)


def smooth(image: np.ndarray, valid: np.ndarray, sigma: float) -> np.ndarray:
    """Return the Gaussian-weighted mean of the valid pixels near each pixel; NaN if none is."""
    weights = blur(valid.astype(np.float32), sigma)
    with np.errstate(invalid="ignore"):
        return blur(np.where(valid, image, np.float32(0)), sigma) / weights


def blur(image: np.ndarray, sigma: float) -> np.ndarray:
    """Return the plain Gaussian filter, with zeros outside the image."""
    return ndimage.gaussian_filter(image, sigma, mode="constant", truncate=_TRUNCATE)
