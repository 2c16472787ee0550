"""Whitening patches by the scene's own covariance, so that what is common counts for little.

A whitened example is the linear discriminant between it and the scene (Hariharan, Malik and
Ramanan, "Discriminative Decorrelation for Clustering and Classification", 2012). Averaged over all
headings, the covariance has one small block for each harmonic.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.matrix import product
from .polar import RINGS

# Added to the variances. Lower trusts finer detail, and noise.
_SHRINKAGE = 0.3


class Whitening(NamedTuple):
    """The mean of the order 0, and a matrix for each order."""

    mean: np.ndarray
    matrices: np.ndarray

    @classmethod
    def fit(cls, harmonics: np.ndarray, units: np.ndarray) -> Whitening:
        """Fit it to patches of the scene, whose channels have the standard deviations `units`."""
        mean, count = harmonics[0, 0].mean(axis=0), harmonics.shape[2]
        # An outer ring stands for more pixels.
        weights = (np.sqrt((2 * np.arange(RINGS) + 1) / RINGS)[:, None] / units).ravel()
        matrices = []
        for order, parts in enumerate(harmonics):
            rows = (parts.reshape(2 * count, -1) if order else parts[0] - mean) * weights
            variances, vectors = np.linalg.eigh(product(rows.T, rows) / len(rows))
            root = product(vectors / np.sqrt(variances + _SHRINKAGE), vectors.T)
            matrices.append(weights[:, None] * root)
        return cls(mean, np.array(matrices, np.float32))

    def apply(self, harmonics: np.ndarray) -> np.ndarray:
        """Return whitened harmonics."""
        white, size = np.empty_like(harmonics), harmonics.shape[3]
        for order, matrix in enumerate(self.matrices):
            product(harmonics[order].reshape(-1, size), matrix, white[order].reshape(-1, size))
        white[0, 0] -= np.einsum("d,de", self.mean, self.matrices[0])
        return white

    def filters(self, templates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return f and b such that ``f . x - b`` is ``template . apply(x)``, for each template."""
        filters = np.einsum("mkne,mde->mknd", templates, self.matrices)
        return filters, np.einsum("nd,d", filters[0, 0], self.mean)
