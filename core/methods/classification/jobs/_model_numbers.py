"""A model's fitted arrays as JSON lists, and read back with every shape checked."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....ops.spectral.projection import Projection
from ...morphology.options import MAX_RADIUS, ORDERINGS
from ..feature_spaces import FeatureSpaces
from ..kernel_ridge import Ridge
from ..kernel_ridge_ensemble import EnsembleClassifier, RidgeEnsemble, Votes
from ..svm import SVM
from ._lost_classes import Pins
from ._model import Model, TrainingScene
from ._svm_mapper import SvmClassifier
from ._training_places import TrainingPlaces

_ANY = -1
# What the file format calls the MNF axes, the PCA axes, and a member's choice between them.
_MNF_KEY, _PCA_KEY, _USES_MNF_KEY = "subtle", "broad", "is_subtle"


class Numbers:
    """A decoded JSON object, whose entries are read with their shapes checked."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self.entries = entries

    def array(self, key: str, *shape: int) -> np.ndarray:
        """Return finite numbers of a shape, in which -1 is any length but 0."""
        array = np.array(self.entries[key], np.float64)
        fits = all(n in (_ANY, found) and found for n, found in zip(shape, array.shape))
        if array.ndim != len(shape) or not fits or not np.isfinite(array).all():
            raise ValueError(f"its '{key}' do not fit its bands and classes")
        return array

    def indices(self, key: str, length: int, limit: int = 2**31) -> np.ndarray:
        """Return whole numbers from 0, below a limit."""
        array = self.array(key, length)
        if array.min() < 0 or array.max() >= limit:
            raise ValueError(f"its '{key}' are out of range")
        return array.astype(np.int64)

    def positive(self, key: str) -> float:
        """Return a number above 0."""
        if self.array(key) <= 0:
            raise ValueError(f"its '{key}' is not positive")
        return float(self.array(key))


def numbers_of(model: Model) -> dict[str, Any]:
    """Return what :func:`read_numbers` reads. The keys are the file format."""
    scene, classifier = model.scene, model.classifier
    return _plain(
        sample=model.sample,
        scene=_plain(
            digest=scene.digest,
            votes=_plain(**scene.votes._asdict()),
            pinned=_plain(**scene.pinned._asdict()),
            footprint=_plain(**scene.places._asdict()),
        ),
        classifier=(
            _of_ensemble(classifier)
            if isinstance(classifier, EnsembleClassifier)
            else _of_svm(classifier)
        ),
    )


def read_numbers(
    numbers: Numbers, method: str, bands: int, classes: int
) -> tuple[np.ndarray, EnsembleClassifier | SvmClassifier, TrainingScene]:
    """Return a model's sample, classifier and training scene."""
    scene, read = numbers.entries["scene"], _ensemble if method == "best" else _svm
    cast, marked = Numbers(scene["votes"]), Numbers(scene["footprint"])
    weights, rows = cast.array("weights", _ANY), marked.indices("rows", _ANY)
    places = (cast.indices(key, len(weights)) for key in ("rows", "cols"))
    votes = Votes(
        next(places), next(places), cast.indices("classes", len(weights), classes), weights
    )
    cols, checksum = marked.indices("cols", len(rows)), marked.entries.get("checksum", "")
    if not re.fullmatch("[0-9a-f]{0,4}", checksum):
        raise ValueError("the checksum of its examples is not one")
    training_places = TrainingPlaces(int(marked.positive("total")), rows, cols, checksum)
    pinned = _pins(Numbers(scene.get("pinned", {})), classes)
    return (
        numbers.array("sample", bands, _ANY),
        read(Numbers(numbers.entries["classifier"]), bands, classes),
        TrainingScene(str(scene["digest"]), votes, pinned, training_places),
    )


def _pins(numbers: Numbers, classes: int) -> Pins:
    if not numbers.entries.get("classes"):
        return Pins.none()
    own = numbers.indices("classes", _ANY, classes)
    return Pins(numbers.indices("rows", len(own)), numbers.indices("cols", len(own)), own)


def _plain(**entries: object) -> dict[str, Any]:
    return {
        key: value.tolist() if isinstance(value, (np.ndarray, np.generic)) else value
        for key, value in entries.items()
    }


def _of_ensemble(classifier: EnsembleClassifier) -> dict[str, Any]:
    ensemble, spaces = classifier.ensemble, classifier.ensemble.spaces
    members = [
        {
            _USES_MNF_KEY: member.uses_mnf,
            **_plain(
                is_paired=member.is_paired,
                gamma=member.gamma,
                landmarks=member.landmarks,
                coefficients=member.coefficients,
            ),
        }
        for member in ensemble.members
    ]
    return _plain(
        centre=spaces.centre,
        **{_MNF_KEY: spaces.mnf, _PCA_KEY: spaces.pca},
        edge_weights=spaces.edge_weights,
        members=members,
        weights=ensemble.weights,
        **{key: value for key, value in vars(classifier).items() if key != "ensemble"},
    )


def _ensemble(numbers: Numbers, bands: int, classes: int) -> EnsembleClassifier:
    mnf, pca = (numbers.array(key, _ANY, bands) for key in (_MNF_KEY, _PCA_KEY))
    edge_weights = numbers.array("edge_weights", _ANY)[: len(mnf)]
    spaces, members = FeatureSpaces(numbers.array("centre", bands), mnf, pca, edge_weights), []
    for member in map(Numbers, numbers.entries["members"]):
        uses_mnf, is_paired = (bool(member.array(key)) for key in (_USES_MNF_KEY, "is_paired"))
        landmarks = member.array("landmarks", _ANY, len(mnf if uses_mnf else pca))
        rows = classes * (classes - 1) // 2 if is_paired else classes
        coefficients = member.array("coefficients", rows, len(landmarks) + 1)
        members.append(
            Ridge(uses_mnf, is_paired, member.positive("gamma"), landmarks, coefficients)
        )
    return EnsembleClassifier(
        RidgeEnsemble(spaces, members, numbers.array("weights", 2, len(members)), classes),
        numbers.positive("usual_edge"),
        numbers.positive("smoothing"),
        float(numbers.array("unblurring")),
        *(numbers.array(key, classes) for key in ("odds", "line_gains", "offsets")),
    )


def _of_svm(trained: SvmClassifier) -> dict[str, Any]:
    return _plain(
        centre=trained.standard.centre,
        scale=trained.standard.weights,
        **vars(trained.svm),
        ordering=trained.ordering,
        radius=trained.radius,
        seed=trained.seed,
        exempt=trained.exempt,
    )


def _svm(numbers: Numbers, bands: int, classes: int) -> SvmClassifier:
    standard = Projection(numbers.array("centre", bands), numbers.array("scale", bands))
    support = numbers.array("support", _ANY, bands)
    svm = SVM(
        numbers.positive("gamma"),
        numbers.positive("cost"),
        support,
        numbers.indices("starts", classes + 1, len(support) + 1),
        numbers.array("coefficients", len(support), classes - 1),
        numbers.array("intercepts", classes * (classes - 1) // 2),
    )
    ordering, radius = numbers.entries["ordering"], int(numbers.positive("radius"))
    if ordering not in ORDERINGS or not 1 <= radius <= MAX_RADIUS:
        raise ValueError("its gradient is unknown")
    exempt = (
        numbers.indices("exempt", _ANY, classes).tolist() if numbers.entries.get("exempt") else []
    )
    return SvmClassifier(
        standard, svm, ordering, radius, abs(int(numbers.entries["seed"])), tuple(exempt)
    )
