"""Projecting spectra on axes, such as principal components, MNF axes or standardised bands."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...base.window import Block

# The doubles that are projected at once, which stay in the cache.
_CHUNK_VALUES = 1 << 17
# Up to this many bands, a faster product seldom repays the half second that numba takes to load.
_FEW_BANDS = 16

Product = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Projection:
    """The map ``weights @ (x - centre)`` of a spectrum x, worked out in doubles.

    Attributes
    ----------
    weights
        ``(axes, bands)``; or ``(bands,)``, to scale each band on its own.
    shift
        If given, x is the spectrum's row profile, as in correspondence analysis: see
        :func:`profiles`. A spectrum that has no profile goes to the origin.
    limit
        If given, coordinates are clipped to this distance from 0.

    Examples
    --------
    >>> Projection(np.ones(2), np.array([[1.0, -1.0]])).apply(np.array([[5], [2]])).tolist()
    [[3.0]]
    """

    centre: np.ndarray
    weights: np.ndarray
    shift: np.ndarray | None = None
    limit: float | None = None

    def apply(self, spectra: np.ndarray, product: Product | None = None) -> np.ndarray:
        """Return the Float32 coordinates ``(axes, ...)`` of spectra ``(bands, ...)``.

        The matrix product is by default that of :func:`product_for`.
        """
        flat = spectra.reshape(len(spectra), -1)
        result = np.empty((len(self.weights), flat.shape[1]), np.float32)
        step = max(256, _CHUNK_VALUES // len(flat))
        for first in range(0, flat.shape[1], step):
            chunk = np.s_[:, first : first + step]
            result[chunk] = self._coordinates(flat[chunk], product or product_for(len(flat)))
        return result.reshape(len(result), *spectra.shape[1:])

    def of_block(self, block: Block) -> np.ndarray:
        """Return the coordinates of a block's pixels, with 0 on nodata."""
        coordinates = self.apply(block.values)
        if not block.valid.all():
            np.copyto(coordinates, 0, where=~block.valid)
        return coordinates

    def _coordinates(self, spectra: np.ndarray, product: Product) -> np.ndarray:
        if self.shift is None:
            points = spectra - self.centre[:, None]
        else:
            points, masses = profiles(spectra, self.shift)
            points -= self.centre[:, None]
            points[:, masses <= 0] = 0
        if self.weights.ndim == 1:
            points *= self.weights[:, None]
        else:
            points = product(self.weights, points)
        return points if self.limit is None else points.clip(-self.limit, self.limit, out=points)


def profiles(spectra: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row profiles of ``(bands, n)`` spectra, and their masses.

    With ``y = x + shift``, the mass of a spectrum x is ``sum(y)`` and its profile ``y / sum(y)``.
    One of mass 0 has no profile, and stays 0.
    """
    points = spectra + shift.astype(np.float64)[:, None]
    masses = points.sum(axis=0)
    points /= np.where(masses > 0, masses, 1)
    return points, masses


def product_for(bands: int) -> Product:
    """Return the matrix product to use on spectra: numpy's for few bands, else the fast one."""
    if bands <= _FEW_BANDS:
        return np.matmul
    from ...base.matrix import product

    return product
