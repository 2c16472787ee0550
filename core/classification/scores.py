"""Overall, average, producer's and user's accuracy and Cohen's kappa, from a confusion matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Accuracy(NamedTuple):
    """How well a map agrees with a reference.

    Attributes
    ----------
    overall, average
        In per cent: the share of right pixels, and the mean of each reference class's share.
    matrix
        Pixel counts, with the reference's classes in rows and the map's in columns.
    producers, users
        For each class, in per cent: its recall and its precision, or NaN if it does not occur.
    """

    overall: float
    average: float
    kappa: float
    names: list[str]
    matrix: np.ndarray
    producers: np.ndarray
    users: np.ndarray

    @classmethod
    def of(cls, matrix: np.ndarray, names: list[str]) -> Accuracy:
        """Work out the figures. Where both have one and the same class, kappa is 1."""
        shares = matrix / matrix.sum()
        right, truths, guesses = np.diag(shares), shares.sum(axis=1), shares.sum(axis=0)
        chance = truths @ guesses
        kappa = (right.sum() - chance) / (1 - chance) if chance < 1 else 1.0
        with np.errstate(invalid="ignore"):
            producers, users = 100 * right / truths, 100 * right / guesses
        overall = 100 * np.trace(matrix) / matrix.sum()
        return cls(
            float(overall),
            float(np.nanmean(producers)),
            float(kappa),
            names,
            matrix,
            producers,
            users,
        )
