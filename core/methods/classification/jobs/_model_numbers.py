"""The fitted part of a model as plain lists, and back with every shape checked."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....ops.spectral.projection import Projection
from ...morphology.options import MAX_RADIUS, ORDERINGS
from ..feature_spaces import Spaces
from ..kernel_ridge import Ridge
from ..kernel_ridge_ensemble import Committee, Ensemble, Votes
from ..svm import SVM
from ._lost_classes import Pins
from ._model import Home, Model
from ._svm_mapper import Published
from ._training_places import Footprint

_ANY = -1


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
    home, classifier = model.home, model.classifier
    return _plain(
        sample=model.sample,
        scene=_plain(
            digest=home.digest,
            votes=_plain(**home.votes._asdict()),
            pinned=_plain(**home.pinned._asdict()),
            footprint=_plain(**home.footprint._asdict()),
        ),
        classifier=(
            _of_ensemble(classifier) if isinstance(classifier, Ensemble) else _of_svm(classifier)
        ),
    )


def read_numbers(
    numbers: Numbers, method: str, bands: int, classes: int
) -> tuple[np.ndarray, Ensemble | Published, Home]:
    """Return a model's sample, classifier and home."""
    scene, read = numbers.entries["scene"], _ensemble if method == "best" else _published
    cast, marked = Numbers(scene["votes"]), Numbers(scene["footprint"])
    weights, rows = cast.array("weights", _ANY), marked.indices("rows", _ANY)
    places = (cast.indices(key, len(weights)) for key in ("rows", "cols"))
    votes = Votes(
        next(places), next(places), cast.indices("classes", len(weights), classes), weights
    )
    cols, checksum = marked.indices("cols", len(rows)), marked.entries.get("checksum", "")
    if not re.fullmatch("[0-9a-f]{0,4}", checksum):
        raise ValueError("the checksum of its examples is not one")
    footprint = Footprint(int(marked.positive("total")), rows, cols, checksum)
    pinned = _pins(Numbers(scene.get("pinned", {})), classes)
    return (
        numbers.array("sample", bands, _ANY),
        read(Numbers(numbers.entries["classifier"]), bands, classes),
        Home(str(scene["digest"]), votes, pinned, footprint),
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


def _of_ensemble(ensemble: Ensemble) -> dict[str, Any]:
    committee = ensemble.committee
    return _plain(
        **vars(committee.spaces),
        members=[_plain(**vars(member)) for member in committee.members],
        weights=committee.weights,
        **{key: value for key, value in vars(ensemble).items() if key != "committee"},
    )


def _ensemble(numbers: Numbers, bands: int, classes: int) -> Ensemble:
    subtle, broad = (numbers.array(key, _ANY, bands) for key in ("subtle", "broad"))
    edge_weights = numbers.array("edge_weights", _ANY)[: len(subtle)]
    spaces, members = Spaces(numbers.array("centre", bands), subtle, broad, edge_weights), []
    for member in map(Numbers, numbers.entries["members"]):
        is_subtle, is_paired = (bool(member.array(key)) for key in ("is_subtle", "is_paired"))
        landmarks = member.array("landmarks", _ANY, len(subtle if is_subtle else broad))
        rows = classes * (classes - 1) // 2 if is_paired else classes
        coefficients = member.array("coefficients", rows, len(landmarks) + 1)
        members.append(
            Ridge(is_subtle, is_paired, member.positive("gamma"), landmarks, coefficients)
        )
    return Ensemble(
        Committee(spaces, members, numbers.array("weights", 2, len(members)), classes),
        numbers.positive("usual_edge"),
        numbers.positive("smoothing"),
        float(numbers.array("unblurring")),
        *(numbers.array(key, classes) for key in ("odds", "line_gains", "offsets")),
    )


def _of_svm(trained: Published) -> dict[str, Any]:
    return _plain(
        centre=trained.standard.centre,
        scale=trained.standard.weights,
        **vars(trained.svm),
        ordering=trained.ordering,
        radius=trained.radius,
        seed=trained.seed,
        exempt=trained.exempt,
    )


def _published(numbers: Numbers, bands: int, classes: int) -> Published:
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
    return Published(
        standard, svm, ordering, radius, abs(int(numbers.entries["seed"])), tuple(exempt)
    )
