"""Overall, average, producer's and user's accuracy and Cohen's kappa, from a confusion matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .areas import Adjusted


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


class Areas(NamedTuple):
    """The area of every class of the map and of the reference.

    Attributes
    ----------
    pixels, hectares
        As mapped. Hectares are NaN for a map without georeferencing.
    adjusted
        From a probability sample: the estimates, in hectares or else in pixels.
    """

    names: list[str]
    pixels: np.ndarray
    hectares: np.ndarray
    adjusted: Adjusted | None

    @property
    def unit(self) -> str:
        """That of the adjusted areas."""
        return "pixels" if np.isnan(self.hectares).any() else "ha"


class Assessment(Accuracy):
    """An accuracy with its `areas`, which are no field, so that it unpacks as an accuracy does."""

    areas: Areas
