"""The mean and covariance of spectra, accumulated tile by tile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .projection import product_for


@dataclass(frozen=True)
class Moments:
    """The first two moments of some points. Those of two sets add up to those of their union.

    The sum is the pairwise update of Chan, Golub and LeVeque (1979), which loses no precision to a
    large mean. A constant band has a variance of exactly 0.

    Attributes
    ----------
    weight
        The number of points, or the sum of their weights.
    scatter
        The weighted sum of ``outer(x - mean, x - mean)`` over the points x.

    Examples
    --------
    >>> both = Moments.of(np.array([[1, 3]])) + Moments.of(np.array([[5, 7]]))
    >>> both.mean.tolist(), both.covariance.tolist()
    ([4.0], [[5.0]])
    """

    weight: float
    mean: np.ndarray
    scatter: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, weights: np.ndarray | None = None) -> Moments:
        """Return the moments of ``(bands, n)`` points of any type. There may be none."""
        bands, count = points.shape
        weight = float(count if weights is None else weights.sum())
        if not weight:
            return cls(0.0, np.zeros(bands), np.zeros((bands, bands)))
        # Sums about one of the points are small, and exactly 0 in a constant band.
        origin = points[:, 0 if weights is None else weights.argmax()].astype(np.float64)
        deviations = np.subtract(points, origin[:, None], order="C")
        if weights is None:
            offset = deviations.mean(axis=1)
        else:
            offset = np.einsum("ij,j->i", deviations, weights) / weight
            deviations *= np.sqrt(weights)
        squares = product_for(bands)(deviations, deviations.T)
        return cls(weight, origin + offset, squares - weight * np.outer(offset, offset))

    def __add__(self, other: Moments) -> Moments:
        """Return the moments of the points of both."""
        if not other.weight:
            return self
        weight, step = self.weight + other.weight, other.mean - self.mean
        share = other.weight / weight
        between = np.outer(self.weight * share * step, step)
        return Moments(weight, self.mean + share * step, self.scatter + other.scatter + between)

    @property
    def covariance(self) -> np.ndarray:
        """The scatter divided by the weight; 0 if there are no points."""
        return self.scatter / (self.weight or 1.0)

    @property
    def standard_scale(self) -> np.ndarray:
        """For each band, 1 over its standard deviation; 0 if it is constant."""
        deviation = np.sqrt(np.diag(self.covariance).clip(0))
        return np.where(deviation > 0, 1 / deviation.clip(1e-300), 0)

    @property
    def correlation(self) -> np.ndarray:
        """The covariance of the standardised bands."""
        return self.covariance * np.outer(self.standard_scale, self.standard_scale)
