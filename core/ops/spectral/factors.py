"""Correspondence analysis and principal components, from sums that tiles can add up."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.window import Block, trim
from ..filters.footprints import square

METHODS = ("fca", "pca")
LAG_HALO = 2
# Half of the 5x5 lags, from the origin on; the covariance is symmetric.
_LAGS = square(LAG_HALO)[12:]
_MAX_SNR = 1e6
_FEW_BANDS = 16


@dataclass(frozen=True)
class Axes:
    """A linear map from spectra, or from their profiles, to factor coordinates.

    Attributes
    ----------
    shift
        For correspondence analysis, what is added to each band to remove negative values.
    weights
        ``(axes, bands)``, by falling inertia.
    inertia
        Each axis's share of the total.
    means
        Each axis's plain mean over the pixels.
    """

    shift: np.ndarray | None
    centre: np.ndarray
    weights: np.ndarray
    inertia: np.ndarray
    means: np.ndarray

    def only(self, chosen: np.ndarray) -> Axes:
        """Return some of the axes."""
        parts = {name: getattr(self, name)[chosen] for name in ("weights", "inertia", "means")}
        return replace(self, **parts)

    def project(self, block: Block) -> Block:
        """Return Float32 coordinates. A pixel with no profile, being all zero, is at the origin."""
        rows, masses = _rows(block.values.reshape(len(block.values), -1), self.shift)
        rows -= self.centre[:, None]
        scales = np.diag(self.weights)
        is_diagonal = len(scales) == len(rows) and np.count_nonzero(
            self.weights
        ) == np.count_nonzero(scales)
        factors = scales[:, None] * rows if is_diagonal else _product(self.weights, rows, len(rows))
        factors *= (masses > 0) & block.valid.ravel()
        return Block(factors.astype(np.float32).reshape(-1, *block.valid.shape), block.valid)


def moments(block: Block, shift: np.ndarray | None, origin: np.ndarray) -> np.ndarray:
    """Return the sums that :func:`find_axes` needs, taken about `origin` to keep precision.

    The top left of the matrix is the weighted scatter, and its next row the weighted sums. The
    last row holds the unweighted sums.
    """
    rows, masses = _rows(block.spectra(), shift)
    rows = np.vstack([rows - origin[:, None], np.ones(len(masses))])
    plain = rows @ (masses > 0).astype(float)
    rows *= np.sqrt(masses)
    return np.vstack([_product(rows, rows.T, len(origin)), plain])


def find_axes(sums: np.ndarray, shift: np.ndarray | None, origin: np.ndarray) -> Axes:
    """Return all axes that have any inertia: correspondence axes if `shift` is given."""
    mass = sums[-2, -1] or 1.0
    offset = sums[-2, :-1] / mass
    covariance = sums[:-2, :-1] / mass - np.outer(offset, offset)
    centre = origin + offset
    metric = np.ones(len(centre))
    if shift is not None:
        metric = np.where(centre > 1e-15, 1 / np.sqrt(centre.clip(1e-15)), 0)
    inertia, vectors = np.linalg.eigh(covariance * np.outer(metric, metric))
    inertia, vectors = inertia[::-1], vectors.T[::-1]
    real = inertia > max(1e-10 * inertia[0], 1e-13 * np.abs(origin * metric).max() ** 2)
    # An eigenvector's sign is arbitrary, and differs between builds of LAPACK.
    vectors = (
        vectors * np.sign(vectors[np.arange(len(vectors)), np.abs(vectors).argmax(axis=1)])[:, None]
    )
    weights = vectors[real] * metric
    means = weights @ (sums[-1, :-1] / (sums[-1, -1] or 1.0) - offset)
    return Axes(shift, centre, weights, inertia[real] / inertia[real].sum(), means)


def lag_sums(block: Block, axes: Axes) -> np.ndarray:
    """Return sums for the spatial covariance: by lag, each axis's products, then the pair count.

    The block has a margin of :data:`LAG_HALO`.
    """
    factors = (
        axes.project(block).values - axes.means[:, None, None].astype(np.float32)
    ) * block.valid
    layers = np.concatenate([factors, block.valid[None].astype(np.float32)])
    here = trim(layers, LAG_HALO)
    rows, cols = here.shape[1:]
    return np.array(
        [
            np.einsum("kij,kij->ki", here, layers[:, dy : dy + rows, dx : dx + cols]).sum(
                1, np.float64
            )
            for dx, dy in _LAGS + LAG_HALO
        ]
    )


def signal_to_noise(sums: np.ndarray) -> np.ndarray:
    """Return each axis's signal-to-noise ratio, from the spatial covariance in :func:`lag_sums`.

    Noise is a peak at lag zero. The signal is what a 3x3 opening of the covariance leaves there,
    and the noise is the rest (equation 3 of Noyel, Angulo and Jeulin).
    """
    half = sums[:, :-1] / np.maximum(sums[:, -1:], 1)
    covariance = np.concatenate([half[:0:-1], half]).reshape(5, 5, -1)
    erosions = [
        covariance[r : r + 3, c : c + 3].min(axis=(0, 1)) for r in range(3) for c in range(3)
    ]
    signal = np.max(erosions, axis=0).clip(min=0)
    return signal / np.maximum(half[0] - signal, half[0] / _MAX_SNR)


def _product(left: np.ndarray, right: np.ndarray, bands: int) -> np.ndarray:
    """Return a matrix product. Only one over many bands is worth loading a kernel for."""
    if bands <= _FEW_BANDS:
        return left @ right
    from ...base.matrix import product

    return product(left, right)


def _rows(spectra: np.ndarray, shift: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Return ``(bands, n)`` profiles with their masses, or the spectra with equal masses."""
    rows = spectra.astype(np.float64)
    if shift is None:
        return rows, np.ones(rows.shape[1])
    rows += shift[:, None]
    masses = rows.sum(axis=0)
    rows /= np.where(masses > 0, masses, 1)
    return rows, masses
