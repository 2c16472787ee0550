"""Distances and kernel densities between Float32 points ``(axes, n)`` and spectra ``(m, axes)``."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel

# The points that are compared at once, which stay in the cache.
_CHUNK = 4096


@kernel
def density_of(points: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Return an unnormalised kernel density estimate of the spectra, at each point.

    That is the mean of ``1 / (0.5 + d ** 2) ** 2`` over the point's distances d to the spectra. The
    heavy tail still ranks points that are far from them all.
    """
    total = np.zeros(points.shape[1], np.float32)
    for start in range(0, len(total), _CHUNK):
        for spectrum in spectra:
            squares = _squares(points, start, spectrum, np.float32(0.5))
            _add_kernel(total[start:], squares, np.float32(1 / len(spectra)))
    return total


@kernel
def squares_to_nearest(points: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Return the squared distance from each point to the nearest spectrum."""
    least = np.full(points.shape[1], np.inf, np.float32)
    for start in range(0, len(least), _CHUNK):
        for spectrum in spectra:
            _lower(least[start:], _squares(points, start, spectrum, np.float32(0)))
    return least


@kernel
def _squares(points: np.ndarray, start: int, spectrum: np.ndarray, floor: np.float32) -> np.ndarray:
    squares = np.full(min(_CHUNK, points.shape[1] - start), floor, np.float32)
    for axis in range(len(points)):
        _add_squares(squares, points[axis, start:], spectrum[axis])
    return squares


@kernel
def _add_squares(squares: np.ndarray, values: np.ndarray, centre: np.float32) -> None:
    for index in range(len(squares)):
        squares[index] += (values[index] - centre) * (values[index] - centre)


@kernel
def _add_kernel(total: np.ndarray, squares: np.ndarray, share: np.float32) -> None:
    for index in range(len(squares)):
        total[index] += np.divide(share, squares[index] * squares[index])


@kernel
def _lower(least: np.ndarray, squares: np.ndarray) -> None:
    for index in range(len(squares)):
        least[index] = min(least[index], squares[index])
