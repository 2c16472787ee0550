"""The minimum noise fraction (MNF) transform of Green, Berman, Switzer and Craig (1988).

It orders axes by their ratio of variance to noise, where PCA orders them by variance. The noise is
estimated from the differences between neighbouring pixels.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from ...base.window import Block
from .moments import Moments

# Added to the noise variance of each standardised band, so that bands may repeat or be constant.
_NOISE_FLOOR = 1e-6
# An axis with less variance than this share of its noise only repeats other bands.
_LEAST_RATIO = 0.01


@dataclass(frozen=True)
class NoiseMoments:
    """The moments of some spectra, and of the differences between neighbours. Tiles add up."""

    spectra: Moments
    differences: Moments

    @classmethod
    def of(cls, block: Block) -> NoiseMoments:
        """Return those of the valid pixels, and of their valid pairs along rows and columns."""
        values, valid = block.values.astype(np.float64), block.valid
        across = Moments.of(Block(np.diff(values, axis=2), valid[:, 1:] & valid[:, :-1]).spectra())
        down = Moments.of(Block(np.diff(values, axis=1), valid[1:] & valid[:-1]).spectra())
        return cls(Moments.of(block.spectra()), across + down)

    def __add__(self, other: NoiseMoments) -> NoiseMoments:
        """Return the moments of the pixels of both. No pair spans the two."""
        return NoiseMoments(self.spectra + other.spectra, self.differences + other.differences)

    @property
    def noise(self) -> np.ndarray:
        """The covariance of the noise: half the mean of ``outer(d, d)`` over the differences d."""
        mean = self.differences.mean
        return (self.differences.covariance + np.outer(mean, mean)) / 2


def solve_mnf(covariance: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve ``covariance @ v = ratio * noise @ v``. Return falling ratios, and the v as rows.

    Along each v the noise has a variance of 1, and the spectra one of `ratio`.
    """
    ratios, columns = eigh(covariance, noise)
    return ratios[::-1], columns.T[::-1]


def mnf_axes(moments: NoiseMoments, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights ``(axes, bands)`` of from 1 to `most` leading axes, and their variances.

    The variances add up to 1, and are in proportion to the square roots of the ratios of variance
    to noise. That lies between equal variances, which let noise in, and equal noise, under which
    the first axes hide the others.
    """
    scale = moments.spectra.standard_scale
    noise = moments.noise * np.outer(scale, scale) + _NOISE_FLOOR * np.eye(len(scale))
    ratios, vectors = solve_mnf(moments.spectra.correlation, noise)
    count = np.count_nonzero(ratios[:most] > _LEAST_RATIO) or 1
    roots = np.sqrt(ratios[:count].clip(_LEAST_RATIO))
    return vectors[:count] / np.sqrt(roots[:, None] * roots.sum()) * scale, roots / roots.sum()
