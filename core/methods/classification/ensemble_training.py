"""Training the default classifier. Cross-validation on whole features weights its parts."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from .folds import balanced_subset, feature_counts, feature_folds
from .kernel_ridge import Hyperparameters, Regression, scores_of
from .kernel_ridge_ensemble import EnsembleClassifier, RidgeEnsemble, shares_of
from .training_set import TrainingPixels, TrainingSet

# The ensemble's members: a nearly linear one for similar classes, and local ones in either space.
_MEMBERS = (
    Hyperparameters(uses_mnf=True, gamma=0.15, penalty=0.005, is_paired=True),
    Hyperparameters(uses_mnf=True, gamma=1.5, penalty=0.5, is_paired=True),
    Hyperparameters(uses_mnf=False, gamma=0.5, penalty=0.1, is_paired=False),
    Hyperparameters(uses_mnf=False, gamma=2.0, penalty=1.0, is_paired=False),
)
# The last member's least weight in a pixel's own score. It is the best on mixed pixels, which
# cross-validation on pure examples cannot show. More keeps more thin things, and more noise.
_OWN_PCA_WEIGHT = 0.35
_FOLDS = 4
_MOST_VALIDATED = 2000
# A member whose held-out Brier score is worse by this much has 1/e of the weight. Lower trusts a
# few features more. One with less than the least weight is not worth its time.
_BRIER_SCALE, _LEAST_WEIGHT = 0.04, 0.15
# More landmarks follow a class's shape more closely, and each costs time at every pixel.
_LANDMARKS_PER_CLASS, _LANDMARKS_PER_AXIS, _EXAMPLES_PER_LANDMARK = 12, 5, 80
_LANDMARK_RANGE = 40, 192
# A class weighs no more than this many pixels, so that large polygons do not swamp small ones.
_HEAVIEST_CLASS = 300
# Grown pixels: how many a class takes, and how far its score there may trail the best.
_GROWN_PER_CLASS, _GROWN_SLACK = 500, 0.2
# The logarithm of the smoothing: a constant, and the weights of the three signs of even cover.
_SMOOTHING = (-1.1, 2.0, 3.3, 1.8)
# The gain on lines is this, over the number of classes, times a power of the class's held-out Dice
# score. More keeps fainter channels, and makes lines of noise, as a lower power does.
_LINE_GAIN, _LINE_POWER, _LEAST_LINE_GAIN = 12.4, 24.0, 0.05
# The offsets are this times the logarithm of a class's share of the scene, over an equal share,
# plus a floor. More helps common classes, and a higher floor protects rare ones.
_OFFSET_WEIGHT, _OFFSET_FLOOR = 0.15, 0.22
# The unblurring where there is no smoothing at all. More finds more specks, true and false.
_UNBLURRING = 0.4
# Below this Brier score that and the offsets fade: between clear classes they only make errors.
_CLEAR_BRIER = 0.2
# A class with more features than others is likelier to be the next field's, up to this factor.
_MOST_ODDS = 2.0


class InnerValidation(NamedTuple):
    """The cross-validation within training, which sets the ensemble's weights and its smoothing.

    Attributes
    ----------
    weights
        Each member's weight. They add up to 1.
    brier
        The Brier score of their weighted mean: 0 is perfect.
    ring_gain
        By how much that falls when each pixel is averaged with its :data:`.RING`.
    dice
        For each class, a soft F-score from 0 to 1.
    """

    weights: np.ndarray
    brier: float
    ring_gain: float
    dice: np.ndarray

    @property
    def signs(self) -> np.ndarray:
        """The signs that cover is even and single pixels are not to be trusted, each about 0.

        They are the Brier score, the weight of the MNF members, and the gain from the ring.
        """
        mnf_weight = self.weights @ [member.uses_mnf for member in _MEMBERS]
        return np.array([self.brier - 0.4, mnf_weight - 0.5, np.clip(10 * self.ring_gain, -1, 1)])

    @property
    def confusion(self) -> float:
        """From 0, for classes that are never confused, to 1."""
        return min(self.brier / _CLEAR_BRIER, 1.0)

    @property
    def smoothing(self) -> float:
        """The weight of a pixel's context, against 1 for its own score."""
        return float(np.exp(_SMOOTHING[0] + self.signs @ _SMOOTHING[1:]))


def learn(training: TrainingSet, seed: int) -> EnsembleClassifier:
    """Train the default classifier, with one round of self-training.

    The ensemble is fitted to the examples. It is then fitted again with the grown pixels added
    whose feature's class scores best there, or nearly so.
    """
    rng = np.random.default_rng(seed)
    validation = validate_members(training, rng)
    axes, classes = training.rings[..., 0], training.examples.classes
    weights = _pixel_weights(classes)
    ensemble = _fit(training, validation, axes, classes, weights, rng)

    scores = (
        ensemble.scores(training.grown).context + _offsets(ensemble, training, validation)[:, None]
    )
    claimed = classes[training.grown_from]
    agreed = np.flatnonzero(
        scores[claimed, np.arange(len(claimed))] > scores.max(axis=0) - _GROWN_SLACK
    )
    agreed = np.concatenate(
        [
            rng.permutation(agreed[claimed[agreed] == number])[:_GROWN_PER_CLASS]
            for number in range(ensemble.classes)
        ]
    )
    if len(agreed):
        # Where cover is uneven, an example's neighbours are often something else.
        trust = np.full(len(agreed), min(validation.smoothing, 1.0))
        axes, classes = (
            np.hstack([axes, training.grown[:, agreed]]),
            np.r_[classes, claimed[agreed]],
        )
        ensemble = _fit(training, validation, axes, classes, np.r_[weights, trust], rng)

    counts = feature_counts(training.examples.classes, training.examples.features)
    gains = _LINE_GAIN / ensemble.classes * validation.dice**_LINE_POWER
    return EnsembleClassifier(
        ensemble,
        training.usual_edge,
        validation.smoothing,
        unblurring=_UNBLURRING * validation.confusion * max(1 - validation.smoothing, 0),
        odds=(counts / np.median(counts)).clip(1 / _MOST_ODDS, _MOST_ODDS),
        line_gains=np.where(gains < _LEAST_LINE_GAIN, 0, gains),
        offsets=_offsets(ensemble, training, validation),
    )


def validate_members(training: TrainingSet, rng: np.random.Generator) -> InnerValidation:
    """Cross-validate each member on whole features, or on parts of a class's only one."""
    chosen = np.sort(balanced_subset(training.examples.classes, _MOST_VALIDATED, rng))
    examples, rings = training.examples.where(chosen), training.rings[:, chosen]
    classes, count = examples.classes, int(examples.classes.max()) + 1
    folds = feature_folds(classes, examples.features, _FOLDS, rng)
    is_whole = folds >= 0
    folds = np.where(is_whole, folds, _parts(examples))
    if folds.max() < 0:
        return InnerValidation(np.full(len(_MEMBERS), 1 / len(_MEMBERS)), 0.4, 0.0, np.zeros(count))

    scores = np.zeros((len(_MEMBERS), count, *rings.shape[1:]), np.float32)
    landmarks, weights = _landmarks(training, classes, rng), _pixel_weights(classes)
    for parameters, own in zip(_MEMBERS, scores):
        axes = rings[training.spaces.part(parameters.uses_mnf)]
        regression = Regression(parameters, axes[..., 0], classes, weights, landmarks)
        for fold in np.unique(folds[folds >= 0]):
            held = axes[:, folds == fold]
            found = scores_of([regression.solve(folds != fold)], held.reshape(len(held), -1), count)
            own[:, folds == fold] = found.reshape(count, *held.shape[1:])

    truth = np.arange(count)[:, None] == classes
    # Parts of one feature are too alike to test each other, so they count only if nothing else can.
    test_weights = weights * (is_whole if is_whole.any() else folds >= 0)

    def brier(shares: np.ndarray) -> float:
        return float(np.average(((shares - truth) ** 2).sum(axis=0), weights=test_weights))

    # Softer shares keep a few confident errors from deciding.
    errors = np.array([brier(shares_of(0.6 * own[..., 0])) for own in scores])
    member_weights = np.exp((errors.min() - errors) / _BRIER_SCALE)
    member_weights *= member_weights >= _LEAST_WEIGHT * member_weights.sum()
    shares = shares_of(np.tensordot(member_weights / member_weights.sum(), scores, 1))
    own, tested = shares[..., 0], weights * (folds >= 0)
    dice = 2 * (own * truth) @ tested / ((own**2 + truth) @ tested).clip(1e-9)
    return InnerValidation(
        member_weights / member_weights.sum(),
        brier(own),
        brier(own) - brier(shares.mean(axis=2)),
        dice,
    )


def _parts(examples: TrainingPixels) -> np.ndarray:
    """Return folds that cut each class into strips; -1 for a class of one pixel."""
    order = np.lexsort((examples.cols, examples.rows, examples.classes))
    ordered, folds = examples.classes[order], np.empty(len(order), np.int64)
    places, sizes = np.arange(len(order)) - np.searchsorted(ordered, ordered), np.bincount(ordered)
    folds[order] = np.where(sizes[ordered] > 1, _FOLDS * places // sizes[ordered], -1)
    return folds


def _fit(
    training: TrainingSet,
    validation: InnerValidation,
    axes: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    rng: np.random.Generator,
) -> RidgeEnsemble:
    landmarks, part = _landmarks(training, classes, rng), training.spaces.part
    # Least squares would rather ignore a small class than bend to it.
    totals = np.bincount(classes, weights)
    weights = weights * (totals.mean() / totals).clip(1)[classes]
    own = (1 - _OWN_PCA_WEIGHT) * validation.weights
    own[-1] += _OWN_PCA_WEIGHT
    members = [
        Regression(parameters, axes[part(parameters.uses_mnf)], classes, weights, landmarks).solve()
        for parameters in itertools.compress(_MEMBERS, own)
    ]
    member_weights = np.array([validation.weights, own])[:, own > 0]
    return RidgeEnsemble(training.spaces, members, member_weights, int(classes.max()) + 1)


def _landmarks(training: TrainingSet, classes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    count = int(classes.max()) + 1
    wanted = max(
        _LANDMARKS_PER_CLASS * count,
        _LANDMARKS_PER_AXIS * len(training.spaces.mnf),
        len(classes) // _EXAMPLES_PER_LANDMARK,
    )
    return balanced_subset(classes, max(int(np.clip(wanted, *_LANDMARK_RANGE)), 2 * count), rng)


def _pixel_weights(classes: np.ndarray) -> np.ndarray:
    return (_HEAVIEST_CLASS / np.bincount(classes)).clip(max=1)[classes]


def _class_shares(ensemble: RidgeEnsemble, scene: np.ndarray) -> np.ndarray:
    """Estimate each class's share of the scene, by a damped expectation-maximisation."""
    likelihoods = shares_of(ensemble.scores(scene).context).astype(np.float64)
    shares = np.ones(ensemble.classes)
    for _ in range(10):
        posteriors = likelihoods * np.sqrt(shares)[:, None]
        shares = (posteriors / posteriors.sum(axis=0)).mean(axis=1)
    return shares


def _offsets(
    ensemble: RidgeEnsemble, training: TrainingSet, validation: InnerValidation
) -> np.ndarray:
    shares = _class_shares(ensemble, training.scene)
    return _OFFSET_WEIGHT * validation.confusion * np.log(shares * ensemble.classes + _OFFSET_FLOOR)
