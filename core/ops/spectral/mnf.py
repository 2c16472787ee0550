"""Standardised bands, and minimum noise fraction (MNF) axes."""

from __future__ import annotations

import numpy as np
from scipy.linalg import eigh

from ...base.matrix import product
from ...base.window import Block
from ..filters import flat
from ..filters.footprints import disc
from ..filters.smoothing import smooth, smoothing_halo
from .factors import Axes

# The axes that are kept, and those in the gradient. More keep subtler differences, and more noise.
_MOST_AXES = 20
_AXES_IN_RELIEF = 8
# In pixels. Higher gives fewer basins, and loses thin objects.
_RELIEF_SIGMA = 0.5
RELIEF_HALO = 1 + smoothing_halo(_RELIEF_SIGMA)


def scatter_sums(block: Block, origin: np.ndarray) -> np.ndarray:
    """Return two matrices that tiles can add up: of the spectra, and of neighbours' differences.

    Each is the scatter of ``(x, 1)``, so it also holds the sums and the count.
    """
    values, valid = block.values - origin[:, None, None], block.valid
    across = Block(np.diff(values, axis=2), valid[:, 1:] & valid[:, :-1])
    down = Block(np.diff(values, axis=1), valid[1:] & valid[:-1])
    return np.array([_scatter(Block(values, valid)), _scatter(across) + _scatter(down)])


def _scatter(block: Block) -> np.ndarray:
    """Return the sum of the outer products of ``(x, 1)`` over the valid spectra x."""
    spectra = block.spectra()
    sums = spectra.sum(axis=1, keepdims=True)
    return np.block([[product(spectra, spectra.T), sums], [sums.T, spectra.shape[1]]])


def standardised(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the bands' means, 1 over their deviations (0 if constant) and their correlations."""
    offset = sums[0, -1, :-1] / sums[0, -1, -1]
    covariance = sums[0, :-1, :-1] / sums[0, -1, -1] - np.outer(offset, offset)
    spread = np.sqrt(np.diag(covariance).clip(0))
    scale = np.where(spread > 0, 1 / spread.clip(1e-300), 0)
    return offset, scale, covariance * np.outer(scale, scale)


def noise_fractions(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return falling ratios of variance to noise, and their axes on the standardised bands.

    Each axis is a row, and has a noise of 1.
    """
    _, scale, correlation = standardised(sums)
    noise = sums[1, :-1, :-1] / max(2 * sums[1, -1, -1], 1)
    ratios, vectors = eigh(correlation, noise * np.outer(scale, scale) + 1e-6 * np.eye(len(scale)))
    return ratios[::-1], vectors.T[::-1]


def feature_axes(sums: np.ndarray, origin: np.ndarray) -> tuple[Axes, Axes]:
    """Return the standardised bands, and the leading MNF axes.

    The noise is estimated from differences between neighbours. The MNF axes have a total variance
    of 1, and each one's is in proportion to the square root of its variance over noise. That lies
    between full whitening, which lets noise in, and none, which hides the subtle differences.
    """
    offset, scale, _ = standardised(sums)
    ratios, vectors = noise_fractions(sums)
    ratios, vectors = ratios[:_MOST_AXES].clip(1e-6), vectors[:_MOST_AXES]
    weights = vectors * scale / ratios[:, None] ** 0.25 / np.sqrt(np.sqrt(ratios).sum())

    def axes(weights: np.ndarray, inertia: np.ndarray) -> Axes:
        return Axes(None, origin + offset, weights, inertia / inertia.sum(), np.zeros(len(weights)))

    return axes(np.diag(scale), np.ones(len(scale))), axes(weights, np.sqrt(ratios))


def edge_relief(inertia: np.ndarray, block: Block) -> np.ndarray:
    """Return the smoothed norm of the morphological gradients of the leading MNF axes.

    Each axis is in units of its own noise. The result is high on borders between covers.
    """
    leading = zip(block.values[:_AXES_IN_RELIEF], inertia.astype(np.float32))
    squares = sum(
        weight * flat.gradient(axis, disc(1), block.valid) ** 2 for axis, weight in leading
    )
    return np.where(block.valid, smooth(np.sqrt(squares), block.valid, _RELIEF_SIGMA), 0)
