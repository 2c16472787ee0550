"""A smooth estimate of the density of weighted spectra.

A sample of the spectra would depend on their order, and so change with a crop or a flip. Instead
they are split again and again at their mean, as in a k-d tree, and each cell gives one kernel.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel

# The rounds of splitting. Each doubles the cells, which describe a varied side better and slow
# each click.
_ROUNDS = 5


def density_of(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return at each of the Float32 points ``(axes, n)`` the density of those that have weight.

    That is the weighted mean over the cells of ``1 / (0.5 + v / 2 + d ** 2) ** 2``, where v is a
    cell's variance and d the distance to its mean. The heavy tail still ranks points far from all.
    """
    chosen = np.flatnonzero(weights)
    shares = weights[chosen] / weights.sum()
    totals, means, variances = _cells(points.T[chosen].astype(np.float64, order="C"), shares)
    density, squares = np.zeros((2, points.shape[1]), np.float32)
    for cell in np.flatnonzero(totals):
        squares[:] = 0.5 + variances[cell].sum() / 2
        _add_kernel(density, squares, points, means[cell], totals[cell])
    return density.astype(np.float64) + 1e-30


@kernel
def _cells(spectra: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each cell's weight, means and variances. A cell is split along its widest axis."""
    cells, axes = np.zeros(len(spectra), np.int64), spectra.shape[1]
    totals, widest = np.zeros(2**_ROUNDS), np.zeros(2**_ROUNDS, np.int64)
    means, variances = np.zeros((2**_ROUNDS, axes)), np.zeros((2**_ROUNDS, axes))
    for done in range(_ROUNDS + 1):
        if done:
            for index in range(len(spectra)):
                cell = cells[index]
                is_above = spectra[index, widest[cell]] > means[cell, widest[cell]]
                cells[index] = 2 * cell + int(is_above)
        totals[:], means[:], variances[:] = 0, 0, 0
        for index in range(len(spectra)):
            cell = cells[index]
            totals[cell] += shares[index]
            for axis in range(axes):
                means[cell, axis] += shares[index] * spectra[index, axis]
                variances[cell, axis] += shares[index] * spectra[index, axis] ** 2
        for cell in range(2**done):
            for axis in range(axes):
                means[cell, axis] /= max(totals[cell], 1e-300)
                power = variances[cell, axis] / max(totals[cell], 1e-300)
                variances[cell, axis] = max(power - means[cell, axis] ** 2, 0.0)
            widest[cell] = variances[cell].argmax()
    return totals, means, variances


@kernel
def _add_kernel(
    density: np.ndarray, squares: np.ndarray, points: np.ndarray, mean: np.ndarray, share: float
) -> None:
    for axis in range(len(points)):
        centre = np.float32(mean[axis])
        for index in range(len(squares)):
            squares[index] += (points[axis, index] - centre) * (points[axis, index] - centre)
    for index in range(len(squares)):
        density[index] += np.divide(np.float32(share), squares[index] * squares[index])
