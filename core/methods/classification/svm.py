"""A support vector machine (SVM) with a Gaussian kernel, ``exp(-gamma * distance ** 2)``.

scikit-learn trains it. It is applied by matrix products, from arrays that a model file can hold.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

from ...base.matrix import product
from ...base.progress import checkpoint
from .folds import balanced_subset

COSTS = (1.0, 10.0, 100.0, 1000.0)
# In units of one over the total variance of the examples.
GAMMAS = (0.1, 0.3, 1.0, 3.0)
_FOLDS = 3
_MOST_FOR_TUNING = 1200
# The factor by which a neglected class's weight is raised. A larger one needs fewer fits, and may
# give that class more of the map than it needs.
_WEIGHT_STEP = 4
# The entries of a kernel matrix at once, which stay in the cache, and the fewest pixels at once.
_BLOCK_ENTRIES, _LEAST_BLOCK = 1 << 16, 64
# Turns a margin of 1 into odds of 20 to 1.
_SHARPNESS = 3.0

MapFunction = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass(frozen=True)
class SVM:
    """One-against-one SVMs for classes numbered from 0, as plain arrays.

    Attributes
    ----------
    support
        The support vectors, class by class from `starts`.
    coefficients
        For each of those, its weight against every other class.
    """

    gamma: float
    cost: float
    support: np.ndarray
    starts: np.ndarray
    coefficients: np.ndarray
    intercepts: np.ndarray

    @classmethod
    def of(cls, fitted: SVC) -> SVM:
        """Take the arrays from a fitted classifier."""
        # With two classes, scikit-learn turns libsvm's signs round.
        sign = -1 if len(fitted.classes_) == 2 else 1
        return cls(
            fitted.gamma,
            fitted.C,
            fitted.support_vectors_,
            np.r_[0, np.cumsum(fitted.n_support_)],
            np.ascontiguousarray(sign * fitted.dual_coef_.T),
            sign * fitted.intercept_,
        )

    @property
    def classes(self) -> int:
        """The number of classes."""
        return len(self.starts) - 1

    def margins(self, features: np.ndarray) -> np.ndarray:
        """Return ``(n, pairs)``: the decision values of classes i < j in order, positive for i."""
        # With two more entries, one product gives the whole exponent, -gamma * |x - s| ** 2.
        support = self.support
        left = np.column_stack([2 * support, -(support**2).sum(axis=1), -np.ones(len(support))])
        norms = np.einsum("ij,ij->i", features, features, dtype=float)
        left *= self.gamma
        spans = [slice(start, end) for start, end in zip(self.starts, self.starts[1:])]
        coefficients = [np.ascontiguousarray(self.coefficients[span].T) for span in spans]
        sums = np.empty((self.classes, self.classes - 1, len(features)))
        step = max(_LEAST_BLOCK, _BLOCK_ENTRIES // len(support))
        for first in range(0, len(features), step):
            checkpoint()
            block = slice(first, first + step)
            right = np.ones((left.shape[1], len(norms[block])))
            right[:-2], right[-1] = features[block].T, norms[block]
            kernel = product(left, right)
            np.exp(kernel, out=kernel)
            for total, own, span in zip(sums, coefficients, spans):
                total[:, block] = product(own, kernel[span])
        one, other = np.triu_indices(self.classes, 1)
        return (sums[one, other - 1] + sums[other, one]).T + self.intercepts

    def predict(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the class that wins most pairs, the first of equals, and ``(n, classes)`` scores.

        The scores are a pairwise coupling of sigmoids of the margins, and add up to 1. They
        rank classes and pixels, but are not calibrated probabilities.
        """
        winners = np.empty(len(features), np.int32)
        scores = np.empty((len(features), self.classes), np.float32)
        # (classes, pairs): 1 where a class is the first of a pair, and where it is the second.
        is_first, is_second = (
            np.eye(self.classes, dtype=np.float32)[:, side].copy()
            for side in np.triu_indices(self.classes, 1)
        )
        signs, second_counts = is_first - is_second, is_second.sum(axis=1, keepdims=True)
        step = max(_LEAST_BLOCK, 8 * _BLOCK_ENTRIES // (self.classes**2 + features.shape[1]))
        for first in range(0, len(features), step):
            margins = self.margins(features[first : first + step]).T
            wins = product(signs, (margins > 0).astype(np.float32)) + second_counts
            winners[first : first + step] = wins.argmax(axis=0)
            odds = np.exp((_SHARPNESS * margins.astype(np.float32)).clip(-30, 30))
            shares = 1 / (1 + product(is_first, 1 / odds) + product(is_second, odds))
            scores[first : first + step] = (shares / shares.sum(axis=0)).T
        return winners, scores


class _Unseeded(np.random.RandomState):
    """Gives libsvm a negative seed, so that it never calls its ``set_seed``.

    Some builds of QGIS load a minizip with a function of that name, which is then called instead
    and crashes. Training without probabilities draws no random number.
    """

    def randint(self, *_: object, **__: object) -> Any:
        return -1


def tune(
    features: np.ndarray, classes: np.ndarray, rng: np.random.Generator, run: MapFunction = map
) -> tuple[float, float]:
    """Return C and gamma, by a grid search that is cross-validated on single pixels.

    Of equally accurate pairs, the least gamma wins, and then the least C.
    """
    chosen = balanced_subset(classes, _MOST_FOR_TUNING, rng)
    chosen = chosen[np.argsort(classes[chosen], kind="stable")]
    distances = cdist(features[chosen], features[chosen], "sqeuclidean")
    unit = 2 / (distances.mean() or 1.0)
    grid = [(cost, unit * gamma) for gamma, cost in itertools.product(GAMMAS, COSTS)]
    scores = list(run(functools.partial(_cross_validate, distances, classes[chosen]), grid))
    return grid[int(np.argmax(scores))]


def train(features: np.ndarray, classes: np.ndarray, cost: float, gamma: float) -> SVM:
    """Fit an SVM to ``(n, features)`` examples of every class from 0.

    An SVM may neglect a small class. While a class gets no more than half of its own examples, the
    cost of errors on it is raised, at most until it weighs as much as the largest class.
    """
    features, counts = features.astype(np.float64), np.bincount(classes)
    weights, balanced = np.ones(len(counts)), counts.max() / counts
    while True:
        model = SVC(
            C=cost, gamma=gamma, class_weight=dict(enumerate(weights)), random_state=_Unseeded()
        )
        fitted = SVM.of(model.fit(features, classes))
        is_lost = 2 * np.bincount(classes, fitted.predict(features)[0] == classes) <= counts
        raised = np.where(is_lost, np.minimum(_WEIGHT_STEP * weights, balanced), weights)
        if (raised == weights).all():
            return fitted
        weights = raised


def _cross_validate(
    distances: np.ndarray, classes: np.ndarray, setting: tuple[float, float]
) -> float:
    """Return the share of held-out examples that a ``(C, gamma)`` setting classifies rightly."""
    kernel, folds = np.exp(-setting[1] * distances), np.arange(len(classes)) % _FOLDS
    right = 0
    for fold in range(_FOLDS):
        checkpoint()
        held, used = folds == fold, folds != fold
        if held.any() and len(np.unique(classes[used])) > 1:
            fitted = SVC(C=setting[0], kernel="precomputed", random_state=_Unseeded())
            fitted.fit(kernel[np.ix_(used, used)], classes[used])
            right += np.count_nonzero(fitted.predict(kernel[np.ix_(held, used)]) == classes[held])
    return right / len(classes)
