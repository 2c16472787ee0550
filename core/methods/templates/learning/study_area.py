"""The imagery on which candidate templates are compared, and the likelihood of the examples.

A *fit* is given as the sorted flat indices of its pixels in the area's stack.
"""

from __future__ import annotations

import numpy as np

from ....ops.filters.footprints import disc
from ..template import Template
from .greedy_selection import TOLERANCE
from .patch_stack import PatchStack

# How far examples lie from the feature: a mixture of Gaussians, as deviations in pixels and their
# shares. Wider forgives rougher clicks, and tells neighbouring edges apart less well.
_CLICK_ERRORS = {1.2: 0.32, 2.0: 0.38, 3.0: 0.1, 5.0: 0.2}
CLICK_REACH = 12
# The probability density of an example that is off the feature, times the area. Higher gives up an
# odd example sooner.
_STRAYS = 0.25
# Examples within so many pixels share a weight of 1, and all together weigh at most so much. A
# drawn line would otherwise prove that the feature ends where it does.
_CLUSTER_RADIUS, _MOST_WEIGHT = 8, 12


def click_chance(squares: np.ndarray) -> np.ndarray:
    """Return the probability that a click misses its aim by each of some squared distances."""
    variances, shares = np.square([*_CLICK_ERRORS]), np.array([*_CLICK_ERRORS.values()])
    return np.exp(-squares[:, None] / (2 * variances)) @ (shares / (2 * np.pi * variances))


class StudyArea:
    """A stack with nodata round it, and the examples and counter-examples in it as ``(x, y)``.

    Attributes
    ----------
    weights
        Each example's weight in the log-likelihood.
    is_near_nodata
        Whether there is nodata near most of the examples.
    """

    def __init__(
        self, stack: PatchStack, examples: np.ndarray, counter_examples: np.ndarray
    ) -> None:
        self.stack, self.examples, self.counter_examples = stack, examples, counter_examples
        self._area = max(1, np.count_nonzero(stack.valid))
        offsets = disc(CLICK_REACH)
        chances = click_chance((offsets**2).sum(axis=1))
        near = self.around(examples, CLICK_REACH)
        self.is_near_nodata = bool(stack.valid.ravel()[near].all(axis=1).mean() < 0.5)
        pixels, rows = np.unique(near.ravel(), return_inverse=True)
        owners = np.arange(len(examples)).repeat(len(offsets))
        self._chances = np.zeros((len(pixels), len(examples)))
        self._chances[rows, owners] = np.tile(chances, len(examples))
        self._row_of = np.full(stack.valid.size, -1, np.int32)
        self._row_of[pixels] = np.arange(len(pixels))
        weights = 1 / (np.linalg.norm(examples[:, None] - examples, axis=2) <= _CLUSTER_RADIUS).sum(
            axis=1
        )
        self.weights = weights * min(1, _MOST_WEIGHT / weights.sum())

    def around(self, points: np.ndarray, radius: float) -> np.ndarray:
        """Return ``(points, n)``: the flat indices within a radius of each point."""
        return self.stack.flat(points[:, None] + disc(radius))

    def is_near_an_example(self, pixels: np.ndarray) -> np.ndarray:
        """Say which flat indices are within the reach of a click's error."""
        return self._row_of[pixels] >= 0

    def likelihood(self, fit: np.ndarray) -> float:
        """Return the log-likelihood of the examples, were they clicked at random along a fit.

        A fit gains by passing through them and by being short: Tenenbaum's size principle.
        """
        rows = self._row_of[fit]
        density = self._chances[rows[rows >= 0]].sum(axis=0) / (len(fit) + 1)
        return float(self.weights @ np.log(density + _STRAYS / self._area))

    def mistakes(self, fit: np.ndarray) -> int:
        """Return the number of counter-examples at which there is a fit."""
        return int(self.passes_near(fit, self.counter_examples, TOLERANCE).sum())

    def passes_near(self, fit: np.ndarray, points: np.ndarray, radius: int) -> np.ndarray:
        """Say for each point whether there is a fit within a radius of it."""
        near = self.around(points, radius + 0.5)
        return (np.searchsorted(fit, near) < np.searchsorted(fit, near + 1)).any(axis=1)

    def fit_of(self, template: Template) -> np.ndarray:
        """Return where a template fits."""
        return np.flatnonzero(self.stack.fit(template))
