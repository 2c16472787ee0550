"""Error-adjusted areas and accuracies from a probability sample (Olofsson et al. 2014).

The map's classes are the strata. The estimators hold for a random sample within each class, and
for a simple random or systematic sample of the whole map.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# Standard errors in half of a 95% confidence interval.
Z_95 = 1.96
# A stratum with fewer has no variance.
LEAST_SAMPLES = 2


class Estimate(NamedTuple):
    """Values, and the half-widths of their 95% confidence intervals. NaN where there is none."""

    value: np.ndarray
    margin: np.ndarray


class Adjusted(NamedTuple):
    """Each class's area in the unit of the mapped ones, and accuracies in per cent.

    Attributes
    ----------
    is_sampled
        Which of the map's classes have enough samples. The estimates cover only their ground.
    """

    areas: Estimate
    overall: Estimate
    users: Estimate
    producers: Estimate
    is_sampled: np.ndarray


def adjusted(matrix: np.ndarray, mapped: np.ndarray) -> Adjusted:
    """Estimate from sample counts, with the reference in rows, and each class's mapped area.

    These are the paper's equations 1 to 11.

    >>> adjusted(np.array([[9, 2], [1, 8]]), np.array([100, 900])).areas.value.tolist()
    [270.0, 730.0]
    """
    samples = matrix.sum(axis=0)
    is_sampled = samples >= LEAST_SAMPLES
    strata, shares = mapped * is_sampled, matrix / samples.clip(1)
    # Of each reference class's area within each stratum.
    parts = shares * strata
    variances = strata**2 * shares * (1 - shares) / (samples - 1).clip(1)
    areas, right, own = parts.sum(axis=1), np.diag(parts), np.diag(variances)
    with np.errstate(invalid="ignore", divide="ignore"):
        recall = right / areas
        spread = ((1 - recall) ** 2 * own + recall**2 * (variances.sum(axis=1) - own)) / areas**2
        return Adjusted(
            _estimate(areas, variances.sum(axis=1), 1),
            _estimate(right.sum() / strata.sum(), own.sum() / strata.sum() ** 2, 100),
            _estimate(right / strata, own / strata**2, 100),
            _estimate(recall, spread, 100),
            is_sampled,
        )


def _estimate(value: np.ndarray, variance: np.ndarray, scale: float) -> Estimate:
    return Estimate(scale * value, scale * Z_95 * np.sqrt(variance.clip(0)))
