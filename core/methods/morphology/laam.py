"""Lattice auto-associative memories (LAAMs) of Ritter and Sussner, and the spectral angle."""

from __future__ import annotations

import numpy as np

from ...base.dtypes import float_type
from ...base.jit import kernel
from ...base.progress import checkpoint

_LANES = 128
_PIXELS_PER_CHECK = 2048


class LatticeMemory:
    """The LAAM of spectra ``(n, bands)``: ``W[i, j]`` is the least of their ``x[i] - x[j]``.

    It recalls a spectrum c as the max-plus product ``r[i] = max over j of (W[i, j] + c[j])``. The
    recall error is the Chebyshev distance ``max(r - c)``. That is zero for a stored spectrum, also
    with one number added to all its bands.
    """

    def __init__(self, spectra: np.ndarray) -> None:
        spectra = np.unique(spectra.astype(np.float64), axis=0)
        self._only = spectra[0] if len(spectra) == 1 else None
        self._weights = np.array([(band[:, None] - spectra).min(axis=0) for band in spectra.T])

    def error(self, values: np.ndarray) -> np.ndarray:
        """Return the recall error of spectra ``(bands, ...)``."""
        if self._only is not None:  # The error is then the range of c - x, in linear time.
            least, most = np.full(values.shape[1:], np.inf), np.full(values.shape[1:], -np.inf)
            for band, stored in zip(values, self._only):
                difference = np.subtract(band, stored, dtype=np.float64)
                np.minimum(least, difference, out=least)
                np.maximum(most, difference, out=most)
            return most - least
        flat, dtype = values.reshape(len(values), -1), float_type(values.dtype)
        weights, errors = self._weights.astype(dtype), np.empty(flat.shape[1])
        step = max(_LANES, _PIXELS_PER_CHECK * 40_000 // len(values) ** 2)
        for first in range(0, len(errors), step):
            checkpoint()
            part = np.array(flat[:, first : first + step], dtype, order="C")
            errors[first : first + step] = _errors(weights, part)
        return errors.reshape(values.shape[1:])


def spectral_angles(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the ``(n, m)`` angles in radians between spectra ``(n, bands)`` and ``(m, bands)``."""
    units = [
        part / np.linalg.norm(part.astype(float), axis=1, keepdims=True).clip(1e-300)
        for part in (one, other)
    ]
    return np.arccos((units[0] @ units[1].T).clip(-1, 1))


@kernel
def _errors(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each spectrum's Chebyshev distance to its recall, the max-plus product with W."""
    bands, size = values.shape
    errors = np.zeros(size, values.dtype)
    block, recall = np.zeros((bands, _LANES), values.dtype), np.empty(_LANES, values.dtype)
    for first in range(0, size, _LANES):
        width = min(_LANES, size - first)
        for band in range(bands):
            for lane in range(width):
                block[band, lane] = values[band, first + lane]
        for i in range(bands):
            for lane in range(len(recall)):
                recall[lane] = block[i, lane]
            for j in range(bands):
                _raise_to(recall, block[j], weights[i, j])
            for lane in range(width):
                errors[first + lane] = max(errors[first + lane], recall[lane] - block[i, lane])
    return errors


@kernel
def _raise_to(recall: np.ndarray, values: np.ndarray, weight: float) -> None:
    """Take one term of the max-plus product: ``recall = max(recall, weight + values)``."""
    for lane in range(len(recall)):
        term = weight + values[lane]
        recall[lane] = term if term > recall[lane] else recall[lane]
