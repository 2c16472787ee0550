"""How much more usual a pixel's colour and texture are on the examples than in the scene."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

# The bins along each axis, which span so many standard deviations to either side.
_BINS, _SPAN = 20, 4.0
# The kernel's standard deviation, in those of the axis.
_BANDWIDTH = 0.4


class Likeness(NamedTuple):
    """A table of ``(p - q) / (p + q)``, for kernel densities p of the examples and q of the scene.

    A value is 1 where only the examples have such pixels, and -1 where they have none.
    """

    low: np.ndarray
    step: np.ndarray
    table: np.ndarray

    @classmethod
    def fit(cls, examples: np.ndarray, scene: np.ndarray) -> Likeness:
        """Fit it to samples ``(n, axes)`` of both."""
        means = np.array([examples.mean(axis=0), scene.mean(axis=0)])
        spread = np.sqrt((examples.var(axis=0) + scene.var(axis=0)) / 2 + means.var(axis=0)) + 1e-6
        empty = np.zeros((_BINS,) * scene.shape[1], np.float32)
        bins = cls(means.mean(axis=0) - _SPAN * spread, 2 * _SPAN * spread / _BINS, empty)
        own, usual = (
            ndimage.gaussian_filter(
                np.bincount(bins._cells(x), minlength=empty.size).reshape(empty.shape) / len(x),
                _BANDWIDTH * _BINS / (2 * _SPAN),
                truncate=3,
            )
            for x in (examples, scene)
        )
        usual += 1e-3 * own.max()
        return bins._replace(table=((own - usual) / (own + usual)).astype(np.float32))

    def of(self, samples: np.ndarray) -> np.ndarray:
        """Return the likeness of samples ``(..., axes)``."""
        return np.asarray(self.table.ravel()[self._cells(samples)])

    def _cells(self, samples: np.ndarray) -> np.ndarray:
        cells = ((samples - self.low) / self.step).clip(0, _BINS - 1).astype(np.int64)
        return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(cells, -1, 0)), self.table.shape))


def least_likeness(examples: Sequence[np.ndarray], scene: np.ndarray) -> float:
    """Return the lowest median likeness of any example's samples, by a fit to the others'."""
    others = ([*examples[:n], *examples[n + 1 :]] for n in range(len(examples)))
    fits = (Likeness.fit(np.vstack(samples), scene) for samples in others)
    return min(float(np.median(fit.of(own))) for fit, own in zip(fits, examples))
