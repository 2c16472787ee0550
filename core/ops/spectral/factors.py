"""Principal component analysis (PCA), correspondence analysis, and the noise on their axes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.window import Block, trim
from ..filters.footprints import square
from .moments import Moments
from .projection import Projection, profiles

LAG_HALO = 2
# Half of the 5x5 lags, from the origin on; the covariance is symmetric.
_LAGS = square(LAG_HALO)[12:]
_MAX_SNR = 1e6
# An axis is only rounding error if its inertia is below the first share of the greatest inertia,
# or below the second of the greatest squared coordinate of the mean.
_LEAST_SHARE, _LEAST_SHARE_OF_MEAN = 1e-10, 1e-13


@dataclass(frozen=True)
class FactorAxes:
    """The axes of a factor analysis, by falling inertia (weighted variance).

    Attributes
    ----------
    inertia
        Each axis's share of the total.
    means
        Each axis's unweighted mean. Correspondence analysis centres only the weighted one on 0.
    """

    projection: Projection
    inertia: np.ndarray
    means: np.ndarray

    def only(self, chosen: np.ndarray) -> FactorAxes:
        """Return the axes that a mask or some indices choose."""
        projection = replace(self.projection, weights=self.projection.weights[chosen])
        return FactorAxes(projection, self.inertia[chosen], self.means[chosen])


@dataclass(frozen=True)
class FactorSums:
    """What a factor analysis needs of some pixels. Those of tiles add up.

    Attributes
    ----------
    moments
        Of the spectra for PCA, or of their profiles weighted by mass for correspondence analysis.
    total, count
        The unweighted sum and the number of those points. A pixel of mass 0 is not one of them.
    """

    moments: Moments
    total: np.ndarray
    count: int

    @classmethod
    def of(cls, block: Block, shift: np.ndarray | None) -> FactorSums:
        """Return those for PCA or, given a `shift` for :func:`.profiles`, for the other."""
        spectra = block.spectra()
        if shift is None:
            moments = Moments.of(spectra)
            return cls(moments, moments.weight * moments.mean, spectra.shape[1])
        points, masses = profiles(spectra, shift)
        return cls(Moments.of(points, masses), points.sum(axis=1), int(np.count_nonzero(masses)))

    def __add__(self, other: FactorSums) -> FactorSums:
        """Return the sums over the pixels of both."""
        return FactorSums(
            self.moments + other.moments, self.total + other.total, self.count + other.count
        )


def principal_axes(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a covariance's eigenvalues in falling order, and its unit eigenvectors as rows.

    Each vector's largest entry is positive, since builds of LAPACK differ in the sign.

    >>> [part.tolist() for part in principal_axes(np.diag([1.0, 4.0]))]
    [[4.0, 1.0], [[0.0, 1.0], [1.0, 0.0]]]
    """
    variances, columns = np.linalg.eigh(covariance)
    vectors = columns.T[::-1]
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1)[:, None], axis=1)
    return variances[::-1], vectors * np.sign(largest)


def factor_axes(sums: FactorSums, shift: np.ndarray | None) -> FactorAxes:
    """Return all axes that have any inertia. `shift` is the one that the sums were made with.

    Correspondence analysis is the PCA of the profiles in the chi-squared metric, which divides each
    band by the square root of its mean profile.
    """
    centre = sums.moments.mean
    metric = np.ones(len(centre))
    if shift is not None:
        metric = np.where(centre > 1e-15, 1 / np.sqrt(centre.clip(1e-15)), 0)
    inertia, vectors = principal_axes(sums.moments.covariance * np.outer(metric, metric))
    least = max(_LEAST_SHARE * inertia[0], _LEAST_SHARE_OF_MEAN * ((centre * metric) ** 2).max())
    weights, inertia = vectors[inertia > least] * metric, inertia[inertia > least]
    means = weights @ (sums.total / (sums.count or 1) - centre)
    return FactorAxes(Projection(centre, weights, shift), inertia / inertia.sum(), means)


def lag_sums(block: Block, axes: FactorAxes) -> np.ndarray:
    """Return ``(lags, axes + 1)`` sums for the spatial covariance, which tiles can add up.

    For a lag h and a centred axis f, that is the sum of ``f(p) * f(p + h)`` over the pairs of valid
    pixels. The last column counts those pairs. The block has a margin of :data:`LAG_HALO`.
    """
    centred = axes.projection.apply(block.values) - axes.means[:, None, None].astype(np.float32)
    layers = np.concatenate([centred * block.valid, block.valid[None].astype(np.float32)])
    here = trim(layers, LAG_HALO)
    rows, cols = here.shape[1:]
    shifted = (layers[:, dy : dy + rows, dx : dx + cols] for dx, dy in _LAGS + LAG_HALO)
    return np.array([np.einsum("kij,kij->ki", here, there).sum(1, np.float64) for there in shifted])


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
